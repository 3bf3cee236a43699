//! A fit's group terms: which effects each row has, and summaries of the effects.

use super::fit::Fit;
use super::summary::Summary;
use crate::error::{Result, ensure, error};
use crate::math::matrix::Matrix;
use crate::math::random::Purpose;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::covariance::root_of;
use crate::model::groups::{GroupTerm, Placed, as_column, check_term, term_values};
use crate::model::levels::NO_LEVEL;
use crate::options::Options;
use ndarray::{ArrayView1, ArrayView2, CowArray, Ix2, aview_mut1, aview1, s};
use rand::RngExt;
use rand_distr::StandardNormal;
use std::ops::Range;
use std::sync::Arc;

/// A term's effects, as draws by effects. They may be a C caller's own memory.
pub(crate) type EffectDraws = CowArray<'static, f64, Ix2>;

/// A group term of a fit.
#[derive(Clone)]
pub(super) struct Term {
    /// As it was fitted.
    pub fitted: Arc<GroupTerm>,
    /// The rows of the fit's scales that hold its parameters.
    pub parameters: Range<usize>,
    /// None if they were left out.
    pub draws: Option<Arc<EffectDraws>>,
    pub members: Members,
}

/// Which of a term's effects the rows have.
#[derive(Clone)]
pub(super) enum Members {
    /// The rows are new, and the caller has yet to say.
    Unsaid,
    None,
    /// The effects past those that were fitted number the rows of `unseen`, which holds their draws.
    Levels {
        rows: Arc<GroupTerm>,
        unseen: Arc<Matrix>,
    },
}

impl Term {
    /// A model's term with its own rows, and no draws yet.
    pub fn new(Placed { term, parameters, .. }: Placed) -> Result<Self> {
        let members =
            Members::Levels { rows: term.clone(), unseen: Arc::new(Matrix::zeros(0, 0)?) };
        Ok(Self { fitted: term.clone(), parameters, draws: None, members })
    }

    pub fn for_new_rows(&self) -> Self {
        Self { members: Members::Unsaid, ..self.clone() }
    }

    /// This term with the mean of each effect for its one draw.
    pub fn at_mean(&self) -> Result<Self> {
        let mut term = self.clone();
        if let Some(draws) = &self.draws {
            let mut means = memory::array(1, draws.ncols())?;
            let share = 1.0 / draws.nrows() as f64;
            means.iter_mut().zip(draws.columns()).for_each(|(out, each)| *out = each.sum() * share);
            term.draws = Some(Arc::new(means.into()));
        }
        if let Members::Levels { unseen, .. } = &mut term.members {
            *unseen = Arc::new(super::fit::row_means(unseen)?);
        }
        Ok(term)
    }
}

/// Some rows of a matrix with a column for each draw, as draws by those rows.
pub(super) fn draws_of(matrix: &Matrix, rows: Range<usize>) -> ArrayView2<'_, f64> {
    let values = &matrix.as_slice()[rows.start * matrix.columns()..rows.end * matrix.columns()];
    let view = ArrayView2::from_shape((rows.len(), matrix.columns()), values);
    view.expect("whole rows").reversed_axes()
}

/// As `add_scaled`, for draws that need not be adjacent.
pub(super) fn add_draws(sum: &mut [f64], factor: f64, draws: ArrayView1<f64>) {
    match draws.as_slice() {
        Some(draws) => add_scaled(sum, factor, draws),
        None => aview_mut1(sum).scaled_add(factor, &draws),
    }
}

impl Fit {
    /// The level, in [`Self::with_levels`], of a row that has no effect of the term.
    pub const NO_LEVEL: u32 = NO_LEVEL;

    /// This fit with these draws of a term's effects, which it does not copy.
    pub(crate) fn with_effects(&self, term: usize, draws: EffectDraws) -> Result<Self> {
        let shape = self.effects_shape(term)?;
        ensure!(
            draws.dim() == shape,
            InvalidArgument("effects"),
            "must be {} by {}",
            shape.0,
            shape.1
        );
        let mut fit = self.clone();
        fit.terms[term].draws = Some(Arc::new(draws));
        Ok(fit)
    }

    pub(crate) fn effects_shape(&self, term: usize) -> Result<(usize, usize)> {
        check_term(term, self.terms.len())?;
        Ok((self.draws(), self.terms[term].fitted.effects()))
    }

    /// The draws of a term's fitted effects.
    pub(super) fn effects(&self, term: usize) -> Result<ArrayView2<'_, f64>> {
        self.terms[term].draws.as_ref().map(|draws| draws.view()).ok_or_else(|| {
            error!(
                Unsupported,
                "the draws of the effects of group term {} were left out of this fit; fit again \
                 and keep them, or leave the term out",
                crate::error::Term(term)
            )
        })
    }

    pub(super) fn has_effects(&self) -> bool {
        self.terms.iter().all(|term| term.draws.is_some())
    }

    /// This fit with other levels, and values, for its rows in a group term, counted from 0.
    ///
    /// A level past those that were fitted is a group that has not been seen. In each draw its
    /// effect is normal with that draw's scale, so the fit needs [`Self::with_scales`]. The effect
    /// depends only on the seed, the stream, the term and the level, and all the level's rows share it.
    pub fn with_levels(
        &self,
        term: usize,
        level: &[u32],
        values: Option<&[f64]>,
        random: (u64, u64),
    ) -> Result<Self> {
        self.with_rows(term, level, values.map(as_column), random)
    }

    /// As [`Self::with_levels`], for a term of any width. An unseen group's effects have each draw's
    /// covariance.
    pub fn with_term_rows(
        &self,
        term: usize,
        level: &[u32],
        values: ArrayView2<f64>,
        random: (u64, u64),
    ) -> Result<Self> {
        self.with_rows(term, level, Some(values), random)
    }

    fn with_rows(
        &self,
        term: usize,
        level: &[u32],
        values: Option<ArrayView2<f64>>,
        random: (u64, u64),
    ) -> Result<Self> {
        check_term(term, self.terms.len())?;
        let (fitted, name) = (&*self.terms[term].fitted, crate::error::Term(term));
        ensure!(
            values.is_some() || fitted.values.iter().all(|&value| value == 1.0),
            InvalidData,
            "group term {name} is a slope, so the rows need its values too; give one for each"
        );
        let width = values.map_or(1, |values| values.ncols());
        ensure!(
            width == fitted.width,
            InvalidData("values"),
            "has {width} columns, but group term {name} was fitted with {}",
            fitted.width
        );
        let values = term_values(name, self.rows(), level, values)?;
        let mut distinct = memory::copy(level)?;
        distinct.retain(|&level| level != NO_LEVEL && level as usize >= fitted.levels);
        distinct.sort_unstable();
        distinct.dedup();
        let unseen = Arc::new(self.unseen_effects(term, &distinct, random)?);
        let renumber = |level: &u32| match distinct.binary_search(level) {
            Ok(k) => (fitted.levels + k) as u32,
            Err(_) => *level,
        };
        let (level, levels) =
            (memory::collect(level.iter().map(renumber))?, fitted.levels + distinct.len());
        let rows =
            Arc::new(GroupTerm { levels, level, values, known: fitted.known.clone(), ..*fitted });
        Ok(self.with_members(term, Members::Levels { rows, unseen }))
    }

    /// A row for each effect of these levels, and a column for each draw.
    fn unseen_effects(
        &self,
        term: usize,
        levels: &[u32],
        (seed, stream): (u64, u64),
    ) -> Result<Matrix> {
        let (fitted, draws) = (&self.terms[term].fitted, self.draws());
        let (width, side) = (fitted.width, fitted.side());
        let mut effects = Matrix::zeros(memory::area(levels.len(), width)?, draws)?;
        if levels.is_empty() {
            return Ok(effects);
        }
        ensure!(
            fitted.known.is_none(),
            Unsupported,
            "group term {} has a known covariance, which says nothing of a new group; put the group \
             in that matrix and fit again, even if it has no rows",
            crate::error::Term(term)
        );
        let roots = self.roots(term, "an unseen group")?;
        // Another seed for each term makes their effects independent.
        let seed = seed.wrapping_add((term as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut standard = vec![0.0; width];
        for (k, &level) in levels.iter().enumerate() {
            // Each level has 2^8 of the generator's parts, which is more than any fit has draws.
            let mut random = Purpose::Effects.generator(seed, stream, u64::from(level) << 8);
            for draw in 0..draws {
                standard.fill_with(|| random.sample(StandardNormal));
                for j in 0..width {
                    let (i, run) = (j % side, &standard[j - j % side..=j]);
                    let parts =
                        run.iter().enumerate().map(|(m, u)| roots[(i * side + m, draw)] * u);
                    effects[(k * width + j, draw)] = parts.sum();
                }
            }
        }
        Ok(effects)
    }

    /// A row for each entry of the lower-triangular root of a term's covariance, and a column for
    /// each draw. `what` needs it.
    pub(super) fn roots(&self, term: usize, what: &str) -> Result<Matrix> {
        let Term { fitted, parameters, .. } = &self.terms[term];
        let (side, scales) = (fitted.side(), draws_of(self.scales(what)?, parameters.clone()));
        let mut roots = Matrix::zeros(side * side, self.draws())?;
        let (mut own, mut root) = (vec![0.0; parameters.len()], vec![0.0; side * side]);
        for (draw, values) in scales.rows().into_iter().enumerate() {
            aview_mut1(&mut own).assign(&values);
            root_of(side, &own, &mut root);
            root.iter().enumerate().for_each(|(at, &entry)| roots[(at, draw)] = entry);
        }
        Ok(roots)
    }

    /// This fit with every effect of a group term, counted from 0, set to 0.
    pub fn without_term(&self, term: usize) -> Result<Self> {
        check_term(term, self.terms.len())?;
        Ok(self.with_members(term, Members::None))
    }

    fn with_members(&self, term: usize, members: Members) -> Self {
        let mut fit = self.clone();
        fit.terms[term].members = members;
        fit
    }

    /// Summarises each effect of a group term, counted from 0.
    pub fn effects_summary(
        &self,
        term: usize,
        probabilities: &[f64],
        options: &Options,
    ) -> Result<Summary> {
        check_term(term, self.terms.len())?;
        Summary::new(self.effects(term)?, probabilities, options)
    }

    /// The rows' levels and values in a term, and the draws of unseen effects, unless it is left out.
    pub(super) fn members(&self, term: usize) -> Result<Option<(&GroupTerm, &Matrix)>> {
        match &self.terms[term].members {
            Members::Levels { rows, unseen } => Ok(Some((rows, unseen))),
            Members::None => Ok(None),
            Members::Unsaid => Err(error!(
                InvalidData,
                "the new rows have no levels for group term {}; give them, or leave the term out",
                crate::error::Term(term)
            )),
        }
    }

    /// Adds a multiple of one term's part of some rows' linear predictors, in some draws, to a tile.
    pub(super) fn add_term(
        &self,
        (term, factor): (usize, f64),
        block: Range<usize>,
        draws: Range<usize>,
        tile: &mut [f64],
    ) -> Result<()> {
        let Some((rows, unseen)) = self.members(term)? else { return Ok(()) };
        let fitted = self.terms[term].fitted.effects();
        for (row, eta) in block.zip(tile.chunks_exact_mut(draws.len())) {
            for (j, value) in rows.entries(row) {
                let effect = match j.checked_sub(fitted) {
                    Some(j) => aview1(&unseen.row(j)[draws.clone()]),
                    None => self.effects(term)?.slice_move(s![draws.clone(), j]),
                };
                add_draws(eta, factor * value, effect);
            }
        }
        Ok(())
    }
}
