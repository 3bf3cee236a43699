//! A posterior with group terms or a drawn dispersion, as one density without constraints.

use super::Whitened;
use super::dispersion::Likelihood;
use super::scale::Scale;
use super::term::{Form, Term};
use crate::error::Result;
use crate::math::gram::multiply_upper;
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::multiply;
use crate::math::vector::{add_scaled, apply, dot};
use crate::model::merge::{Merged, merge};
use crate::model::prior::Scales;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;

/// A point holds the columns, whitened as for the model without groups, then each term's effects,
/// then the log odds of each unknown scale's or correlation's place between its bounds, the
/// dispersion's last.
pub struct Scaled {
    columns: Whitened,
    /// The merged rows' whitened predictors, transposed so that a single point fills the vectors.
    transposed: Matrix,
    anchors: Vec<f64>,
    terms: Vec<Term>,
    likelihood: Likelihood,
    dispersion: Scale,
    size: usize,
}

impl Scaled {
    /// For a normal prior on the columns.
    pub fn new(model: &Model, prior: &Prior, form: Form) -> Result<Self> {
        let runtime = &Runtime::new(0, None);
        let Scales { normal, groups, dispersion, .. } = prior.scales(model, &Options::default())?;
        let typical = dispersion.law().typical()?.powi(2);
        let columns = Whitened::of(&model.without_groups(), normal, typical)?;
        let (centre, width) = (&columns.posterior.centre, model.columns());

        let fixed = dispersion.fixed_value().map(|scale| scale * scale);
        let Merged { rows, shift, sources, .. } = merge(model, fixed.unwrap_or(1.0), runtime)?;
        let (count, source) = (sources.len(), |i: usize| sources[i] as usize);
        let x = Matrix::from_fn(count, width, |i, j| model.x()[(source(i), j)])?;
        let anchor = |i| model.offset[source(i)] + shift + dot(x.row(i), centre);
        let (anchors, mut design) = (Vec::from_iter((0..count).map(anchor)), x.copy()?);
        multiply_upper(x.view(), &columns.posterior.basis, design.as_mut_slice());

        let mut size = width + model.effects();
        let term = |(placed, prior)| Term::new(placed, prior, &sources, form, &mut size);
        let terms = model.layout().zip(groups).map(term).collect::<Result<_>>()?;
        Ok(Self {
            transposed: Matrix::from_fn(width, count, |j, i| design[(i, j)])?,
            likelihood: match fixed {
                Some(_) => Likelihood::fixed(rows),
                None => Likelihood::drawn(rows, model, centre, &anchors)?,
            },
            dispersion: Scale::new(dispersion, &mut size),
            columns,
            anchors,
            terms,
            size,
        })
    }

    /// A point near the mode of the model without groups, with each scale typical of its prior.
    pub fn start(&self) -> Result<Vec<f64>> {
        let mut point = vec![0.1; self.size];
        for scale in self.terms.iter().flat_map(|term| &term.scales).chain([&self.dispersion]) {
            scale.start(&mut point)?;
        }
        Ok(point)
    }

    /// Writes the coefficients, the effects, and each unknown scale and correlation.
    pub fn parameters(&self, point: &[f64], out: &mut [f64]) {
        let width = self.transposed.rows();
        self.columns.coefficients(&point[..width], &mut out[..width]);
        self.terms.iter().for_each(|term| term.parameters(point, out));
        self.dispersion.write(point, out);
    }

    /// Minus the log density, up to a constant, and its gradient. `line` is working space.
    pub fn energy(&self, point: &[f64], gradient: &mut [f64], line: &mut Vec<f64>) -> f64 {
        let (width, count) = (self.transposed.rows(), self.transposed.columns());
        line.resize(count + width, 0.0);
        let (eta, pull) = line.split_at_mut(count);
        multiply(View::new(point, 1, width), self.transposed.view(), ViewMut::new(eta, 1, count));
        add_scaled(eta, 1.0, &self.anchors);
        self.terms.iter().for_each(|term| term.add_effects(point, gradient, eta));

        let dispersion = self.dispersion.at(point);
        let (mut energy, slope) = self.likelihood.energy(eta, dispersion.0.powi(-2));
        energy += self.dispersion.energy(dispersion, -2.0 * slope, gradient);
        energy += self.columns.prior_energy(&point[..width], &mut gradient[..width]);
        apply(self.transposed.view(), eta, pull);
        add_scaled(&mut gradient[..width], 1.0, pull);
        energy + self.terms.iter().map(|term| term.energy(point, eta, gradient)).sum::<f64>()
    }
}
