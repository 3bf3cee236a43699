//! Group terms: the sparse part of a design, in which each row has the effects of one level of each
//! term. Where a term's effects and parameters lie in a draw is worked out here alone.

use super::Model;
use crate::error::{Mention, Result, Row, Term, ensure};
use crate::math::cholesky::Cholesky;
use crate::math::vector::add_scaled;
use crate::memory;
use ndarray::ArrayView2;
use std::ops::Range;
use std::sync::Arc;

/// The most effects in all the terms of a model.
pub(crate) const MAX_EFFECTS: usize = 1_000_000_000;
/// The most levels that have dispersions of their own.
const MAX_DISPERSIONS: usize = 1000;

/// How the effects of a term vary. At a width of 1 the kinds are the same distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TermKind {
    /// Each level's effects are normal with one covariance matrix.
    Correlated,
    /// All effects are independent with one standard deviation, as those of a smooth.
    Shared,
}

/// Row `i` gains its `width` values times the effects of `level[i]`. Effects are ordered by level,
/// then within it.
pub(crate) struct GroupTerm {
    pub kind: TermKind,
    pub levels: usize,
    pub width: usize,
    pub level: Vec<u32>,
    /// Rows by width.
    pub values: Vec<f64>,
    /// The root of a known covariance among the levels. No envelope sees a term that has one.
    pub known: Option<Arc<Cholesky>>,
}

impl GroupTerm {
    pub fn effects(&self) -> usize {
        self.levels * self.width
    }

    /// The side of the covariance matrix, which each run of that many effects has.
    pub fn side(&self) -> usize {
        match self.kind {
            TermKind::Correlated => self.width,
            TermKind::Shared => 1,
        }
    }

    /// The standard deviations, then the correlations by rows of the lower triangle.
    pub fn parameters(&self) -> usize {
        self.side() * (self.side() + 1) / 2
    }

    pub fn values_of(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    /// Each of a row's effects, counted within the term, with its value. A row whose level is past
    /// the last has none.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let level = self.level[row] as usize;
        let values = if level < self.levels { self.values_of(row) } else { &[] };
        values.iter().enumerate().map(move |(k, &value)| (level * self.width + k, value))
    }

    /// `Z b`: adds to a tile of some rows their effects, each of which has a value for each column.
    pub fn add_effects<'a>(
        &self,
        rows: Range<usize>,
        effect: impl Fn(usize) -> &'a [f64],
        tile: &mut [f64],
    ) {
        let columns = (tile.len() / rows.len().max(1)).max(1);
        for (row, line) in rows.zip(tile.chunks_exact_mut(columns)) {
            for (j, value) in self.entries(row) {
                match &mut *line {
                    [eta] => *eta += value * effect(j)[0],
                    line => add_scaled(line, value, effect(j)),
                }
            }
        }
    }
}

/// Row `i` has the dispersion of `level[i]`.
pub(super) struct DispersionLevels {
    levels: usize,
    level: Vec<u32>,
}

/// A term, and its places in a draw.
pub(crate) struct Placed<'a> {
    pub term: &'a Arc<GroupTerm>,
    /// Among the coefficients, which start with the columns'.
    pub effects: Range<usize>,
    /// Among the other parameters, which start with the terms'.
    pub parameters: Range<usize>,
}

/// The row and column of each correlation of a matrix with this side, in the order of a draw.
pub(crate) fn correlations(side: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (1..side).flat_map(|i| (0..i).map(move |j| (i, j)))
}

/// Fails unless `term` counts, from 0, one of this many terms.
pub(crate) fn check_term(term: usize, terms: usize) -> Result<()> {
    ensure!(
        term < terms,
        InvalidArgument("term"),
        "is {term}, counting from 0, but the model has {terms} group terms"
    );
    Ok(())
}

/// A list of values as the one column of a matrix.
pub(crate) fn as_column(values: &[f64]) -> ArrayView2<'_, f64> {
    ndarray::aview1(values).insert_axis(ndarray::Axis(1))
}

/// The values of a term, row after row, which are 1 unless given. Fails unless they are finite, and
/// they and the levels have an entry for each row.
pub(crate) fn term_values(
    term: Mention,
    rows: usize,
    level: &[u32],
    values: Option<ArrayView2<f64>>,
) -> Result<Vec<f64>> {
    for (name, length) in [("level", level.len()), ("values", values.map_or(rows, |v| v.nrows()))] {
        ensure!(
            length == rows,
            InvalidData(name),
            "has {length} values in group term {term}, but x has {rows} rows"
        );
    }
    let Some(values) = values else { return memory::filled(rows, 1.0) };
    for ((row, _), value) in values.indexed_iter() {
        ensure!(
            value.is_finite(),
            InvalidData("values"),
            "is {value} in row {} of group term {term}; it must be finite",
            Row(row)
        );
    }
    memory::collect(values.iter().copied())
}

/// Fails unless every level is below `levels`. `owner` says whose they are.
fn check_levels(level: &[u32], levels: usize, owner: &str) -> Result<()> {
    for (row, &level) in level.iter().enumerate() {
        ensure!(
            (level as usize) < levels,
            InvalidData("level"),
            "is {level} in row {} of {owner}, which has {levels} levels; it must be from 0 to {}",
            Row(row),
            levels - 1
        );
    }
    Ok(())
}

impl Model {
    /// This model with one more group term. Row `i` gains `values[i]`, or 1, times the effect
    /// `level[i]`, counted from 0. A term's effects are independent and normal about 0, with the
    /// standard deviation of [`Prior::with_group_scale`](crate::Prior::with_group_scale). A level need not be used.
    pub fn with_groups(
        &self,
        levels: usize,
        level: &[u32],
        values: Option<&[f64]>,
    ) -> Result<Self> {
        self.with_values(TermKind::Correlated, levels, level, values.map(as_column))
    }

    /// As [`Self::with_groups`], where each level has an effect for each column of `values`. A
    /// correlated term takes [`Prior::with_group_covariance`](crate::Prior::with_group_covariance).
    pub fn with_term(
        &self,
        kind: TermKind,
        levels: usize,
        level: &[u32],
        values: ArrayView2<f64>,
    ) -> Result<Self> {
        self.with_values(kind, levels, level, Some(values))
    }

    fn with_values(
        &self,
        kind: TermKind,
        levels: usize,
        level: &[u32],
        values: Option<ArrayView2<f64>>,
    ) -> Result<Self> {
        let (family, term) = (self.family(), Term(self.terms.len()));
        ensure!(
            !family.is_quasi(),
            Unsupported,
            "the {family} family has no likelihood, and so takes no group term; use the family \
             without \"quasi\", where a term with a level for every row allows for overdispersion"
        );
        let width = values.map_or(1, |values| values.ncols());
        ensure!(
            width > 0,
            InvalidArgument("width"),
            "is 0 in group term {term}; it must be at least 1"
        );
        let room = (MAX_EFFECTS - self.effects()) / width;
        ensure!(
            (1..=room).contains(&levels),
            InvalidArgument("levels"),
            "is {levels} in group term {term}; it must be from 1 to {room}"
        );
        let values = term_values(term, self.rows(), level, values)?;
        check_levels(level, levels, &format!("group term {term}"))?;
        let mut model = self.clone();
        let level = memory::copy(level)?;
        model.terms.push(Arc::new(GroupTerm { kind, levels, width, level, values, known: None }));
        Ok(model)
    }

    /// This Gaussian model with a dispersion for each level, where row `i` has that of `level[i]`,
    /// counted from 0. A level need not be used.
    pub fn with_dispersion_levels(&self, levels: usize, level: &[u32]) -> Result<Self> {
        self.check_normal("a dispersion for each level")?;
        let (length, rows) = (level.len(), self.rows());
        ensure!(
            (1..=MAX_DISPERSIONS).contains(&levels),
            InvalidArgument("levels"),
            "is {levels}; there must be from 1 to {MAX_DISPERSIONS} dispersions"
        );
        ensure!(length == rows, InvalidData("level"), "has {length} values, but x has {rows} rows");
        check_levels(level, levels, "the dispersion")?;
        let (mut model, level) = (self.clone(), memory::copy(level)?);
        model.dispersion_levels =
            (levels > 1).then(|| Arc::new(DispersionLevels { levels, level }));
        Ok(model)
    }

    /// The number of dispersions.
    pub(crate) fn dispersions(&self) -> usize {
        self.dispersion_levels.as_ref().map_or(1, |by| by.levels)
    }

    /// Which of them a row has.
    pub(crate) fn dispersion_level(&self, row: usize) -> usize {
        self.dispersion_levels.as_ref().map_or(0, |by| by.level[row] as usize)
    }

    /// The number of levels of each group term.
    pub fn term_levels(&self) -> Vec<usize> {
        self.terms.iter().map(|term| term.levels).collect()
    }

    /// The number of group effects. A draw has the coefficients of the columns, then these.
    pub fn effects(&self) -> usize {
        self.terms.iter().map(|term| term.effects()).sum()
    }

    /// The number of the terms' standard deviations and correlations.
    pub(crate) fn term_parameters(&self) -> usize {
        self.terms.iter().map(|term| term.parameters()).sum()
    }

    pub(crate) fn terms(&self) -> &[Arc<GroupTerm>] {
        &self.terms
    }

    /// Each term with its places.
    pub(crate) fn layout(&self) -> impl Iterator<Item = Placed<'_>> {
        let (mut effects, mut parameters) = (0..self.coefficients(), 0..0);
        self.terms.iter().map(move |term| {
            effects = effects.end..effects.end + term.effects();
            parameters = parameters.end..parameters.end + term.parameters();
            Placed { term, effects: effects.clone(), parameters: parameters.clone() }
        })
    }

    /// This model with other terms, of as many rows.
    pub(crate) fn with_terms(&self, terms: Vec<Arc<GroupTerm>>) -> Self {
        let mut model = self.clone();
        model.terms = terms;
        model
    }

    /// This model with its columns alone, and one dispersion.
    pub(crate) fn without_groups(&self) -> Self {
        let mut model = self.with_terms(Vec::new());
        model.dispersion_levels = None;
        model
    }

    /// Fails if there are group terms, or dispersions by level, for which `what` has no meaning.
    pub(crate) fn check_ungrouped(&self, what: &str) -> Result<()> {
        self.check_has_rows(what)?;
        ensure!(
            self.terms.is_empty(),
            Unsupported,
            "{what} is not available for a model with group terms; use the model without them"
        );
        ensure!(
            self.dispersions() == 1,
            Unsupported,
            "{what} is not available for a model with a dispersion for each level; use the model \
             with one dispersion"
        );
        Ok(())
    }

    /// Adds to every row's linear predictor its effects, which are given term after term.
    pub(crate) fn add_effects(&self, effects: &[f64], eta: &mut [f64]) {
        assert_eq!(effects.len(), self.effects(), "one value for each group effect");
        for Placed { term, effects: own, .. } in self.layout() {
            let own = &effects[own.start - self.coefficients()..];
            term.add_effects(0..eta.len(), |j| &own[j..=j], eta);
        }
    }
}
