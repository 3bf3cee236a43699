//! The part of a prior that lies within linear cuts: its share, and exact draws from it.
//!
//! Cuts that depend on each other form a *block*. Each is taken given those before it, as in Genz's
//! separation of variables, and so is an interval for one standard normal.

use super::Normal;
use super::shaped::Laplace;
use crate::error::{Result, error};
use crate::math::log_add;
use crate::math::qr::length;
use crate::math::random::Random;
use crate::math::truncated_normal::TruncatedNormal;
use crate::math::vector::{add_scaled, dot};
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;

/// A correlation below this is rounding error.
const UNRELATED: f64 = 1e-10;
/// Points of the lattice that integrates a block with no closed form.
const POINTS: usize = 1 << 14;
/// Candidates for one draw of a block.
const MOST_TRIES: usize = 1_000_000;

/// A sum of multiples of the coefficients that must lie in a range.
pub(super) struct Cut {
    pub entries: Vec<(usize, f64)>,
    pub range: (f64, f64),
}

impl Cut {
    pub fn positive(entries: Vec<(usize, f64)>) -> Self {
        Self { entries, range: (0.0, f64::INFINITY) }
    }
}

/// A cut's sum is `centre + on_laplace . values + along . e`, for the block's standard normals `e`.
/// The last of `along` is that of its own, which is 0 if the cuts before it fix its sum.
struct Step {
    centre: f64,
    on_laplace: Vec<f64>,
    along: Vec<f64>,
    range: (f64, f64),
}

#[derive(Default)]
struct Block {
    steps: Vec<Step>,
    /// The direction of each `e` among the prior's standard normals.
    axes: Vec<Vec<f64>>,
    /// If the cuts only put exchangeable thresholds in order, their standard deviation.
    sorting: Option<f64>,
}

pub(super) struct Region {
    size: usize,
    /// The first has the cuts that depend on a Laplace coefficient, and may be empty.
    blocks: Vec<Block>,
}

impl Laplace {
    /// The log of the mass within the bounds, and the point with this share of it below.
    pub(super) fn within(&self, share: f64) -> (f64, f64) {
        let [low, high] =
            [self.bounds.0, self.bounds.1].map(|at| (at - self.location) / self.scale);
        let near = 0f64.clamp(low, high);
        let (below, above) = (-(low - near).exp_m1(), -(near - high).exp_m1());
        let step = match share * (below + above) - below {
            mass if mass < 0.0 => mass.ln_1p(),
            mass => -(-mass).ln_1p(),
        };
        let value =
            (self.location + self.scale * (near + step)).clamp(self.bounds.0, self.bounds.1);
        ((0.5 * (below + above)).ln() - near.abs(), value)
    }
}

impl Block {
    /// Adds a cut whose sum has these multiples of the prior's standard normals.
    fn push(&mut self, mut step: Step, mut rest: Vec<f64>) {
        let whole = length(&rest);
        step.along = vec![0.0; self.axes.len()];
        // Twice, so that the axes stay orthogonal.
        for (k, axis) in self.axes.iter().enumerate().cycle().take(2 * self.axes.len()) {
            let along = dot(axis, &rest);
            step.along[k] += along;
            add_scaled(&mut rest, -along, axis);
        }
        let own = Some(length(&rest)).filter(|&own| own > UNRELATED * whole);
        rest.iter_mut().for_each(|entry| *entry *= own.map_or(0.0, f64::recip));
        step.along.push(own.unwrap_or(0.0));
        self.axes.push(rest);
        self.steps.push(step);
    }

    /// Finds whether the sums are the gaps between independent variables of one distribution.
    fn find_sorting(&mut self) {
        let Some(first) = self.steps.first() else { return };
        let variance = 0.5 * first.along[0].powi(2);
        let is_gap = |(i, step): (usize, &Step)| {
            let related = |(j, other): (usize, &Step)| {
                let wanted = [2.0, -1.0].get(i - j).unwrap_or(&0.0) * variance;
                (dot(&step.along[..=j], &other.along) - wanted).abs() <= UNRELATED * variance
            };
            step.range == (0.0, f64::INFINITY)
                && step.centre.abs() <= UNRELATED * variance.sqrt()
                && self.steps[..=i].iter().enumerate().all(related)
        };
        self.sorting = self.steps.iter().enumerate().all(is_gap).then(|| variance.sqrt());
    }

    /// Places each `e` within its cut at a share from `next`. Returns the log chance of each cut.
    fn walk(
        &self,
        values: &[f64],
        mut next: impl FnMut() -> f64,
        e: &mut [f64],
    ) -> Result<Vec<f64>> {
        let (whole, mut chances) =
            (TruncatedNormal::new(0.0, 1.0, f64::NEG_INFINITY, f64::INFINITY)?, Vec::new());
        for (k, Step { centre, on_laplace, along, range }) in self.steps.iter().enumerate() {
            let at = centre + dot(on_laplace, values) + dot(&along[..k], &e[..k]);
            let (low, high) = ((range.0 - at) / along[k], (range.1 - at) / along[k]);
            if along[k] == 0.0 || low >= high {
                chances.push(f64::from((range.0..=range.1).contains(&at)).ln());
                e[k] = 0.0;
                continue;
            }
            chances.push(whole.log_probability(low, high)?);
            e[k] = TruncatedNormal::new(0.0, 1.0, low, high)?.quantile(next())?;
        }
        Ok(chances)
    }

    fn log_share(&self, laplace: &[Laplace]) -> Result<f64> {
        if self.sorting.is_some() {
            return Ok(-libm::lgamma(self.steps.len() as f64 + 2.0));
        }
        let count = self.steps.len() + laplace.len();
        let points = if self.steps.is_empty() || count == 1 { 1 } else { POINTS };
        // Richtmyer's lattice, folded so that the integrand is periodic.
        let primes = (2u32..).filter(|&n| (2..=n.isqrt()).all(|k| n % k != 0));
        let strides: Vec<f64> = primes.take(count).map(|prime| f64::from(prime).sqrt()).collect();
        let (mut e, mut total) = (vec![0.0; self.steps.len()], f64::NEG_INFINITY);
        for point in 1..=points {
            let mut shares =
                strides.iter().map(|by| (2.0 * (by * point as f64).fract() - 1.0).abs());
            let values: Vec<f64> =
                laplace.iter().zip(&mut shares).map(|(own, at)| own.within(at).1).collect();
            let next = || shares.next().expect("a stride for each step");
            let chance: f64 = self.walk(&values, next, &mut e)?.iter().sum();
            if chance > f64::NEG_INFINITY {
                total = log_add(total, chance);
            }
        }
        Ok(total - (points as f64).ln())
    }

    /// The Laplace coefficients and the `e` of a draw.
    fn draw(
        &self,
        laplace: &[Laplace],
        random: &mut Random,
        runtime: &Runtime,
    ) -> Result<[Vec<f64>; 2]> {
        let mut e = vec![0.0; self.steps.len()];
        if let Some(sd) = self.sorting {
            let mut sorted: Vec<f64> =
                (0..=e.len()).map(|_| random.sample(StandardNormal)).collect();
            sorted.sort_by(f64::total_cmp);
            for (k, Step { along, .. }) in self.steps.iter().enumerate() {
                e[k] = (sd * (sorted[k + 1] - sorted[k]) - dot(&along[..k], &e[..k])) / along[k];
            }
            return Ok([Vec::new(), e]);
        }
        let mut share = || random.sample::<f64, _>(rand_distr::Open01);
        for _ in 0..MOST_TRIES {
            runtime.check()?;
            let values: Vec<f64> = laplace.iter().map(|own| own.within(share()).1).collect();
            // The chance of a first cut is the same for every candidate, unless it depends on those.
            let chances = self.walk(&values, &mut share, &mut e)?;
            if share().ln() < chances.iter().skip(laplace.is_empty().into()).sum() {
                return Ok([values, e]);
            }
        }
        Err(error!(
            TooCostly,
            "the bounds leave too small a share of the prior to draw from it; make the bounded \
             coefficients independent, or move their means within the bounds"
        ))
    }
}

impl Region {
    /// `normal` has the coefficients `order`, of which the Laplace ones are the first.
    pub fn new(
        normal: &Normal,
        order: &[usize],
        laplace: &[Laplace],
        cuts: Vec<Cut>,
    ) -> Result<Self> {
        let (size, given, mut steps) = (order.len(), laplace.len(), Vec::new());
        for Cut { entries, range } in cuts {
            let (mut centre, mut rest) = (0.0, vec![0.0; size]);
            for (column, value) in entries {
                let k = order.iter().position(|&j| j == column).expect("every column is in order");
                centre += value * normal.mean[k];
                add_scaled(&mut rest, value, normal.root.lower.row(k));
            }
            let mut on_laplace = vec![0.0; given];
            let matters = length(&rest[..given]) > UNRELATED * length(&rest);
            for k in (0..given).filter(|_| matters) {
                add_scaled(&mut on_laplace, rest[k], &normal.inverse_root.row(k)[..given]);
            }
            centre -= dot(&on_laplace, &normal.mean[..given]);
            rest[..given].fill(0.0);
            on_laplace.truncate(if matters { given } else { 0 });
            steps.push((Step { centre, on_laplace, along: Vec::new(), range }, rest));
        }
        // Each cut's block is named by a number, and 0 is that of the Laplace coefficients.
        let mut names: Vec<usize> = (steps.iter().enumerate())
            .map(|(k, step)| if step.0.on_laplace.is_empty() { k + 1 } else { 0 })
            .collect();
        for (i, j) in (0..steps.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (a, b) = (&steps[i].1, &steps[j].1);
            if dot(a, b).abs() > UNRELATED * length(a) * length(b) {
                let (kept, gone) = (names[i].min(names[j]), names[i].max(names[j]));
                names.iter_mut().filter(|name| **name == gone).for_each(|name| *name = kept);
            }
        }
        let mut blocks: Vec<Block> = (0..=steps.len()).map(|_| Block::default()).collect();
        for ((mut step, rest), name) in steps.into_iter().zip(names) {
            step.on_laplace.resize(if name == 0 { given } else { 0 }, 0.0);
            blocks[name].push(step, rest);
        }
        blocks[1..].iter_mut().for_each(Block::find_sorting);
        Ok(Self { size, blocks })
    }

    fn each<'a>(&self, laplace: &'a [Laplace]) -> impl Iterator<Item = (&Block, &'a [Laplace])> {
        self.blocks.iter().zip([laplace].into_iter().chain(std::iter::repeat(&laplace[..0])))
    }

    /// The log of the share that the cuts and the Laplace coefficients' own bounds leave.
    pub fn log_share(&self, laplace: &[Laplace]) -> Result<f64> {
        let own: f64 = laplace.iter().map(|own| own.within(0.5).0).sum();
        self.each(laplace)
            .try_fold(own, |sum, (block, laplace)| Ok(sum + block.log_share(laplace)?))
    }

    /// The Laplace coefficients of a draw, and its standard normals.
    pub fn draw(
        &self,
        laplace: &[Laplace],
        random: &mut Random,
        runtime: &Runtime,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut standard: Vec<f64> =
            (0..self.size).map(|_| random.sample(StandardNormal)).collect();
        let mut all = Vec::new();
        for (block, laplace) in self.each(laplace).filter(|at| at.0.steps.len() + at.1.len() > 0) {
            let [values, e] = block.draw(laplace, random, runtime)?;
            all.extend(values);
            for (axis, e) in block.axes.iter().zip(e) {
                let now = dot(axis, &standard);
                add_scaled(&mut standard, e - now, axis);
            }
        }
        Ok((all, standard))
    }
}
