//! A design that is mostly zeros, drawn as a model with group terms. `docs/proofs/sparse.md` has the proof.
//!
//! Columns that share no row are the levels of one term. The prior ties them together, so they are
//! drawn under a wider one that does not, and thinned.

use crate::costs::{FMA_COST, PANEL_COST};
use crate::envelope::proposal::{EnvelopeFacts, Proposal, Tally, guard};
use crate::envelope::quote::{self, Quote};
use crate::envelope::single::thinned::{Filter, Thinned};
use crate::error::{ErrorKind, Result, error, tolerate};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::vector::{add_scaled, add_transposed, apply, dot};
use crate::memory;
use crate::model::posterior::grouped::{GroupedDesign, GroupedPosterior, Setting};
use crate::model::prior::{CoefficientPrior, DispersionPrior, Normal, ScalePrior};
use crate::model::{Model, Prior};
use crate::options::{Method, Options};
use crate::runtime::Runtime;
use ndarray::{Array2, ArrayView2};
use std::sync::Arc;

/// A column is sparse if no more than this share of it is other than 0.
const SPARSE: f64 = 0.05;
/// The fewest sparse columns in all, the fewest in a term, and the most terms.
const FEWEST_COLUMNS: usize = 100;
const FEWEST_LEVELS: usize = 10;
const MOST_TERMS: usize = 8;
/// The dense routes' set-up and each of their draws, in products of the design with itself. Gaussian
/// rows take the last alone, and keep their closed form while that is under [`PROMPT`] nanoseconds.
const DENSE_PRODUCTS: [f64; 3] = [30.0, 0.3, 3.0];
const PROMPT: f64 = 1e9;
/// The share of the draws that is lost to the margin for rounding in the wider prior.
const MARGIN: f64 = 0.01;
/// A variance that keeps a smaller share of itself, given others, has too few digits for that margin.
const LEAST_PIVOT: f64 = 1e-7;

/// The sparse columns, in sets that share no row. None if they are too few to matter.
fn sparse_sets(x: &Matrix, runtime: &Runtime) -> Result<Option<Vec<Vec<usize>>>> {
    let most = (SPARSE * x.rows() as f64) as usize;
    let mut supports = memory::filled(x.columns(), Vec::new())?;
    for i in 0..x.rows() {
        if i % 1024 == 0 {
            runtime.check()?;
        }
        for (rows, _) in
            supports.iter_mut().zip(x.row(i)).filter(|(rows, x)| **x != 0.0 && rows.len() <= most)
        {
            memory::reserve(rows, 1)?;
            rows.push(i as u32);
        }
    }
    // A bit for each set that has a column in the row.
    let (mut taken, mut sets) = (memory::filled(x.rows(), 0u32)?, vec![Vec::new(); MOST_TERMS]);
    for (j, rows) in supports.iter().enumerate().filter(|(_, rows)| rows.len() <= most) {
        let free = rows.iter().fold(0, |all, &i| all | taken[i as usize]).trailing_ones();
        if let Some(set) = sets.get_mut(free as usize) {
            set.push(j);
            rows.iter().for_each(|&i| taken[i as usize] |= 1 << free);
        }
    }
    sets.retain(|set| set.len() >= FEWEST_LEVELS);
    let count: usize = sets.iter().map(Vec::len).sum();
    Ok((count >= FEWEST_COLUMNS && 2 * count > x.columns()).then_some(sets))
}

/// A vector `v`, and variances `d`, for which `diag(d) + v v'` is at least this matrix of correlations.
///
/// The multiple of one outer product that best fits the entries off the diagonal is taken out, and by
/// Gershgorin's theorem the sizes of what is left in a row cover it.
fn one_factor(correlations: &Matrix) -> (Vec<f64>, Vec<f64>) {
    let size = correlations.rows();
    let (mut unit, mut image, mut multiple) =
        (vec![(size as f64).sqrt().recip(); size], vec![0.0; size], 0.0);
    for _ in 0..12 {
        apply(correlations.view(), &unit, &mut image);
        image.iter_mut().zip(&unit).for_each(|(image, u)| *image = (*image - u) / (1.0 - u * u));
        let length = dot(&image, &image).sqrt();
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        multiple = length.copysign(dot(&image, &unit));
        unit.iter_mut().zip(&image).for_each(|(u, image)| *u = image / multiple);
    }
    let cover = |i: usize| {
        let left = |(j, entry): (usize, &f64)| (entry - multiple * unit[i] * unit[j]).abs();
        correlations.row(i).iter().enumerate().map(left).sum()
    };
    (unit.iter().map(|u| multiple.max(0.0).sqrt() * u).collect(), (0..size).map(cover).collect())
}

/// The wider prior, under which the coefficients are `mean + loadings t`, plus `deviation u` for a
/// sparse column. Every `t` and `u` is standard normal.
struct Wider {
    sets: Vec<Vec<usize>>,
    mean: Vec<f64>,
    loadings: Matrix,
    /// 0 for a dense column.
    deviations: Vec<f64>,
}

impl Wider {
    /// None if the prior is too near singular.
    fn new(sets: Vec<Vec<usize>>, prior: &Normal, runtime: &Runtime) -> Result<Option<Self>> {
        let (size, covariance, sparse) =
            (prior.mean.len(), prior.covariance(runtime)?, sets.concat());
        let dense: Vec<usize> = (0..size).filter(|j| !sparse.contains(j)).collect();
        let among =
            Matrix::from_fn(dense.len(), dense.len(), |a, b| covariance[(dense[a], dense[b])])?;
        let Some(root) =
            Cholesky::new(among, runtime)?.ok().filter(|root| root.least_pivot > LEAST_PIVOT)
        else {
            return Ok(None);
        };
        let mut loadings = Matrix::zeros(size, dense.len() + 1)?;
        for j in 0..size {
            let row = &mut loadings.row_mut(j)[..dense.len()];
            row.iter_mut().zip(&dense).for_each(|(entry, &a)| *entry = covariance[(a, j)]);
            root.forward(row);
        }
        // Given the dense columns.
        let left = |i: usize, j: usize| covariance[(i, j)] - dot(loadings.row(i), loadings.row(j));
        if !sparse.iter().all(|&j| left(j, j) > LEAST_PIVOT * covariance[(j, j)]) {
            return Ok(None);
        }
        let spreads: Vec<f64> = sparse.iter().map(|&j| left(j, j).sqrt()).collect();
        let entry = |a: usize, b: usize| left(sparse[a], sparse[b]) / (spreads[a] * spreads[b]);
        let (shared, variances) = one_factor(&Matrix::from_fn(sparse.len(), sparse.len(), entry)?);
        let (mut deviations, widening) = (vec![0.0; size], 1.0 + MARGIN / size as f64);
        for (k, &j) in sparse.iter().enumerate() {
            loadings[(j, dense.len())] = spreads[k] * shared[k];
            deviations[j] = widening * spreads[k] * variances[k].sqrt();
        }
        loadings.as_mut_slice().iter_mut().for_each(|entry| *entry *= widening);
        Ok(Some(Self { sets, mean: prior.mean.clone(), loadings, deviations }))
    }

    /// The model in `t`, with a further term of `u` for each set.
    fn model(&self, model: &Model, runtime: &Runtime) -> Result<Model> {
        let (x, rows) = (model.x(), model.rows());
        let (mut dense, mut offset) =
            (Matrix::zeros(rows, self.loadings.columns())?, memory::copy(&model.offset)?);
        for (i, offset) in offset.iter_mut().enumerate() {
            runtime.check()?;
            for (j, &value) in x.row(i).iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                add_scaled(dense.row_mut(i), value, self.loadings.row(j));
                *offset += value * self.mean[j];
            }
        }
        let dense = ArrayView2::from_shape((rows, dense.columns()), dense.as_slice());
        let mut grouped =
            model.with_design(dense.expect("it has that shape"))?.with_offset(&offset)?;
        for set in &self.sets {
            let level = |i: usize| set.iter().position(|&j| x[(i, j)] != 0.0).unwrap_or(0) as u32;
            let level = memory::collect((0..rows).map(level))?;
            let columns = level.iter().map(|&level| set[level as usize]).enumerate();
            let values = memory::collect(columns.map(|(i, j)| x[(i, j)] * self.deviations[j]))?;
            grouped = grouped.with_groups(set.len(), &level, Some(&values))?;
        }
        Ok(grouped)
    }

    /// The coefficients, from a draw that starts with `t` and ends with `u`.
    fn coefficients(&self, draw: &[f64]) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.mean.len()];
        apply(self.loadings.view(), &draw[..self.loadings.columns()], &mut coefficients);
        for (&j, u) in self.sets.iter().flatten().rev().zip(draw.iter().rev()) {
            coefficients[j] += self.deviations[j] * u;
        }
        add_scaled(&mut coefficients, 1.0, &self.mean);
        coefficients
    }

    fn covariance(&self) -> Result<Array2<f64>> {
        let mut covariance = memory::array(self.mean.len(), self.mean.len())?;
        for ((i, j), entry) in covariance.indexed_iter_mut() {
            let own = if i == j { self.deviations[j].powi(2) } else { 0.0 };
            *entry = own + dot(self.loadings.row(i), self.loadings.row(j));
        }
        Ok(covariance)
    }

    /// Moves the mean until both priors have one slope near the posterior's mode, and returns that point.
    fn touch(
        &mut self,
        model: &Model,
        prior: &Normal,
        dispersion: f64,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let (size, mut point) = (self.mean.len(), Vec::new());
        for _ in 0..2 {
            let (grouped, standard) =
                (self.model(model, runtime)?, Normal::standard(self.loadings.columns())?);
            let design = Arc::new(GroupedDesign::new(&grouped, &standard, dispersion, runtime)?);
            let setting = Setting { deviations: vec![1.0; self.sets.len()], dispersion };
            let centre = GroupedPosterior::new(&design, &setting, None, runtime)?.centre;
            point = self.coefficients(&design.coefficients(&centre)?);
            let (mut slope, mut shared) = (vec![0.0; size], vec![0.0; self.loadings.columns()]);
            add_transposed(
                prior.inverse_root.view(),
                &whitened(prior, &point, &prior.mean),
                &mut slope,
            );
            add_transposed(self.loadings.view(), &slope, &mut shared);
            for (j, mean) in self.mean.iter_mut().enumerate() {
                *mean = point[j]
                    - dot(self.loadings.row(j), &shared)
                    - self.deviations[j].powi(2) * slope[j];
            }
        }
        Ok(point)
    }
}

/// `point - from`, in a prior's standard deviations.
fn whitened(prior: &Normal, point: &[f64], from: &[f64]) -> Vec<f64> {
    let away: Vec<f64> = point.iter().zip(from).map(|(point, from)| point - from).collect();
    (0..away.len()).map(|i| dot(&prior.inverse_root.row(i)[..=i], &away[..=i])).collect()
}

fn energy(prior: &Normal, point: &[f64], from: &[f64]) -> f64 {
    let whitened = whitened(prior, point, from);
    0.5 * dot(&whitened, &whitened)
}

/// Thins draws under the wider prior to those under the true one.
struct Narrowing {
    wider: Wider,
    /// The true prior and the wider one, and the point at which their ratio is greatest.
    priors: (Arc<Normal>, Normal),
    point: Vec<f64>,
    /// The effects and the parameters of the model's own terms.
    own: [usize; 2],
}

impl Narrowing {
    fn reported(&self, draw: &[f64]) -> Vec<f64> {
        [&self.wider.coefficients(draw), &draw[self.wider.loadings.columns()..][..self.own[0]]]
            .concat()
    }
}

impl Filter for Narrowing {
    fn excess(&self, draw: &[f64], _: f64) -> Result<f64> {
        let coefficients = self.wider.coefficients(draw);
        let [own, wider] = [&*self.priors.0, &self.priors.1]
            .map(|prior| energy(prior, &coefficients, &self.point));
        guard(wider - own, 1e-9 * (1.0 + own))?;
        Ok(own - wider)
    }

    fn record(&self, draw: &[f64], scales: &[f64], tally: &mut Tally) {
        tally.coefficients.extend(self.reported(draw));
        tally.scales.extend(&scales[..self.own[1]]);
    }
}

fn through_terms(
    (model, prior, normal): (&Model, &Prior, &Arc<Normal>),
    sets: Vec<Vec<usize>>,
    runtime: &Runtime,
    plain: &impl Fn(&Model, &Prior) -> Result<Box<dyn Proposal>>,
) -> Result<Box<dyn Proposal>> {
    let singular = || error!(Numerical, "the prior is too near singular to be widened");
    let mut wider = Wider::new(sets, normal, runtime)?.ok_or_else(singular)?;
    let dispersion = match prior.dispersion {
        DispersionPrior::Fixed(value) => value,
        _ if model.is_normal() => model.typical_level().1.powi(2),
        _ => 1.0,
    };
    let point = wider.touch(&model.without_groups(), normal, dispersion, runtime)?;
    let widened = Normal::new(&wider.mean, wider.covariance()?.view());
    let widened = tolerate(&[ErrorKind::InvalidPrior], widened)?.map_err(|_| singular())?;
    let log_density = |of: &Normal| -energy(of, &point, &of.mean) - of.root.log_determinant();
    let log_ratio = log_density(normal) - log_density(&widened);

    let mut standard = prior.clone();
    standard.coefficients =
        CoefficientPrior::Normal(Arc::new(Normal::standard(wider.loadings.columns())?));
    for _ in &wider.sets {
        standard = standard.with_group_scale(&ScalePrior::fixed(1.0)?)?;
    }
    let inner = plain(&wider.model(model, runtime)?, &standard)?;
    let own = [model.effects(), model.term_parameters()];
    let filter = Narrowing { wider, priors: (normal.clone(), widened), point, own };
    let old = inner.facts();
    let facts = EnvelopeFacts {
        mode: filter.reported(&old.mode),
        log_bound: old.log_bound + log_ratio,
        rough_log_evidence: None,
        cost: old.cost + PANEL_COST * (model.columns() as f64).powi(2),
        ..*old
    };
    Ok(Box::new(Thinned { facts, inner, filter, session: None }))
}

/// What `plain` builds: for the model as it is, or with its sparse columns as terms if that is cheaper.
pub(crate) fn build(
    model: &Model,
    prior: &Prior,
    options: &Options,
    runtime: &Runtime,
    plain: impl Fn(&Model, &Prior) -> Result<Box<dyn Proposal>>,
) -> Result<Box<dyn Proposal>> {
    let product = FMA_COST * model.rows() as f64 * (model.columns() as f64).powi(2);
    let [set_up, draw, closed] = DENSE_PRODUCTS.map(|count| count * product);
    let closed_form = model.is_normal() && model.terms().is_empty();
    let suits = options.method == Method::Auto
        && model.columns() >= FEWEST_COLUMNS
        && model.is_plain()
        && model.dispersions() == 1
        && !(closed_form && closed < PROMPT);
    if let CoefficientPrior::Normal(normal) = &prior.coefficients
        && suits
        && let Some(sets) = sparse_sets(model.x(), runtime)?
    {
        let price =
            if closed_form { closed } else { set_up + draw * options.expected_draws as f64 };
        let settled = prior.settled(model, options, runtime)?;
        let sparse = |_| through_terms((model, &settled, normal), sets.clone(), runtime, &plain);
        let quotes = [Quote::new(price, |_| plain(model, prior)), Quote::new(0.0, sparse)];
        return quote::cheapest(quotes.map(Ok), options, runtime);
    }
    plain(model, prior)
}
