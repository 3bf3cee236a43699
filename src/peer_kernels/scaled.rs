//! A posterior with group terms or a drawn dispersion, as one density without constraints.

use super::Whitened;
use super::dispersion::Likelihood;
use crate::error::Result;
use crate::math::gram::multiply_upper;
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::multiply;
use crate::math::vector::{add_scaled, apply, dot};
use crate::model::merge::{Merged, merge};
use crate::model::prior::{Law, Scales};
use crate::model::{Model, Prior, ScalePrior};
use crate::options::Options;
use crate::runtime::Runtime;
use std::ops::Range;

/// What a point holds for a group effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The effect.
    Centred,
    /// The effect over its standard deviation.
    NonCentred,
}

/// A point holds the columns, whitened as for the model without groups, then each term's effects,
/// then the log odds of each unknown scale's place between its bounds, the dispersion's last.
pub struct Scaled {
    form: Form,
    columns: Whitened,
    /// The merged rows' whitened predictors, transposed so that a single point fills the vectors.
    transposed: Matrix,
    anchors: Vec<f64>,
    terms: Vec<Term>,
    likelihood: Likelihood,
    dispersion: Scale,
    size: usize,
}

struct Term {
    /// Its effects' places in a point.
    span: Range<usize>,
    /// Each stretch of rows that have one level, and its effect's place.
    runs: Vec<(Range<usize>, usize)>,
    values: Vec<f64>,
    scale: Scale,
}

struct Scale {
    prior: ScalePrior,
    /// Its place in a point, if it is unknown.
    place: Option<usize>,
}

impl Scale {
    /// Takes the next place in a point of this size, if it is unknown.
    fn new(prior: ScalePrior, size: &mut usize) -> Self {
        let place = prior.fixed_value().is_none().then_some(*size);
        *size += usize::from(place.is_some());
        Self { prior, place }
    }

    /// The scale, and how far it is from its lower bound to its upper one.
    fn at(&self, point: &[f64]) -> (f64, f64) {
        let (lower, upper) = self.prior.bounds();
        let share = self.place.map_or(0.0, |place| 1.0 / (1.0 + (-point[place]).exp()));
        (lower + (upper - lower) * share, share)
    }

    /// The energy of its prior. Writes the gradient, given the slope of all else in `ln scale`.
    fn energy(&self, (scale, share): (f64, f64), slope: f64, gradient: &mut [f64]) -> f64 {
        let (Some(place), (lower, upper)) = (self.place, self.prior.bounds()) else { return 0.0 };
        let prior_slope = match self.prior.law() {
            Law::Exponential { rate } => 1.0 - rate * scale,
            Law::HalfT { df, scale: width } => {
                1.0 - (1.0 + df.recip()) / ((width / scale).powi(2) + df.recip())
            }
            Law::GammaPrecision { shape, rate } => 2.0 * (rate / (scale * scale) - shape),
            Law::Fixed(_) => 0.0,
        };
        let stretch = (upper - lower) * share * (1.0 - share) / scale;
        gradient[place] = (slope - prior_slope + 1.0) * stretch + 2.0 * share - 1.0;
        -self.prior.log_density_of_log(scale) - stretch.ln()
    }
}

/// The share of the way between a prior's bounds at which its scale is typical.
fn typical_share(prior: &ScalePrior) -> Result<f64> {
    let (lower, upper) = prior.bounds();
    Ok(((prior.law().typical()? - lower) / (upper - lower)).clamp(1e-6, 0.9))
}

impl Scaled {
    /// For a normal prior on the columns.
    pub fn new(model: &Model, prior: &Prior, form: Form) -> Result<Self> {
        let runtime = &Runtime::new(0, None);
        let Scales { normal, groups, dispersion } = prior.scales(model, &Options::default())?;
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

        let (mut terms, mut start, mut size) = (Vec::new(), width, width + model.effects());
        for (term, &prior) in model.terms().iter().zip(groups) {
            let mut runs: Vec<(Range<usize>, usize)> = Vec::new();
            for (i, place) in (0..count).map(|i| (i, start + term.level[source(i)] as usize)) {
                match runs.last_mut() {
                    Some((rows, last)) if *last == place => rows.end += 1,
                    _ => runs.push((i..i + 1, place)),
                }
            }
            let values = (0..count).map(|i| term.values[source(i)]).collect();
            let (span, scale) = (start..start + term.levels, Scale::new(prior, &mut size));
            start = span.end;
            terms.push(Term { span, runs, values, scale });
        }
        Ok(Self {
            form,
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

    fn scales(&self) -> impl Iterator<Item = &Scale> {
        self.terms.iter().map(|term| &term.scale).chain([&self.dispersion])
    }

    /// A point near the mode of the model without groups, with each scale typical of its prior.
    pub fn start(&self) -> Result<Vec<f64>> {
        let mut point = vec![0.1; self.size];
        for scale in self.scales() {
            if let Some(place) = scale.place {
                let share = typical_share(&scale.prior)?;
                point[place] = (share / (1.0 - share)).ln();
            }
        }
        Ok(point)
    }

    /// What a point's entry is multiplied by to give an effect of this standard deviation.
    fn unit(&self, deviation: f64) -> f64 {
        if self.form == Form::Centred { 1.0 } else { deviation }
    }

    /// Writes the coefficients, the effects and the log of each unknown scale.
    pub fn parameters(&self, point: &[f64], out: &mut [f64]) {
        let width = self.transposed.rows();
        self.columns.coefficients(&point[..width], &mut out[..width]);
        for term in &self.terms {
            let unit = self.unit(term.scale.at(point).0);
            term.span.clone().for_each(|place| out[place] = unit * point[place]);
        }
        for scale in self.scales() {
            if let Some(place) = scale.place {
                out[place] = scale.at(point).0.ln();
            }
        }
    }

    /// Minus the log density, up to a constant, and its gradient. `line` is working space.
    pub fn energy(&self, point: &[f64], gradient: &mut [f64], line: &mut Vec<f64>) -> f64 {
        let (width, count) = (self.transposed.rows(), self.transposed.columns());
        line.resize(count + width, 0.0);
        let (eta, pull) = line.split_at_mut(count);
        multiply(View::new(point, 1, width), self.transposed.view(), ViewMut::new(eta, 1, count));
        add_scaled(eta, 1.0, &self.anchors);
        for term in &self.terms {
            let unit = self.unit(term.scale.at(point).0);
            for (rows, place) in &term.runs {
                let (effect, values) = (unit * point[*place], &term.values[rows.clone()]);
                eta[rows.clone()].iter_mut().zip(values).for_each(|(eta, x)| *eta += effect * x);
            }
        }

        let dispersion = self.dispersion.at(point);
        let (mut energy, slope) = self.likelihood.energy(eta, dispersion.0.powi(-2));
        energy += self.dispersion.energy(dispersion, -2.0 * slope, gradient);
        energy += self.columns.prior_energy(&point[..width], &mut gradient[..width]);
        apply(self.transposed.view(), eta, pull);
        add_scaled(&mut gradient[..width], 1.0, pull);

        for term in &self.terms {
            let (scale, effects) = (term.scale.at(point), &point[term.span.clone()]);
            let unit = self.unit(scale.0);
            gradient[term.span.clone()].fill(0.0);
            for (rows, place) in &term.runs {
                let forces = eta[rows.clone()].iter().zip(&term.values[rows.clone()]);
                gradient[*place] += unit * forces.map(|(slope, x)| slope * x).sum::<f64>();
            }
            let (own, levels) = (&mut gradient[term.span.clone()], effects.len() as f64);
            let precision = (unit / scale.0).powi(2);
            let square = precision * dot(effects, effects);
            let (log_width, slope) = match self.form {
                Form::Centred => (levels * scale.0.ln(), levels - square),
                Form::NonCentred => (0.0, dot(effects, own)),
            };
            add_scaled(own, precision, effects);
            energy += 0.5 * square + log_width + term.scale.energy(scale, slope, gradient);
        }
        energy
    }
}
