//! A fit's group terms: which effect each row has, and summaries of the effects.

use super::fit::Fit;
use super::summary::Summary;
use crate::error::{Result, ensure, error};
use crate::math::matrix::Matrix;
use crate::math::random::Purpose;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::Model;
use crate::model::groups::{GroupTerm, as_column, check_term, term_values};
use crate::options::Options;
use ndarray::ArrayView2;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::ops::Range;
use std::sync::Arc;

/// A group term of a fit.
#[derive(Clone)]
pub(super) struct Term {
    /// The rows of the fit's coefficients that hold its effects.
    effects: Range<usize>,
    /// Whether the fitted rows had values other than 1.
    sloped: bool,
    members: Members,
}

/// Which of a term's effects the rows have.
#[derive(Clone)]
enum Members {
    /// The rows are new, and the caller has yet to say.
    Unsaid,
    None,
    /// The levels past those that were fitted number the rows of `unseen`, which holds their draws.
    Levels {
        rows: Arc<GroupTerm>,
        unseen: Arc<Matrix>,
    },
}

impl Term {
    /// The terms of a model, with its own rows.
    pub fn all_of(model: &Model) -> Result<Vec<Self>> {
        let (mut end, unseen) = (model.columns(), Arc::new(Matrix::zeros(0, 0)?));
        let term = |rows: &Arc<GroupTerm>| {
            end += rows.levels;
            Self {
                effects: end - rows.levels..end,
                sloped: rows.values.iter().any(|&value| value != 1.0),
                members: Members::Levels { rows: rows.clone(), unseen: unseen.clone() },
            }
        };
        Ok(model.terms().iter().map(term).collect())
    }

    pub fn for_new_rows(&self) -> Self {
        Self { members: Members::Unsaid, ..self.clone() }
    }

    /// This term with a function of its draws of unseen effects in their place.
    pub fn map_unseen(&self, change: impl Fn(&Matrix) -> Result<Matrix>) -> Result<Self> {
        let mut term = self.clone();
        if let Members::Levels { unseen, .. } = &mut term.members {
            *unseen = Arc::new(change(unseen)?);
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

impl Fit {
    /// The level, in [`Self::with_levels`], of a row that has no effect of the term.
    pub const NO_LEVEL: u32 = u32::MAX;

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
        (seed, stream): (u64, u64),
    ) -> Result<Self> {
        check_term(term, self.terms.len())?;
        let fitted = self.terms[term].effects.len();
        ensure!(
            values.is_some() || !self.terms[term].sloped,
            InvalidData,
            "group term {} is a slope, so the rows need its values too; give one for each",
            crate::error::Term(term)
        );
        let values =
            term_values(crate::error::Term(term), self.rows(), level, values.map(as_column))?;
        let is_unseen = |level: &u32| *level != Self::NO_LEVEL && *level as usize >= fitted;
        let mut distinct = memory::copy(level)?;
        distinct.retain(is_unseen);
        distinct.sort_unstable();
        distinct.dedup();
        let mut unseen = Matrix::zeros(distinct.len(), self.draws())?;
        // Another seed for each term makes their effects independent.
        let seed = seed.wrapping_add((term as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        for (k, &level) in distinct.iter().enumerate() {
            let scales = self.scales("an unseen group")?.row(term);
            // Each level has 2^8 of the generator's parts, which is more than any fit has draws.
            let mut random = Purpose::Effects.generator(seed, stream, u64::from(level) << 8);
            for (effect, scale) in unseen.row_mut(k).iter_mut().zip(scales) {
                *effect = scale * random.sample::<f64, _>(StandardNormal);
            }
        }
        let renumber = |level: &u32| match distinct.binary_search(level) {
            Ok(k) => (fitted + k) as u32,
            Err(_) => *level,
        };
        let level = memory::collect(level.iter().map(renumber))?;
        let rows = Arc::new(GroupTerm {
            kind: crate::model::groups::TermKind::Correlated,
            levels: fitted + distinct.len(),
            width: 1,
            level,
            values,
        });
        Ok(self.with_members(term, Members::Levels { rows, unseen: Arc::new(unseen) }))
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
        let effects = draws_of(&self.coefficients, self.terms[term].effects.clone());
        Summary::new(effects, probabilities, options)
    }

    /// Adds the rows' effects in some draws to a tile of their linear predictors.
    pub(super) fn add_effects(
        &self,
        block: Range<usize>,
        draws: Range<usize>,
        tile: &mut [f64],
    ) -> Result<()> {
        for (number, Term { effects, members, .. }) in (1..).zip(&self.terms) {
            let (rows, unseen) = match members {
                Members::Levels { rows, unseen } => (rows, unseen),
                Members::None => continue,
                Members::Unsaid => {
                    return Err(error!(
                        InvalidData,
                        "the new rows have no levels for group term {number}; give them, or leave \
                         the term out"
                    ));
                }
            };
            for (row, eta) in block.clone().zip(tile.chunks_exact_mut(draws.len())) {
                let effect = match rows.level[row] as usize {
                    level if level < effects.len() => self.coefficients.row(effects.start + level),
                    level if level < rows.levels => unseen.row(level - effects.len()),
                    _ => continue,
                };
                add_scaled(eta, rows.values[row], &effect[draws.clone()]);
            }
        }
        Ok(())
    }
}
