//! Priors on a scale `s`: a group term's standard deviation, or the square root of the dispersion.
//!
//! Every law is log-concave in `ln s`. It is held as its change from the highest point within the
//! bounds, so it keeps its digits however far into a tail they lie.

use super::Precision;
use crate::error::{ErrorKind::InvalidPrior, Result, check_positive, ensure};
use crate::math::half_t::LogHalfT;
use crate::math::log_gamma::{LogGamma, log_ratio, panel};
use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

/// The scales whose squares and precisions are well within the range of doubles.
pub(crate) const SCALES: RangeInclusive<f64> = 1e-150..=1e150;

/// A distribution of a scale, before it is cut to bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Law {
    Exponential { rate: f64 },
    HalfT { df: f64, scale: f64 },
    GammaPrecision { shape: f64, rate: f64 },
    Fixed(f64),
}

impl Law {
    /// The mode of `ln s`, as a scale. Fails unless the parameters are in range.
    pub fn typical(self) -> Result<f64> {
        match self {
            Self::Exponential { rate } => {
                check_positive(InvalidPrior, "the rate of an exponential scale prior", rate)?;
                Ok(rate.recip())
            }
            Self::HalfT { df, scale } => {
                ensure!(
                    df > 0.0,
                    InvalidPrior,
                    "the degrees of freedom of a half-t scale prior are {df:?}; they must be \
                     greater than 0, or infinite for a half-normal"
                );
                check_positive(InvalidPrior, "the scale of a half-t scale prior", scale)?;
                Ok(scale)
            }
            Self::GammaPrecision { shape, rate } => {
                Precision::new(shape, rate, super::UNBOUNDED)?;
                Ok(rate.sqrt() / shape.sqrt())
            }
            Self::Fixed(value) => {
                ensure!(
                    SCALES.contains(&value),
                    InvalidPrior,
                    "a fixed scale is {value:?}; it must be from 1e-150 to 1e150. For no variation \
                     between groups, leave the term out"
                );
                Ok(value)
            }
        }
    }

    /// The log density of `u = ln(s / anchor)`, less its value at 0.
    fn kernel(self, anchor: f64) -> Kernel {
        let gamma = |stretch, shape, rate| Kernel::Gamma(stretch, LogGamma { shape, rate });
        match self {
            Self::Exponential { rate } => gamma(1.0, 1.0, rate * anchor),
            Self::HalfT { df: f64::INFINITY, scale } => {
                gamma(2.0, 0.5, 0.5 * (anchor / scale).powi(2))
            }
            Self::HalfT { df, scale } => Kernel::HalfT(LogHalfT::new(df, log_ratio(anchor, scale))),
            Self::GammaPrecision { shape, rate } => gamma(-2.0, shape, rate / (anchor * anchor)),
            Self::Fixed(_) => gamma(1.0, 0.0, 0.0),
        }
    }
}

#[derive(Clone, Copy)]
enum Kernel {
    /// `s` to this power is a Gamma variable.
    Gamma(f64, LogGamma),
    HalfT(LogHalfT),
}

impl Kernel {
    fn at(self, u: f64) -> f64 {
        match self {
            Self::Gamma(power, kernel) => kernel.at(power * u),
            Self::HalfT(kernel) => kernel.at(u),
        }
    }

    /// Over an interval that holds 0 and is highest there.
    fn log_integral(self, (low, high): (f64, f64)) -> f64 {
        match self {
            Self::Gamma(_, kernel) if !kernel.rate.is_finite() => f64::NAN,
            Self::Gamma(power, kernel) => {
                let (low, high) = (power * low, power * high);
                kernel.log_integral((low.min(high), low.max(high))) - power.abs().ln()
            }
            Self::HalfT(kernel) => kernel.log_integral((low, high)),
        }
    }
}

/// A prior on a group term's standard deviation, or on the square root of the dispersion. It is cut
/// to bounds with `0 < lower < upper < infinity`, and renormalised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScalePrior {
    law: Law,
    bounds: (f64, f64),
    /// The scale at which the density of `ln s` is highest, and the log of that density.
    anchor: f64,
    log_peak: f64,
}

impl ScalePrior {
    /// The scale is exponential, with mean `1 / rate` before it is cut.
    pub fn exponential(rate: f64, bounds: (f64, f64)) -> Result<Self> {
        Self::new(Law::Exponential { rate }, bounds)
    }

    /// The scale is the size of `scale` times a t variable. An infinite `df` gives a half-normal.
    pub fn half_t(df: f64, scale: f64, bounds: (f64, f64)) -> Result<Self> {
        Self::new(Law::HalfT { df, scale }, bounds)
    }

    /// The inverse square of the scale is Gamma(`shape`, `rate`). The bounds are on the scale.
    pub fn gamma_precision(shape: f64, rate: f64, bounds: (f64, f64)) -> Result<Self> {
        Self::new(Law::GammaPrecision { shape, rate }, bounds)
    }

    /// The scale is known.
    pub fn fixed(scale: f64) -> Result<Self> {
        Self::new(Law::Fixed(scale), (scale, scale))
    }

    pub(crate) fn new(law: Law, (lower, upper): (f64, f64)) -> Result<Self> {
        let typical = law.typical()?;
        if let Law::Fixed(value) = law {
            return Ok(Self { law, bounds: (value, value), anchor: value, log_peak: 0.0 });
        }
        ensure!(
            lower < upper && SCALES.contains(&lower) && SCALES.contains(&upper),
            InvalidPrior,
            "the bounds of a scale prior are {lower:?} and {upper:?}; they must satisfy 0 < lower \
             < upper < infinity, within 1e-150 to 1e150. {}",
            match lower == upper {
                true => "For one value, use a fixed scale".to_string(),
                false =>
                    format!("{:.0e} and {:.0e} suit this prior", 1e-3 * typical, 1e2 * typical),
            }
        );
        let anchor = typical.clamp(lower, upper);
        let span = (log_ratio(lower, anchor), log_ratio(upper, anchor));
        let log_peak = -law.kernel(anchor).log_integral(span);
        ensure!(
            log_peak.is_finite(),
            InvalidPrior,
            "the bounds of a scale prior are {lower:?} and {upper:?}, so far from its typical value \
             {typical:e} that its density is beyond the range of doubles; move them nearer"
        );
        Ok(Self { law, bounds: (lower, upper), anchor, log_peak })
    }

    /// A Gamma precision on the part `bounds` of its own range, with the density that it has on the
    /// whole of that range. Bounds that the library adds then do not change the evidence.
    pub(super) fn part_of(prior: Precision, bounds: (f64, f64)) -> Result<Self> {
        let part = Self::gamma_precision(prior.shape, prior.rate, bounds)?;
        let log_peak = prior.distribution()?.log_density_of_log(part.anchor.powi(2)) + LN_2;
        Ok(Self { log_peak, ..part })
    }

    pub(crate) fn law(&self) -> Law {
        self.law
    }

    /// The least and greatest scale. They are equal if it is fixed.
    pub fn bounds(&self) -> (f64, f64) {
        self.bounds
    }

    pub(crate) fn fixed_value(&self) -> Option<f64> {
        matches!(self.law, Law::Fixed(_)).then_some(self.anchor)
    }

    /// The log density of `ln s` at the scale `s`, which the bounds are not applied to.
    pub(crate) fn log_density_of_log(&self, scale: f64) -> f64 {
        self.log_peak + self.log_fall(log_ratio(scale, self.anchor))
    }

    /// The log of the mass between two scales that the law has before it is cut. They may be 0 and
    /// infinite, for the least and greatest scale that a prior can have.
    pub(crate) fn log_uncut_mass(&self, (low, high): (f64, f64)) -> f64 {
        let between = |low: f64, high: f64| {
            Self::new(self.law, (low.max(*SCALES.start()), high.min(*SCALES.end())))
        };
        let density = |at: f64| match self.law {
            // A small shape leaves much of the mass beyond the range of doubles.
            Law::GammaPrecision { shape, rate } => {
                let law = Precision::new(shape, rate, super::UNBOUNDED)?.distribution()?;
                Ok(law.log_density_of_log(at * at) + LN_2)
            }
            _ => between(0.0, f64::INFINITY).map(|whole| whole.log_density_of_log(at)),
        };
        // Only a part with no mass has no prior.
        let mass = between(low, high).and_then(|part| Ok(density(part.anchor)? - part.log_peak));
        mass.unwrap_or(f64::NEG_INFINITY)
    }

    /// The scale at which that density is highest within the bounds, and its log there.
    pub(crate) fn peak(&self) -> (f64, f64) {
        (self.anchor, self.log_peak)
    }

    /// The change in that log density when `ln s` moves by `u` from the peak.
    pub(crate) fn log_fall(&self, u: f64) -> f64 {
        self.law.kernel(self.anchor).at(u)
    }

    /// With `theta = 1 / s^2` within the bounds, `log p(theta) = power() ln(theta) + concave(theta)`.
    pub(crate) fn power(&self) -> f64 {
        match self.law {
            // The Jacobian is `theta^(-3/2) / 2`.
            Law::Exponential { .. } | Law::HalfT { .. } => -1.5,
            Law::GammaPrecision { shape, .. } => shape - 1.0,
            Law::Fixed(_) => 0.0,
        }
    }

    /// The rest of `log p(theta)`, with its constant. Less that, it is `-rate theta^(-1/2)`,
    /// `-(df + 1)/2 ln(1 + c / theta)`, `-c / theta` or `-rate theta`, each of which is concave.
    pub(crate) fn concave(&self, theta: f64) -> f64 {
        if self.fixed_value().is_some() {
            return 0.0;
        }
        self.log_density_of_log(theta.sqrt().recip()) - LN_2 - (1.0 + self.power()) * theta.ln()
    }

    /// The mean and standard deviation of `s^power`, for a `power` of 2 or -2, by quadrature in
    /// `ln s`. Panels start at the width of the peak and grow to a width that the rule resolves.
    pub(super) fn moments_of_power(&self, power: f64) -> [f64; 2] {
        let expect = |value: &dyn Fn(f64) -> f64| {
            let side = |bound: f64| {
                let end = log_ratio(bound, self.anchor);
                let (mut done, mut sum) = (0.0, 0.0);
                while done < end.abs() {
                    let width = (0.25 * done + 0.1 / self.log_peak.exp()).min(0.25);
                    let next = (done + width).min(end.abs());
                    let term = |u: f64| (self.log_peak + self.log_fall(u)).exp() * value(u);
                    sum += panel(done, next - done, |u| term(u.copysign(end)));
                    done = next;
                }
                sum
            };
            side(self.bounds.0) + side(self.bounds.1)
        };
        let excess = expect(&|u| (power * u).exp_m1());
        let variance = expect(&|u| ((power * u).exp_m1() - excess).powi(2));
        [1.0 + excess, variance.sqrt()].map(|moment| moment * self.anchor.powf(power))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn examples() -> Vec<ScalePrior> {
        let wide = (1e-3, 100.0);
        [
            ScalePrior::exponential(2.0, wide),
            ScalePrior::exponential(1.0, (1e4, 1e4 + 30.0)),
            ScalePrior::exponential(1e-20, (1.0, 2.0)),
            ScalePrior::half_t(3.0, 2.5, wide),
            ScalePrior::half_t(1e-9, 1.0, (1e-8, 10.0)),
            ScalePrior::half_t(1e12, 1.0, (40.0, 41.0)),
            ScalePrior::half_t(30.0, 1e-40, (1.0, 5.0)),
            ScalePrior::half_t(f64::INFINITY, 0.7, wide),
            ScalePrior::half_t(f64::INFINITY, 1.0, (100.0, 100.5)),
            ScalePrior::gamma_precision(0.001, 0.001, wide),
            ScalePrior::gamma_precision(400.0, 100.0, (2.0, 3.0)),
        ]
        .map(Result::unwrap)
        .into()
    }

    fn log_density(prior: &ScalePrior, theta: f64) -> f64 {
        prior.power() * theta.ln() + prior.concave(theta)
    }

    #[test]
    fn the_density_of_the_precision_integrates_to_1() {
        for prior in examples() {
            let (low, steps) = (-2.0 * prior.bounds.1.ln(), 40_000);
            let step = (-2.0 * prior.bounds.0.ln() - low) / steps as f64;
            let simpson = |k: usize| {
                let t = low + step * k as f64;
                let weight = if k.is_multiple_of(steps) { 1.0 } else { [2.0, 4.0][k % 2] };
                weight * step / 3.0 * (t + log_density(&prior, t.exp())).exp()
            };
            let total: f64 = (0..=steps).map(simpson).sum();
            assert!((total - 1.0).abs() < 1e-9, "{prior:?}: {total}");
        }
    }

    #[test]
    fn densities_follow_their_formulae() {
        let check = |prior: Result<ScalePrior>, s: f64, expected: f64| {
            let got = log_density(&prior.unwrap(), s.powi(-2)) + (2.0 / s.powi(3)).ln();
            assert!((got - expected.ln()).abs() < 1e-10, "{got} against {}", expected.ln());
        };
        let (all, root_tau) = ((1e-20, 1e20), std::f64::consts::TAU.sqrt());
        check(ScalePrior::exponential(2.0, (500.0, 1e4)), 501.0, 2.0 * (-2f64).exp());
        let cauchy = 2.0 / (2.0f64.powi(2) + 9.0) / (5f64.atan() - 0.5f64.atan());
        check(ScalePrior::half_t(1.0, 2.0, (1.0, 10.0)), 3.0, cauchy);
        check(ScalePrior::half_t(2.0, 1.0, all), 3.0, 2.0 * 11f64.powf(-1.5));
        check(ScalePrior::half_t(f64::INFINITY, 2.0, all), 4.0, (-2f64).exp() / root_tau);
        check(ScalePrior::gamma_precision(2.0, 3.0, all), 0.5, 36.0 * (-12f64).exp() * 16.0);
        let open = Precision::new(2.0, 3.0, (0.0, f64::INFINITY)).unwrap();
        check(ScalePrior::part_of(open, (0.4, 0.6)), 0.5, 36.0 * (-12f64).exp() * 16.0);
    }

    #[test]
    fn the_concave_part_lies_above_its_chords() {
        for prior in examples() {
            let (lower, upper) = prior.bounds;
            let theta = |k: i32| (lower * (upper / lower).powf(f64::from(k) / 20.0)).powi(-2);
            for (a, b) in (0..=20).flat_map(|i| (0..i).map(move |j| (i, j))) {
                let ends = [a, b].map(|k| prior.concave(theta(k)));
                let rounding = 1e-12 * (1.0 + ends[0].abs() + ends[1].abs());
                let middle = prior.concave(theta(a).midpoint(theta(b)));
                assert!(
                    middle >= ends[0].midpoint(ends[1]) - rounding,
                    "{prior:?} from {a} to {b}"
                );
            }
        }
    }
}
