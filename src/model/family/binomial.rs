//! The binomial and quasi-binomial families, with the logit, probit and complementary log-log links.

use super::law::{Formulas, Observed, Peak, excess, log, times};
use super::walled::{LogChance, Relinked};
use super::{Dispersion, Law, Link, Record, Sample, Weight};
use crate::math::random::Random;
use crate::math::simd::Wide;
use crate::math::stirling::log_binomial_peak;
use crate::model::loss::{Cloglog, Logit, Loss, LossKind, Probit};
use rand::RngExt;
use rand_distr::Beta;

pub(super) static FAMILY: Record = Record {
    name: "binomial",
    key: c"binomial",
    links: &[
        (Link::Logit, &Binomial(Logit)),
        (Link::Probit, &Binomial(Probit)),
        (Link::Cloglog, &Binomial(Cloglog)),
        (Link::Log, &Relinked(LogChance)),
    ],
    allows: |y| (0.0..=1.0).contains(&y),
    range: "a proportion from 0 to 1 (give the trials as weights)",
    means: (0.0, 1.0),
    counts: false,
    dispersion: Dispersion::Unit,
    weight: Weight::Trials,
    extension: None,
};

pub(super) static QUASI: Record = Record {
    name: "quasi-binomial",
    key: c"quasibinomial",
    links: FAMILY.links.split_at(3).0,
    dispersion: Dispersion::Quasi,
    ..FAMILY
};

/// Logits in one unit of the probit or complementary log-log scale, roughly.
const LOGITS_PER_PROBIT: f64 = 1.6;
/// The most trials that can be simulated: up to here every count is a double.
const MAX_TRIALS: f64 = 9_007_199_254_740_992.0;

/// A link, known by its loss.
pub(super) trait Chance: Loss + Sync {
    const KIND: LossKind;
    /// One logit on this link's scale, roughly.
    const LOGIT: f64;
    /// A linear predictor with about these odds.
    fn with_odds(odds: f64) -> f64;
}

impl Chance for Logit {
    const KIND: LossKind = LossKind::Logit;
    const LOGIT: f64 = 1.0;

    fn with_odds(odds: f64) -> f64 {
        odds.ln()
    }
}

impl Chance for Probit {
    const KIND: LossKind = LossKind::Probit;
    const LOGIT: f64 = 1.0 / LOGITS_PER_PROBIT;

    fn with_odds(odds: f64) -> f64 {
        (odds.ln() * Self::LOGIT).clamp(-4.0, 4.0)
    }
}

impl Chance for Cloglog {
    const KIND: LossKind = LossKind::Cloglog;
    const LOGIT: f64 = 1.0 / LOGITS_PER_PROBIT;

    fn with_odds(odds: f64) -> f64 {
        odds.ln_1p().ln()
    }
}

pub(super) struct Binomial<L>(pub L);

/// The whole number of trials that this is, up to rounding.
pub(crate) fn whole_trials(trials: f64) -> Option<u64> {
    let near = trials.round();
    ((trials - near).abs() <= 1e-9 * near && near <= MAX_TRIALS).then_some(near as u64)
}

/// A chance with this mean, and variance `correlation * mean * (1 - mean)` or the most possible.
fn chance(mean: f64, correlation: f64, random: &mut Random) -> Option<f64> {
    let size = correlation.recip() - 1.0;
    let (hits, misses) = (mean * size, (1.0 - mean) * size);
    Some(match size {
        1e100.. => mean,
        _ if hits.min(misses) > 1e-100 => random.sample(Beta::new(hits, misses).ok()?),
        _ => f64::from(random.random_bool(mean)),
    })
}

impl<L: Chance> Law for Binomial<L> {
    fn loss(&self) -> LossKind {
        L::KIND
    }

    fn saturated(&self, y: f64, trials: f64) -> Peak {
        Peak { fixed: log_binomial_peak(trials * y, trials * (1.0 - y)), key: 0.0 }
    }

    fn varying(&self, _: f64, _: f64) -> f64 {
        0.0
    }

    fn simulate(
        &self,
        mean: f64,
        trials: f64,
        dispersion: f64,
        random: &mut Random,
    ) -> Option<f64> {
        let (trials, mean) = match whole_trials(trials) {
            Some(count) if dispersion == 1.0 || count == 1 => (count, mean),
            Some(count) if dispersion > 1.0 => {
                (count, chance(mean, (dispersion - 1.0) / (trials - 1.0), random)?)
            }
            _ => return chance(mean, dispersion / trials, random),
        };
        Some(random.sample(rand_distr::Binomial::new(trials, mean).ok()?) as f64 / trials as f64)
    }

    fn level(&self, data: &Sample) -> (f64, f64) {
        let half = data.half_event();
        let odds = (data.mean(|y, _| y) + half) / (data.mean(|y, _| 1.0 - y) + half);
        (L::with_odds(odds) - data.mean(|_, offset| offset), L::LOGIT)
    }

    fn open_side(&self, y: f64) -> f64 {
        f64::from(y == 1.0) - f64::from(y == 0.0)
    }

    fn deviance_noise(&self, y: f64) -> f64 {
        1e-17 * (1.0 + y)
    }
}

/// The log probability of a hit and of a miss, each with the size of its slope.
#[inline(always)]
fn log_chances<V: Wide, L: Loss>(eta: V) -> [(V, V); 2] {
    let (zero, one) = (V::of(0.0), V::of(1.0));
    let (hit, miss) = (L::parts([one, zero], eta), L::parts([zero, one], eta));
    [(-hit.value(eta), hit.slope().abs()), (-miss.value(eta), miss.slope().abs())]
}

impl<L: Chance> Formulas for Binomial<L> {
    /// Those of `y` and `1 - y`.
    #[inline(always)]
    fn logs<V: Wide>(y: V) -> [V; 2] {
        [log(y), V::select(y.below(V::of(1.0)), -y, V::of(0.0)).ln_1p()]
    }

    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        log_chances::<V, L>(eta)[0].0.exp()
    }

    #[inline(always)]
    fn variance<V: Wide>(eta: V, precision: V) -> V {
        let [(hit, _), (miss, _)] = log_chances::<V, L>(eta);
        (hit + miss).exp() / precision
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(Observed { y, logs }: Observed<V>, eta: V, _: V) -> V {
        // With hits alone or misses alone the least loss is 0, so the loss is the half deviance.
        let rest = V::of(1.0) - y;
        let (loss, mixed) = (L::parts([y, rest], eta).value(eta), V::of(0.0).below(y.min(rest)));
        if !V::any(mixed) {
            return loss;
        }
        let [(hit, _), (miss, _)] = log_chances::<V, L>(eta);
        V::select(mixed, excess(y, logs[0], hit) + excess(rest, logs[1], miss), loss)
    }

    /// The slope of the mean, squared, over the chances of a hit and of a miss.
    #[inline(always)]
    fn information<V: Wide>(eta: V, _: V) -> V {
        let [(_, hit_slope), (_, miss_slope)] = log_chances::<V, L>(eta);
        times(hit_slope, miss_slope)
    }

    #[inline(always)]
    fn pearson_residual<V: Wide>(y: V, eta: V, _: V) -> V {
        let [(hit, _), (miss, _)] = log_chances::<V, L>(eta);
        let root = V::of(0.5) * (miss - hit);
        times(y, root.exp()) - times(V::of(1.0) - y, (-root).exp())
    }

    #[inline(always)]
    fn working_residual<V: Wide>(y: V, eta: V) -> V {
        let (one, [(_, hit_slope), (_, miss_slope)]) = (V::of(1.0), log_chances::<V, L>(eta));
        times(y, one / miss_slope) - times(one - y, one / hit_slope)
    }

    #[inline(always)]
    fn response_residual<V: Wide>(y: V, eta: V) -> V {
        let [(hit, _), (miss, _)] = log_chances::<V, L>(eta);
        y * miss.exp() - (V::of(1.0) - y) * hit.exp()
    }
}
