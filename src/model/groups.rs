//! Group terms: the sparse part of a design, in which each row has one effect of each term.

use super::Model;
use crate::error::{Result, Row, Term, ensure};
use crate::memory;
use std::sync::Arc;

/// The most effects in all the terms of a model.
pub(crate) const MAX_EFFECTS: usize = 1_000_000_000;

/// Row `i` gains `values[i]` times effect `level[i]` of the term's `levels`.
pub(crate) struct GroupTerm {
    pub levels: usize,
    pub level: Vec<u32>,
    pub values: Vec<f64>,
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

/// The values of the term of this number, from 1, which are 1 unless given. Fails unless they are
/// finite, and they and the levels have one entry for each row.
pub(crate) fn term_values(
    term: usize,
    rows: usize,
    level: &[u32],
    values: Option<&[f64]>,
) -> Result<Vec<f64>> {
    let term = Term(term - 1);
    for (name, length) in [("level", level.len()), ("values", values.map_or(rows, <[_]>::len))] {
        ensure!(
            length == rows,
            InvalidData(name),
            "has {length} values in group term {term}, but x has {rows} rows"
        );
    }
    let Some(values) = values else { return memory::filled(rows, 1.0) };
    for (row, value) in values.iter().enumerate() {
        ensure!(
            value.is_finite(),
            InvalidData("values"),
            "is {value} in row {} of group term {term}; it must be finite",
            Row(row)
        );
    }
    memory::copy(values)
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
        let (family, term, room) =
            (self.family(), self.terms.len() + 1, MAX_EFFECTS - self.effects());
        ensure!(
            !family.is_quasi(),
            Unsupported,
            "the {family} family has no likelihood, and so takes no group term; use the family \
             without \"quasi\", where a term with a level for every row allows for overdispersion"
        );
        ensure!(
            (1..=room).contains(&levels),
            InvalidArgument("levels"),
            "is {levels} in group term {term}; it must be from 1 to {room}"
        );
        let values = term_values(term, self.rows(), level, values)?;
        let term = Term(term - 1);
        for (row, &level) in level.iter().enumerate() {
            ensure!(
                (level as usize) < levels,
                InvalidData("level"),
                "is {level} in row {} of group term {term}, which has {levels} levels; it \
                 must be from 0 to {}",
                Row(row),
                levels - 1
            );
        }
        let mut model = self.clone();
        model.terms.push(Arc::new(GroupTerm { levels, level: memory::copy(level)?, values }));
        Ok(model)
    }

    /// The number of levels of each group term.
    pub fn term_levels(&self) -> Vec<usize> {
        self.terms.iter().map(|term| term.levels).collect()
    }

    /// The number of group effects. A draw has the coefficients of the columns, then these.
    pub fn effects(&self) -> usize {
        self.terms.iter().map(|term| term.levels).sum()
    }

    pub(crate) fn terms(&self) -> &[Arc<GroupTerm>] {
        &self.terms
    }

    /// This model with its columns alone.
    pub(crate) fn without_groups(&self) -> Self {
        let mut model = self.clone();
        model.terms.clear();
        model
    }

    /// Fails if there are group terms, for which `what` has no meaning.
    pub(crate) fn check_ungrouped(&self, what: &str) -> Result<()> {
        ensure!(
            self.terms.is_empty(),
            Unsupported,
            "{what} is not available for a model with group terms; use the model without them"
        );
        Ok(())
    }

    /// Adds to every row's linear predictor its effects, which are given term after term.
    pub(crate) fn add_effects(&self, mut effects: &[f64], eta: &mut [f64]) {
        assert_eq!(effects.len(), self.effects(), "one value for each group effect");
        for term in &self.terms {
            let own;
            (own, effects) = effects.split_at(term.levels);
            for ((eta, &level), value) in eta.iter_mut().zip(&term.level).zip(&term.values) {
                *eta += value * own[level as usize];
            }
        }
    }
}
