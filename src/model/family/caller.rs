//! The family of a model whose rows have the caller's own loss.

use super::extension::{CARRIER, Extension, Point, Traits};
use super::{Family, Link, Record, timed};
use crate::error::{Result, Row, error};
use crate::math::random::Random;
use crate::memory;
use crate::model::Model;
use crate::model::emitted::{Emitter, Line, Truth};
use crate::model::loss::LossKind;
use crate::model::loss::caller::{Domain, RowLoss, Session, call, check_value};
use crate::model::observations::Censoring;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use ndarray::ArrayView2;
use std::sync::Arc;

pub(super) static FAMILY: Record = Record {
    name: "callback",
    key: c"callback",
    extension: Some(&Called),
    ..timed::CENSORED_GAUSSIAN
};

/// Predictors are searched in steps that grow by this factor, so many times.
const GROWTH: f64 = 4.0;
const STEPS: i32 = 22;
const BISECTIONS: usize = 100;
/// A loss that has risen by this much has left no mass, and soon overflows.
const VAST: f64 = 1e12;
/// A wall behind a rise of this much needs no row to keep candidates from it.
const HIDDEN: f64 = 30.0;
/// Nor does one where an exponential overflows or underflows, which is no wall of the model's.
const OVERFLOWS: std::ops::Range<f64> = 700.0..750.0;
/// How far to each side of its start every row is probed for convexity, wherever the posterior is.
const PROBED: f64 = 8.0;

impl Model {
    /// A model whose rows have the caller's loss: minus the log-likelihood, a convex function of the
    /// linear predictor. Convexity is the caller's promise, and is only probed.
    ///
    /// `loss` is given some rows, counted from 0, and a predictor for each. It writes their losses,
    /// slopes and curvatures, and returns `false` to stop. A loss may be infinite, where the
    /// likelihood is 0. It runs only on the thread that calls the library.
    pub fn from_loss(
        x: ArrayView2<f64>,
        loss: impl Fn(&[u32], &[f64], [&mut [f64]; 3]) -> bool + Send + Sync + 'static,
    ) -> Result<Self> {
        let mut model = Self::new(Family::Callback, Link::Identity, x, &memory::zeros(x.nrows())?)?;
        model.observations.loss = Some(Arc::new(loss));
        Ok(model)
    }

    pub(crate) fn callers_loss(&self) -> Option<&RowLoss> {
        self.observations.loss.as_ref()
    }

    /// Finds where each row's loss is finite, and probes it there.
    pub(crate) fn session(&self, runtime: &Runtime) -> Result<Option<Arc<Session>>> {
        let Some(function) = self.callers_loss() else { return Ok(None) };
        let rows = memory::collect(self.counted_rows()?.into_iter().map(|row| row as u32))?;
        let survey = Survey { function, rows: &rows, runtime };
        let inside = survey.inside(&self.offset)?;
        let [(low, low_wall), (high, high_wall)] =
            [survey.edge(&inside, -1.0)?, survey.edge(&inside, 1.0)?];
        let (start, mut domains) = (
            survey.least(&inside, [&low, &high])?,
            memory::filled(self.rows(), Domain::default())?,
        );
        let mut probed = memory::filled(self.rows(), [0.0; 2])?;
        let at = |eta: &[f64]| call(function, &rows, eta).map(|[loss, ..]| loss);
        let (at_start, at_low, at_high) = (at(&start)?, at(&low)?, at(&high)?);
        for (k, &row) in rows.iter().enumerate() {
            let matters = |wall: Option<f64>, loss: f64| {
                wall.filter(|eta| loss < at_start[k] + HIDDEN && !OVERFLOWS.contains(&eta.abs()))
            };
            let walls = [matters(low_wall[k], at_low[k]), matters(high_wall[k], at_high[k])];
            domains[row as usize] = Domain { edges: [low[k], high[k]], walls, start: start[k] };
            probed[row as usize] = [low[k].max(start[k] - PROBED), high[k].min(start[k] + PROBED)];
        }
        let session = Session { function: function.clone(), domains };
        session.scan(&probed)?;
        Ok(Some(Arc::new(session)))
    }
}

/// Searches that take a step in every row with each call.
struct Survey<'a> {
    function: &'a RowLoss,
    rows: &'a [u32],
    runtime: &'a Runtime,
}

impl Survey<'_> {
    /// A predictor for each row at which its loss is finite.
    fn inside(&self, offset: &[f64]) -> Result<Vec<f64>> {
        let mut eta = memory::collect(self.rows.iter().map(|&row| offset[row as usize]))?;
        let sizes = (0..STEPS).flat_map(|step| [GROWTH.powi(step), GROWTH.powi(-1 - step)]);
        let mut tries = [0.0].into_iter().chain(sizes.flat_map(|size| [size, -size]));
        loop {
            let ([loss, ..], next) = (call(self.function, self.rows, &eta)?, tries.next());
            let Some(first) = loss.iter().position(|loss| !loss.is_finite()) else {
                return Ok(eta);
            };
            for (k, &row) in self.rows.iter().enumerate().filter(|at| !loss[at.0].is_finite()) {
                check_value(row, eta[k], loss[k])?;
                eta[k] = next.ok_or_else(|| {
                    error!(
                        InvalidData,
                        "the loss of row {} is infinite at its offset, at 0 and at every power of 4 \
                         that was tried; give an offset at which it is finite",
                        Row(self.rows[first] as usize)
                    )
                })?;
            }
        }
    }

    /// Narrows each row's `[good, bad]`, by whether a loss with its derivatives is good in that row.
    fn bisect(
        &self,
        ends: &mut [[f64; 2]],
        is_good: impl Fn(usize, [f64; 3]) -> bool,
    ) -> Result<()> {
        for _ in 0..BISECTIONS {
            self.runtime.check()?;
            let mut open = memory::collect(0..ends.len())?;
            open.retain(|&k| !ends[k].contains(&ends[k][0].midpoint(ends[k][1])));
            let rows = memory::collect(open.iter().map(|&k| self.rows[k]))?;
            let eta = memory::collect(open.iter().map(|&k| ends[k][0].midpoint(ends[k][1])))?;
            let values = call(self.function, &rows, &eta)?;
            for (j, &k) in open.iter().enumerate() {
                ends[k][usize::from(!is_good(k, values.each_ref().map(|values| values[j])))] =
                    eta[j];
            }
        }
        Ok(())
    }

    /// How far each row's loss stays moderate on one side, and the wall there if it is infinite beyond.
    fn edge(&self, inside: &[f64], side: f64) -> Result<(Vec<f64>, Vec<Option<f64>>)> {
        let [first, ..] = call(self.function, self.rows, inside)?;
        let is_good = |k: usize, values: [f64; 3]| {
            values.iter().all(|value| value.abs() < 1e100) && values[0] < first[k] + VAST
        };
        let mut ends = memory::collect(inside.iter().map(|&eta| [eta; 2]))?;
        for step in 0..STEPS {
            self.runtime.check()?;
            let further = |(k, ends): (usize, &[f64; 2])| match ends[0] == ends[1] {
                true => inside[k] + side * GROWTH.powi(step),
                false => ends[0],
            };
            let eta = memory::collect(ends.iter().enumerate().map(further))?;
            let values = call(self.function, self.rows, &eta)?;
            for (k, ends) in ends.iter_mut().enumerate().filter(|at| at.1[0] == at.1[1]) {
                let good = is_good(k, values.each_ref().map(|values| values[k]));
                *ends = [if good { eta[k] } else { ends[0] }, eta[k]];
            }
        }
        self.bisect(&mut ends, is_good)?;
        let [beyond, ..] =
            call(self.function, self.rows, &memory::collect(ends.iter().map(|at| at[1]))?)?;
        // Just short of a wall the slope may be too steep for a search to cross.
        let edge = |(ends, inside): (&[f64; 2], &f64)| ends[0] + 1e-9 * (inside - ends[0]);
        let walls = memory::collect(
            beyond.iter().zip(&ends).map(|(&loss, at)| (loss == f64::INFINITY).then_some(at[1])),
        )?;
        Ok((memory::collect(ends.iter().zip(inside).map(edge))?, walls))
    }

    /// Where each row's loss is least, if that is between its edges.
    fn least(&self, inside: &[f64], [low, high]: [&[f64]; 2]) -> Result<Vec<f64>> {
        let ([_, left, _], [_, right, _]) =
            (call(self.function, self.rows, low)?, call(self.function, self.rows, high)?);
        let bracket = |k: usize| {
            if left[k] < 0.0 && right[k] > 0.0 { [low[k], high[k]] } else { [inside[k]; 2] }
        };
        let mut ends = memory::collect((0..inside.len()).map(bracket))?;
        self.bisect(&mut ends, |_, values| values[1] < 0.0)?;
        memory::collect(ends.iter().map(|ends| ends[0]))
    }
}

struct Called;

impl Extension for Called {
    fn traits(&self) -> Traits {
        Traits { called: true, ..Traits::GLM }
    }

    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()> {
        let session = Session::current()
            .filter(|session| {
                model.callers_loss().is_some_and(|own| Arc::ptr_eq(own, &session.function))
            })
            .ok_or_else(|| {
                error!(
                    Unsupported,
                    "a model of the callback family is made from its loss, and serves only draws"
                )
            })?;
        for row in model.counted_rows()? {
            let terms = LossKind::Caller.terms(row as f64, model.weights[row]);
            out.observed(row, 1.0, Line::new(LossKind::Caller, terms).truly(Truth::Called))?;
            let Domain { walls, start, .. } = session.domains[row];
            for (wall, inward) in walls.into_iter().zip([1.0, -1.0]) {
                let Some(wall) = wall else { continue };
                let (unit, offset) =
                    ((start - wall).abs().max(1.0), inward * (model.offset[row] - wall));
                out.of_row(row, inward, Line::wall(0.0, unit).at(offset))?;
            }
        }
        Ok(())
    }

    /// The defaults of the group terms are those of a logit model.
    fn stand_in(&self, model: &Model) -> Result<Model> {
        model.glm(CARRIER, model.x(), &memory::filled(model.rows(), 0.5)?)
    }

    fn default_normal(&self, _: &Model, _: Normal) -> Result<Normal> {
        Err(error!(
            InvalidPrior,
            "a loss of your own has no default prior, since its units are not known; give a normal one"
        ))
    }

    /// The loss is called for many draws at once, and never through this.
    fn log_density(&self, _: Point, _: f64, _: Censoring) -> f64 {
        f64::NAN
    }

    fn simulate(&self, _: Point, _: &mut Random) -> Option<f64> {
        None
    }
}
