//! Links under which a linear predictor can leave the range of the mean. There the likelihood is 0.

use super::binomial::Binomial;
use super::gamma::Gamma;
use super::law::{Formulas, Observed, Peak, excess, log, times};
use super::poisson::Poisson;
use super::{Law, Sample};
use crate::error::Result;
use crate::math::random::Random;
use crate::math::simd::Wide;
use crate::model::Model;
use crate::model::emitted::{Emitter, Line, Truth};
use crate::model::loss::{Barrier, Logit, Loss, LossKind};

/// How a walled law's observations become rows.
pub(crate) type Emit = fn(&Model, &mut Emitter) -> Result<()>;

/// A family's law under another link.
pub(super) struct Relinked<L>(pub L);

pub(super) trait WalledLink: Sync {
    const PARENT: &'static dyn Law;
    const EMIT: Option<Emit>;

    fn mean<V: Wide>(eta: V) -> V;
    /// The slope of the mean.
    fn rise<V: Wide>(eta: V) -> V;
    /// The variance function.
    fn spread<V: Wide>(mean: V) -> V;
    /// Infinite beyond the wall.
    fn half_deviance<V: Wide>(y: V, log_y: V, eta: V) -> V;
    /// The predictor of a typical mean, and a change in it that is worth about one log.
    fn level(data: &Sample) -> (f64, f64);
}

impl<L: WalledLink> Law for Relinked<L> {
    /// Only [`Continued`] has rows that reach a posterior as they are.
    fn loss(&self) -> LossKind {
        LossKind::Barrier
    }

    fn emit(&self) -> Option<Emit> {
        L::EMIT
    }

    fn saturated(&self, y: f64, weight: f64) -> Peak {
        L::PARENT.saturated(y, weight)
    }

    fn varying(&self, key: f64, dispersion: f64) -> f64 {
        L::PARENT.varying(key, dispersion)
    }

    fn simulate(&self, mean: f64, weight: f64, by: f64, random: &mut Random) -> Option<f64> {
        L::PARENT.simulate(mean, weight, by, random)
    }

    fn level(&self, data: &Sample) -> (f64, f64) {
        let (level, unit) = L::level(data);
        (level - data.mean(|_, offset| offset), unit)
    }

    fn open_side(&self, _: f64) -> f64 {
        0.0
    }

    fn deviance_noise(&self, y: f64) -> f64 {
        L::PARENT.deviance_noise(y)
    }
}

impl<L: WalledLink> Formulas for Relinked<L> {
    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        L::mean(eta)
    }

    #[inline(always)]
    fn variance<V: Wide>(eta: V, precision: V) -> V {
        L::spread(L::mean(eta)) / precision
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(seen: Observed<V>, eta: V, _: V) -> V {
        L::half_deviance(seen.y, seen.logs[0], eta)
    }

    #[inline(always)]
    fn information<V: Wide>(eta: V, _: V) -> V {
        L::rise(eta) * L::rise(eta) / L::spread(L::mean(eta))
    }

    #[inline(always)]
    fn pearson_residual<V: Wide>(y: V, eta: V, _: V) -> V {
        times(y - L::mean(eta), V::of(1.0) / L::spread(L::mean(eta)).sqrt())
    }

    #[inline(always)]
    fn working_residual<V: Wide>(y: V, eta: V) -> V {
        (y - L::mean(eta)) / L::rise(eta)
    }
}

#[inline(always)]
fn or_wall<V: Wide>(room: V, value: V) -> V {
    V::select(V::of(0.0).below(room), value, V::of(f64::INFINITY))
}

/// The Gamma family's inverse link. `CONTINUED` gives it the finite loss of [`Barrier`].
pub(super) struct Inverse<const CONTINUED: bool>;
type Continued = Relinked<Inverse<true>>;

impl<const CONTINUED: bool> WalledLink for Inverse<CONTINUED> {
    const PARENT: &'static dyn Law = &Gamma;
    const EMIT: Option<Emit> = if CONTINUED { None } else { Some(emit_inverse) };

    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        V::of(1.0) / eta
    }

    #[inline(always)]
    fn rise<V: Wide>(eta: V) -> V {
        V::of(-1.0) / (eta * eta)
    }

    #[inline(always)]
    fn spread<V: Wide>(mean: V) -> V {
        mean * mean
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(y: V, log_y: V, eta: V) -> V {
        let (zero, one) = (V::of(0.0), V::of(1.0));
        let inside = excess(one, zero, log_y + log(eta.abs()));
        if !CONTINUED {
            return or_wall(eta, inside);
        }
        let beyond = Barrier::parts([one, y], eta).value(eta) - one - log_y;
        V::select(eta.below(V::of(<Barrier as crate::model::loss::Walled>::EDGE)), beyond, inside)
    }

    /// The means may span decades, and the least of them sets the range of the predictor.
    fn level(data: &Sample) -> (f64, f64) {
        (data.mean(|y, _| y).recip(), (-data.mean(|y, _| y.ln())).exp())
    }
}

/// The rows stay the family's, so that its dispersion can be drawn. In units of the greatest
/// response, a predictor below the edge is a mean 10,000 times that.
fn emit_inverse(model: &Model, out: &mut Emitter) -> Result<()> {
    static LAW: Continued = Relinked(Inverse);
    let rows = model.counted_rows()?;
    let top = rows.iter().map(|&row| model.response[row]).fold(f64::MIN_POSITIVE, f64::max);
    out.keep(&LAW, top);
    for row in rows {
        out.constant -= model.row_peak(row, model.weights[row]).copies * top.ln();
        let line = Line::new(LossKind::Barrier, [model.weights[row], 0.0]).truly(Truth::Kept);
        out.observed(row, top, line)?;
    }
    Ok(())
}

/// The Poisson family with a mean of `eta^POWER`, for a positive `eta`.
pub(super) struct Power<const POWER: u8>;

impl<const POWER: u8> WalledLink for Power<POWER> {
    const PARENT: &'static dyn Law = &Poisson;
    const EMIT: Option<Emit> = Some(emit_power::<POWER>);

    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        if POWER == 1 { eta } else { eta * eta }
    }

    #[inline(always)]
    fn rise<V: Wide>(eta: V) -> V {
        if POWER == 1 { V::of(1.0) } else { eta + eta }
    }

    #[inline(always)]
    fn spread<V: Wide>(mean: V) -> V {
        mean
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(y: V, log_y: V, eta: V) -> V {
        or_wall(eta, excess(y, log_y, V::of(POWER.into()) * log(eta.abs())))
    }

    fn level(data: &Sample) -> (f64, f64) {
        let root = |y: f64| if POWER == 1 { y } else { y.sqrt() };
        let level = root(data.mean(|y, _| y) + data.half_event());
        (level, level.max(data.mean(|y, _| (root(y) - level).powi(2)).sqrt()))
    }
}

fn emit_power<const POWER: u8>(model: &Model, out: &mut Emitter) -> Result<()> {
    let rows = model.counted_rows()?;
    let total: f64 = model.weights.iter().sum();
    let events: f64 = rows.iter().map(|&row| model.weights[row] * model.response[row]).sum();
    let (mean, power) = ((events + 0.5) / total, f64::from(POWER));
    for row in rows {
        let (y, weight) = (model.response[row], model.weights[row]);
        let line = if POWER == 1 { weight } else { 0.0 };
        if POWER == 2 {
            out.observed(row, 1.0, Line::new(LossKind::Gaussian, [2.0 * weight, 0.0]))?;
        }
        if y == 0.0 {
            out.observed(row, 1.0, Line::wall(line, mean.powf(power.recip())))?;
            continue;
        }
        let (unit, count) = (y.min(mean).powf(power.recip()), power * weight * y);
        out.constant += count * unit.ln() - weight * libm::lgamma(y + 1.0);
        out.observed(row, unit.recip(), Line::barrier([count, line * unit]))?;
    }
    Ok(())
}

/// The binomial family's log link.
pub(super) struct LogChance;

impl WalledLink for LogChance {
    const PARENT: &'static dyn Law = &Binomial(Logit);
    const EMIT: Option<Emit> = Some(emit_log_chance);

    #[inline(always)]
    fn mean<V: Wide>(eta: V) -> V {
        eta.exp()
    }

    #[inline(always)]
    fn rise<V: Wide>(eta: V) -> V {
        eta.exp()
    }

    #[inline(always)]
    fn spread<V: Wide>(mean: V) -> V {
        mean * (V::of(1.0) - mean)
    }

    #[inline(always)]
    fn half_deviance<V: Wide>(y: V, log_y: V, eta: V) -> V {
        use crate::model::loss::{Gap, Walled};
        let (rest, room) = (V::of(1.0) - y, (-eta).max(V::of(1e-300)));
        or_wall(-eta, excess(y, log_y, -room) + excess(rest, log(rest), -Gap::inside(room)[0]))
    }

    fn level(data: &Sample) -> (f64, f64) {
        let half = data.half_event();
        (((data.mean(|y, _| y) + half) / (1.0 + 2.0 * half)).ln(), 1.0)
    }
}

fn emit_log_chance(model: &Model, out: &mut Emitter) -> Result<()> {
    for row in model.counted_rows()? {
        let (y, trials) = (model.response[row], model.weights[row]);
        let (hits, misses) = (trials * y, trials * (1.0 - y));
        let log_factorial = |count: f64| libm::lgamma(count + 1.0);
        out.constant += log_factorial(trials) - log_factorial(hits) - log_factorial(misses);
        let line = match misses > 0.0 {
            true => Line::gap([misses, hits]),
            false => Line::wall(hits, 1.0),
        };
        out.observed(row, -1.0, line)?;
    }
    Ok(())
}
