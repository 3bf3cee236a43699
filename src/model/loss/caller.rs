//! A loss that the caller supplies, for each row.
//!
//! The kernels can neither carry a function nor fail. So a [`Session`] is entered for each stretch of
//! work on the calling thread, and it keeps the first failure, after which every value is NaN. A
//! row's terms are its weight and its number.

use super::{Loss, Parts};
use crate::error::{Error, ErrorKind, Result, Row, ensure, error};
use crate::math::simd::Wide;
use crate::memory;
use std::cell::RefCell;
use std::sync::Arc;

/// Writes the loss, the slope and the curvature of each of some rows at its linear predictor. It
/// returns `false` to stop.
pub(crate) type RowLoss = Arc<dyn Fn(&[u32], &[f64], [&mut [f64]; 3]) -> bool + Send + Sync>;

/// The losses, slopes and curvatures of some rows.
pub(crate) type Values = [Vec<f64>; 3];

/// The most points in one call.
const MOST_POINTS: usize = 1 << 16;
/// The rounding allowed in a test of convexity, as a share of its terms.
const ROUNDING: f64 = 1e-7;
/// The points of each row that are searched for a fault.
const SCAN: usize = 64;

/// The function's values as it gives them.
pub(crate) fn call(function: &RowLoss, rows: &[u32], eta: &[f64]) -> Result<Values> {
    let unset = || memory::filled(rows.len(), f64::NAN);
    let mut values = [unset()?, unset()?, unset()?];
    for first in (0..rows.len()).step_by(MOST_POINTS) {
        let part = first..rows.len().min(first + MOST_POINTS);
        let out = values.each_mut().map(|values| &mut values[part.clone()]);
        let goes_on = aside(|| function(&rows[part.clone()], &eta[part], out));
        ensure!(goes_on, Cancelled, "stopped by the loss");
    }
    Ok(values)
}

/// Fails unless a loss is a number, or infinity.
pub(crate) fn check_value(row: u32, eta: f64, loss: f64) -> Result<()> {
    ensure!(
        loss > f64::NEG_INFINITY,
        InvalidData,
        "the loss of row {} is {loss} at the linear predictor {eta:?}; it must be a number, or \
         infinity where the likelihood is 0",
        Row(row as usize)
    );
    Ok(())
}

pub(crate) fn not_convex(row: u32, eta: f64, how: &str) -> Error {
    error!(
        InvalidData,
        "the loss of row {} is not convex at the linear predictor {eta:?}: {how}. Exact draws need \
         a convex loss, with its true derivatives",
        Row(row as usize)
    )
}

/// Where a row's loss is taken as it is given. Beyond an edge it goes on along its tangent there,
/// which lies below it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Domain {
    pub edges: [f64; 2],
    /// Where the loss jumps to infinity, just beyond each.
    pub walls: [Option<f64>; 2],
    /// Where it is least, or else finite.
    pub start: f64,
}

pub(crate) struct Session {
    pub function: RowLoss,
    pub domains: Vec<Domain>,
}

struct Entered {
    session: Arc<Session>,
    failure: Option<Error>,
    /// The least and greatest predictor of each row that was asked for, while that is noted.
    asked: Vec<[f64; 2]>,
}

thread_local! {
    /// A caller's function may itself use the library, and so there may be several.
    static ENTERED: RefCell<Vec<Entered>> = const { RefCell::new(Vec::new()) };
}

/// Ends a session also when a panic unwinds through it.
struct Exit;

impl Drop for Exit {
    fn drop(&mut self) {
        ENTERED.with_borrow_mut(Vec::pop);
    }
}

/// Runs a function of the caller's with this thread's sessions put aside. A host may switch there to
/// another of its tasks on the same thread, whose sessions do not nest within these.
pub(crate) fn aside<T>(function: impl FnOnce() -> T) -> T {
    struct Back(Vec<Entered>);
    impl Drop for Back {
        fn drop(&mut self) {
            let _ = ENTERED.try_with(|all| all.replace(std::mem::take(&mut self.0)));
        }
    }
    // A thread that is exiting has no sessions left.
    let _back = Back(ENTERED.try_with(RefCell::take).unwrap_or_default());
    function()
}

fn with_entered<T>(work: impl FnOnce(&mut Entered) -> T) -> T {
    ENTERED
        .with_borrow_mut(|all| work(all.last_mut().expect("a caller's loss runs in its session")))
}

impl Session {
    /// The session that this thread is in.
    pub fn current() -> Option<Arc<Self>> {
        ENTERED.with_borrow(|all| all.last().map(|entered| entered.session.clone()))
    }

    /// Does some work with these losses. With `scan`, or if a bound fails, it then searches the
    /// predictors that were asked for, for a place where a loss is not convex.
    pub fn enter<T>(self: &Arc<Self>, scan: bool, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let asked = memory::filled(self.domains.len(), [f64::INFINITY, f64::NEG_INFINITY])?;
        ENTERED.with_borrow_mut(|all| {
            all.push(Entered { session: self.clone(), failure: None, asked })
        });
        let (_exit, outcome) = (Exit, work());
        let (failure, asked) =
            with_entered(|own| (own.failure.take(), std::mem::take(&mut own.asked)));
        failure.map_or(Ok(()), Err)?;
        let kind = outcome.as_ref().err().map(Error::kind);
        let faulty = kind == Some(ErrorKind::EnvelopeFault);
        if faulty || (scan && kind != Some(ErrorKind::Cancelled)) {
            self.scan(&asked)?;
        }
        ensure!(
            !faulty,
            InvalidData,
            "a candidate lies above the envelope, so the loss is not convex or its derivatives are \
             not its own, though no search of the rows shows where"
        );
        outcome
    }

    /// Fails unless, along each row's range, each value lies above its neighbours' tangents.
    pub fn scan(&self, ranges: &[[f64; 2]]) -> Result<()> {
        let mut rows = memory::collect(0..ranges.len() as u32)?;
        rows.retain(|&row| ranges[row as usize][0] < ranges[row as usize][1]);
        let mut last: Option<(Vec<f64>, Values)> = None;
        for point in 0..=SCAN {
            let share = point as f64 / SCAN as f64;
            let place = |&row: &u32| {
                let [low, high] = ranges[row as usize];
                (low + share * (high - low)).min(high)
            };
            let eta = memory::collect(rows.iter().map(place))?;
            let now = self.inside(&rows, &eta)?;
            for (k, (before, then)) in (0..rows.len()).filter_map(|k| Some((k, last.as_ref()?))) {
                let (step, rise) = (eta[k] - before[k], now[0][k] - then[0][k]);
                let (least, most) = (then[1][k] * step, now[1][k] * step);
                let slack = ROUNDING * (least.abs() + most.abs()) + 1e-11 * (1.0 + now[0][k].abs());
                if rise < least - slack || rise > most + slack {
                    let how = format!(
                        "from {:?} it changes by {rise:e}, but by its slopes there and here that is \
                         at least {least:e} and at most {most:e}",
                        before[k]
                    );
                    return Err(not_convex(rows[k], eta[k], &how));
                }
            }
            last = Some((eta, now));
        }
        Ok(())
    }

    /// The values at predictors within the edges, checked.
    fn inside(&self, rows: &[u32], eta: &[f64]) -> Result<Values> {
        let mut values = call(&self.function, rows, eta)?;
        for (k, (&row, &eta)) in rows.iter().zip(eta).enumerate() {
            let [loss, slope, curvature] = values.each_ref().map(|values| values[k]);
            check_value(row, eta, loss)?;
            if loss == f64::INFINITY {
                return Err(not_convex(row, eta, "it is infinite, but finite on both sides"));
            }
            ensure!(
                slope.is_finite() && curvature.is_finite(),
                InvalidData,
                "the loss of row {} has the slope {slope} and the curvature {curvature} at the \
                 linear predictor {eta:?}; where it is finite, they must be",
                Row(row as usize)
            );
            if curvature < -1e-10 * (1.0 + slope.abs()) {
                return Err(not_convex(row, eta, &format!("its curvature is {curvature:e}")));
            }
            values[2][k] = curvature.max(0.0);
        }
        Ok(values)
    }

    /// The values at any predictors, each times its weight. A weight of 0 asks for nothing.
    fn continued(&self, terms: &[[f64; 2]], eta: &[f64], out: &mut [Parts<f64>]) -> Result<()> {
        let mut wanted = memory::collect(0..eta.len())?;
        wanted.retain(|&k| terms[k][0] > 0.0 && !eta[k].is_nan());
        let rows = memory::collect(wanted.iter().map(|&k| terms[k][1] as u32))?;
        let within = |(&k, &row): (&usize, &u32)| {
            let [low, high] = self.domains[row as usize].edges;
            eta[k].clamp(low, high)
        };
        let at = memory::collect(wanted.iter().zip(&rows).map(within))?;
        with_entered(|own| {
            for (&row, &at) in rows.iter().zip(&at) {
                let [low, high] = &mut own.asked[row as usize];
                (*low, *high) = (low.min(at), high.max(at));
            }
        });
        let [loss, slope, curvature] = self.inside(&rows, &at)?;
        for (j, &k) in wanted.iter().enumerate() {
            let (weight, beyond) = (terms[k][0], eta[k] - at[j]);
            out[k] = Parts {
                bend: weight * (loss[j] + slope[j] * beyond),
                bend_slope: weight * slope[j],
                curvature: if beyond == 0.0 { weight * curvature[j] } else { 0.0 },
                linear: 0.0,
            };
        }
        Ok(())
    }

    /// How far a row's true loss lies above its continuation.
    pub fn excess(&self, row: u32, eta: f64) -> Result<f64> {
        let [low, high] = self.domains[row as usize].edges;
        let at = eta.clamp(low, high);
        if at == eta {
            return Ok(0.0);
        }
        let [loss, slope, _] = call(&self.function, &[row; 2], &[at, eta])?;
        check_value(row, eta, loss[1])?;
        let tangent = loss[0] + slope[0] * (eta - at);
        if loss[1] < tangent - ROUNDING * tangent.abs() {
            return Err(not_convex(row, eta, &format!("it lies below its tangent at {at:?}")));
        }
        Ok((loss[1] - tangent).max(0.0))
    }
}

pub(crate) struct Caller;

impl Caller {
    /// [`Loss::parts`] for many points in one call, which costs a host little more than for one.
    pub fn all_parts(terms: &[[f64; 2]], eta: &[f64]) -> Vec<Parts<f64>> {
        let blank = |terms: &[f64; 2]| {
            let value = if terms[0] > 0.0 { f64::NAN } else { 0.0 };
            Parts { bend: value, bend_slope: value, curvature: value, linear: 0.0 }
        };
        let mut out: Vec<_> = terms.iter().map(blank).collect();
        if let Some(session) =
            with_entered(|own| own.failure.is_none().then(|| own.session.clone()))
            && let Err(failure) = session.continued(terms, eta, &mut out)
        {
            with_entered(|own| own.failure = Some(failure));
        }
        out
    }
}

impl Loss for Caller {
    const COST: f64 = 30.0;

    fn terms(row: f64, weight: f64) -> [f64; 2] {
        [weight, row]
    }

    #[inline(always)]
    fn parts<V: Wide>([weight, row]: [V; 2], eta: V) -> Parts<V> {
        let mut lanes = [(); 3].map(|()| vec![0.0; V::LANES]);
        weight.store(&mut lanes[0]);
        row.store(&mut lanes[1]);
        eta.store(&mut lanes[2]);
        let [bend, bend_slope, curvature] = by_lane(lanes);
        Parts {
            bend: V::load(&bend),
            bend_slope: V::load(&bend_slope),
            curvature: V::load(&curvature),
            linear: V::of(0.0),
        }
    }

    /// Nothing is known of how smooth the curvature is.
    #[inline(always)]
    fn near<V: Wide>(_: V) -> V {
        V::of(0.0)
    }

    fn start([_, row]: [f64; 2]) -> f64 {
        with_entered(|own| own.session.domains[row as usize].start)
    }
}

fn by_lane([weight, row, eta]: Values) -> Values {
    let terms: Vec<_> = weight.into_iter().zip(row).map(<[f64; 2]>::from).collect();
    let parts = Caller::all_parts(&terms, &eta);
    let each = |field: fn(&Parts<f64>) -> f64| parts.iter().map(field).collect();
    [each(|at| at.bend), each(|at| at.bend_slope), each(|at| at.curvature)]
}
