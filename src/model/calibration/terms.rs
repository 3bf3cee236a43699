//! The units of a group term's values, in which its default prior is stated.

use crate::error::Result;
use crate::math::qr::{length, triangle};
use crate::memory;
use crate::model::Model;
use crate::model::groups::GroupTerm;
use crate::model::prior::Basis;
use crate::runtime::Runtime;

/// A value is an outlier beyond this multiple of the distance within which this share of them lie.
/// For normal values that is 15 standard deviations.
const FAR: f64 = 12.0;
const BULK: f64 = 0.8;
/// A column is spanned by the earlier ones if they leave less than this share of it.
const SPANNED: f64 = 1e-10;

/// A term's values in the rows that count.
pub(crate) struct TermValues<'a> {
    term: &'a GroupTerm,
    /// Each row, with the root of its share of the weight.
    rows: Vec<(usize, f64)>,
    /// A column that has one value other than 0.
    pub constant: Option<usize>,
}

fn quantile(values: &mut [f64], share: f64) -> f64 {
    let rank = (share * (values.len() - 1) as f64) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

impl<'a> TermValues<'a> {
    /// In every row of positive weight.
    pub fn new(model: &Model, term: &'a GroupTerm) -> Result<Self> {
        let rows = model.counted_rows()?;
        let is_constant = |&k: &usize| {
            let first = rows.first().map_or(0.0, |&row| term.values_of(row)[k]);
            first != 0.0 && rows.iter().all(|&row| term.values_of(row)[k] == first)
        };
        let constant = (0..term.width).find(is_constant);
        let rows = memory::collect(rows.iter().map(|&row| (row, model.weights[row].sqrt())))?;
        Self { term, rows, constant }.normalised()
    }

    fn normalised(mut self) -> Result<Self> {
        let total = length(&memory::collect(self.rows.iter().map(|row| row.1))?);
        self.rows.iter_mut().for_each(|row| row.1 /= total);
        Ok(self)
    }

    /// Without the rows that have an outlier, which would otherwise set the unit alone. Distances are
    /// from the median if `centred`, so that they depend on no origin, and else from 0.
    pub fn without_outliers(mut self, centred: bool) -> Result<Self> {
        let term = self.term;
        if term.is_smooth() || self.rows.is_empty() {
            return Ok(self);
        }
        for k in (0..term.width).filter(|&k| Some(k) != self.constant) {
            let value = |row: &(usize, f64)| term.values_of(row.0)[k];
            let mut distances = memory::collect(self.rows.iter().map(value))?;
            let centre = if centred { quantile(&mut distances, 0.5) } else { 0.0 };
            distances.iter_mut().for_each(|value| *value = (*value - centre).abs());
            // A rare indicator is no outlier.
            distances.retain(|&distance| distance > 0.0);
            if !distances.is_empty() {
                let limit = FAR * quantile(&mut distances, BULK);
                self.rows.retain(|row| (value(row) - centre).abs() <= limit);
            }
        }
        self.normalised()
    }

    /// The mean of a column and its standard deviation.
    pub fn moments(&self, column: usize) -> Result<(f64, f64)> {
        let value = |row: usize| self.term.values_of(row)[column];
        let mean: f64 = self.rows.iter().map(|&(row, root)| root * root * value(row)).sum();
        let deviations = self.rows.iter().map(|&(row, root)| root * (value(row) - mean));
        Ok((mean, length(&memory::collect(deviations)?)))
    }

    /// The root mean square of what the effects with this standard deviation add to a row, when it
    /// is 1. Values that are all 0 get 1.
    pub fn size(&self, sd: usize) -> Result<f64> {
        let (term, variances) = (self.term, self.term.level_variances()?);
        let each = self.rows.iter().map(|&(row, root)| {
            let values = term.values_of(row);
            let value = if term.side() == term.width { values[sd] } else { length(values) };
            value * root * variances[term.level[row] as usize].sqrt()
        });
        let size = length(&memory::collect(each)?);
        Ok(if size > 0.0 { size } else { 1.0 })
    }

    /// The change to columns that are orthogonal in order, the constant first, with a root mean
    /// square of 1. There is none if some span others.
    pub fn basis(&self, runtime: &Runtime) -> Result<Option<Basis>> {
        let side = self.term.width;
        let others = (0..side).filter(|&k| Some(k) != self.constant);
        let order: Vec<usize> = self.constant.into_iter().chain(others).collect();
        let fill = |i: usize, out: &mut [f64]| {
            let (values, root) = (self.term.values_of(self.rows[i].0), self.rows[i].1);
            out.iter_mut().zip(&order).for_each(|(out, &k)| *out = root * values[k]);
        };
        if self.rows.len() < side {
            return Ok(None);
        }
        let factor = triangle((self.rows.len(), side), fill, runtime)?;
        if !(0..side).all(|k| factor.lower[(k, k)].abs() > SPANNED * length(factor.lower.row(k))) {
            return Ok(None);
        }
        let inverse = factor.inverse(runtime)?;
        let mut basis = Basis { forward: vec![0.0; side * side], back: vec![0.0; side * side] };
        for (place, &k) in order.iter().enumerate() {
            for j in 0..side {
                basis.forward[k * side + j] = inverse[(j, place)];
                basis.back[j * side + k] = factor.lower[(place, j)];
            }
        }
        Ok(basis.forward.iter().all(|entry| entry.is_finite()).then_some(basis))
    }
}
