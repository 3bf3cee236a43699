//! A known covariance among a term's levels, as of a pedigree or a phylogeny.

use super::Model;
use super::groups::{GroupTerm, TermKind, check_term};
use crate::error::{Result, Term, ensure, error};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::memory;
use crate::runtime::Runtime;
use ndarray::ArrayView2;
use std::sync::Arc;

/// How far from symmetric it may be, as a share of the two standard deviations.
const ASYMMETRY: f64 = 1e-7;
/// A level with no more than this share of its variance left is a combination of the earlier ones.
const SINGULAR: f64 = 1e-12;

impl Model {
    /// This model with the effects of a term of width 1, counted from 0, having this covariance times
    /// the square of its standard deviation. It is positive definite, with a row for each level.
    pub fn with_known_covariance(&self, term: usize, covariance: ArrayView2<f64>) -> Result<Self> {
        check_term(term, self.terms().len())?;
        let (old, name) = (&self.terms()[term], Term(term));
        let (levels, (rows, columns)) = (old.levels, covariance.dim());
        ensure!(
            old.width == 1,
            Unsupported,
            "group term {name} has {} columns, but a known covariance serves a term of one; give \
             each column a term of its own",
            old.width
        );
        ensure!(
            (rows, columns) == (levels, levels),
            InvalidData("covariance"),
            "is {rows} by {columns}, but group term {name} has {levels} levels"
        );
        let sd = |i: usize| covariance[(i, i)].abs().sqrt();
        for ((i, j), value) in covariance.indexed_iter() {
            ensure!(
                (value - covariance[(j, i)]).abs() <= ASYMMETRY * sd(i) * sd(j),
                InvalidData("covariance"),
                "of group term {name} is {value:?} between levels {} and {}; it must be finite and \
                 symmetric",
                i + 1,
                j + 1
            );
        }
        let entry = |i, j| covariance[(i, j)].midpoint(covariance[(j, i)]);
        let root = Cholesky::new(Matrix::from_fn(levels, levels, entry)?, &Runtime::default())?;
        let root = root.and_then(|root| {
            let lost = (0..levels).find(|&i| (root.lower[(i, i)] / sd(i)).powi(2) <= SINGULAR);
            lost.map_or(Ok(root), Err)
        });
        let root = root.map_err(|level| {
            error!(
                InvalidData("covariance"),
                "of group term {name} is not positive definite: level {} has no variance left \
                 given those before it. If it is only singular, add a little to its diagonal",
                level + 1
            )
        })?;
        let (level, values) = (memory::copy(&old.level)?, memory::copy(&old.values)?);
        let mut terms = self.terms().to_vec();
        terms[term] = Arc::new(GroupTerm { level, values, known: Some(Arc::new(root)), ..**old });
        Ok(self.with_terms(terms))
    }
}

impl GroupTerm {
    /// The shared term of one level whose effects, times `root`, are this term's.
    pub(super) fn whitened(&self, root: &Cholesky) -> Result<Self> {
        let (rows, width) = (self.level.len(), self.levels);
        let mut values = memory::with_capacity(memory::area(rows, width)?)?;
        for (&level, value) in self.level.iter().zip(&self.values) {
            values.extend(root.lower.row(level as usize).iter().map(|entry| entry * value));
        }
        let level = memory::filled(rows, 0)?;
        Ok(Self { kind: TermKind::Shared, levels: 1, width, level, values, known: None })
    }

    /// The variance of each level's effect at a standard deviation of 1.
    pub(crate) fn level_variances(&self) -> Result<Vec<f64>> {
        let square = |row: &[f64]| row.iter().map(|entry| entry * entry).sum();
        let of = |level| self.known.as_ref().map_or(1.0, |root| square(root.lower.row(level)));
        memory::collect((0..self.levels).map(of))
    }

    /// Whether it is a curve, and not a sample of groups.
    pub(crate) fn is_smooth(&self) -> bool {
        self.kind == TermKind::Shared && self.levels == 1
    }

    /// This term with each row's values times a square matrix.
    pub(crate) fn mixed(&self, kind: TermKind, matrix: &[f64]) -> Result<Self> {
        let (side, mut values) = (self.width, memory::copy(&self.values)?);
        let turned: Vec<f64> =
            (0..side * side).map(|at| matrix[at % side * side + at / side]).collect();
        super::covariance::multiply_runs(side, &turned, &mut values);
        Ok(Self { kind, level: memory::copy(&self.level)?, values, known: None, ..*self })
    }
}
