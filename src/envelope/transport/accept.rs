//! Proposes a batch of candidates and tests them.

use super::newton::{self, Newton};
use super::solve::{MAX_WIDTH, Measure, Solver};
use super::{MARGIN, Transport};
use crate::envelope::proposal::{Tally, Worker, displaced, guard, uniform};
use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::product::multiply;
use crate::math::random::Random;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;

/// The most `|T(z) - y|` that is left when Newton's method has reached the last digits of `z`.
const STALLED: f64 = 1e-3;

pub(super) struct TransportWorker<'a> {
    transport: &'a Transport,
    solver: Solver<'a>,
    newton: Newton,
    /// The solved candidates, and the changes in the coefficients that they stand for.
    points: Matrix,
    changes: Matrix,
}

impl<'a> TransportWorker<'a> {
    pub fn new(transport: &'a Transport) -> Result<Self> {
        let (size, width) = (transport.field.size(), transport.outline.batch);
        Ok(Self {
            transport,
            solver: Solver::new(transport, width)?,
            newton: Newton::new(&transport.field)?,
            points: Matrix::zeros(size, width)?,
            changes: Matrix::zeros(size, width)?,
        })
    }

    /// Solves, as a rule, for the normals that `fill` gives, and measures the candidates.
    pub fn propose(
        &mut self,
        fill: impl FnOnce(&mut [f64]),
        measures: &mut [Measure],
        runtime: &Runtime,
    ) -> Result<()> {
        let solver = &mut self.solver;
        solver.width = measures.len();
        let (z, target) = solver.panels();
        fill(target);
        z.copy_from_slice(target);
        solver.iterate(runtime)?;
        solver.measure(measures, runtime)?;
        self.points.as_mut_slice().copy_from_slice(solver.panels().0);

        Ok(())
    }

    /// Finishes the candidates that [`Self::propose`] left unsolved.
    pub fn persist(&mut self, measures: &mut [Measure], runtime: &Runtime) -> Result<()> {
        let hard: Vec<usize> =
            (0..measures.len()).filter(|&lane| !measures[lane].is_solved()).collect();
        if hard.is_empty() {
            return Ok(());
        }
        let (mut points, targets): (Vec<_>, Vec<_>) =
            hard.iter().map(|&lane| self.solver.column(lane)).unzip();
        let mut found: Vec<Measure> = hard.iter().map(|&lane| measures[lane]).collect();
        self.solver.persist(&mut self.newton, &mut points, &targets, &mut found, runtime)?;
        for ((lane, point), measure) in hard.into_iter().zip(points).zip(found) {
            point.into_iter().enumerate().for_each(|(j, value)| self.points[(j, lane)] = value);
            measures[lane] = measure;
        }
        Ok(())
    }

    /// Narrows the bounds on solved candidates' `log det J`. It must come before [`Self::persist`].
    pub fn tighten(&self, lanes: &[usize], measures: &mut [Measure]) -> Result<()> {
        self.solver.tighten(lanes, measures)
    }

    /// As [`Self::tighten`], for one candidate and at a greater cost.
    pub fn enclose(&mut self, lane: usize, measure: &mut Measure, runtime: &Runtime) -> Result<()> {
        self.solver.enclose(lane, measure, runtime)
    }

    /// One of the proposed candidates.
    pub fn point(&self, lane: usize) -> Vec<f64> {
        (0..self.points.rows()).map(|j| self.points[(j, lane)]).collect()
    }

    /// `log det J` for some of the proposed candidates.
    pub fn log_determinants(&mut self, lanes: &[usize], runtime: &Runtime) -> Result<Vec<f64>> {
        let mut determinants = Vec::with_capacity(lanes.len());
        for lanes in lanes.chunks(newton::WIDTH) {
            let points: Vec<Vec<f64>> = lanes.iter().map(|&lane| self.point(lane)).collect();
            let points: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
            determinants.extend(self.newton.log_determinants(
                &self.transport.field,
                &points,
                runtime,
            )?);
        }
        Ok(determinants)
    }
}

impl Transport {
    /// The log acceptance probability of a candidate whose Jacobian has this log determinant.
    pub(super) fn log_acceptance(&self, measure: &Measure, log_determinant: f64) -> f64 {
        measure.normal_energy - measure.energy - log_determinant - self.log_ceiling
    }

    /// A lower and an upper bound on a candidate's acceptance probability. The proof keeps even the
    /// upper one from exceeding 1, so every candidate checks it.
    fn acceptance_bounds(&self, measure: &Measure) -> Result<[f64; 2]> {
        // A vast energy rejects its candidate, and needs only a few digits to do so.
        let allowed = MARGIN * self.field.size() as f64 + 1e-9 * measure.energy.max(0.0);
        if measure.rounding > allowed || measure.residual > STALLED * STALLED {
            return Err(newton::unsolved());
        }
        let [most, least] =
            measure.log_determinant.map(|bound| self.log_acceptance(measure, bound));
        guard(most, 0.0)?;
        Ok([least.exp(), most.exp()])
    }
}

impl Worker for TransportWorker<'_> {
    fn run(&mut self, random: &mut Random, runtime: &Runtime, tally: &mut Tally) -> Result<()> {
        let (transport, width) = (self.transport, self.transport.outline.batch);
        let measures = &mut [Measure::default(); MAX_WIDTH][..width];
        self.propose(
            |normals| normals.fill_with(|| random.sample(StandardNormal)),
            measures,
            runtime,
        )?;

        // A candidate is accepted if its uniform is at most its acceptance probability. Bounds on
        // that spare most candidates their determinant.
        let mut uniforms = [0.0; MAX_WIDTH];
        uniforms[..width].fill_with(|| uniform(random));
        let (mut squeezes, mut bounds) = ([None; MAX_WIDTH], [[0.0; 2]; MAX_WIDTH]);
        let open = |[sure, possible]: [f64; 2], uniform: f64| sure < uniform && uniform <= possible;
        let mut unsettled = Vec::new();
        for (lane, measure) in
            measures.iter().enumerate().filter(|(_, measure)| measure.is_solved())
        {
            bounds[lane] = transport.acceptance_bounds(measure)?;
            squeezes[lane] = Some(bounds[lane][0]);
            if open(bounds[lane], uniforms[lane]) && !tally.precise {
                unsettled.push(lane);
            }
        }
        self.tighten(&unsettled, measures)?;
        for lane in unsettled {
            let measure = &mut measures[lane];
            bounds[lane] = transport.acceptance_bounds(measure)?;
            if open(bounds[lane], uniforms[lane]) {
                self.enclose(lane, measure, runtime)?;
                bounds[lane] = transport.acceptance_bounds(measure)?;
            }
        }
        self.persist(measures, runtime)?;
        tally.surcharge += std::mem::take(&mut self.newton.effort);

        let (mut sure, mut accepted, mut undecided) =
            ([0.0; MAX_WIDTH], [false; MAX_WIDTH], Vec::new());
        for (lane, measure) in measures.iter().enumerate() {
            if squeezes[lane].is_none() {
                bounds[lane] = transport.acceptance_bounds(measure)?;
            }
            // This bound must not depend on the uniform, or the evidence would be biased.
            sure[lane] = squeezes[lane].unwrap_or(bounds[lane][0]);
            accepted[lane] = uniforms[lane] <= bounds[lane][0];
            if tally.precise || open(bounds[lane], uniforms[lane]) {
                undecided.push(lane);
            }
        }
        for (&lane, determinant) in
            undecided.iter().zip(self.log_determinants(&undecided, runtime)?)
        {
            let log_acceptance = transport.log_acceptance(&measures[lane], determinant);
            guard(log_acceptance, 0.0)?;
            accepted[lane] = uniforms[lane] <= log_acceptance.exp();
            if tally.precise {
                sure[lane] = log_acceptance.exp();
            }
        }

        multiply(transport.basis.view(), self.points.view(), self.changes.view_mut());
        for lane in 0..width {
            // The uniform falls between `sure` and the true probability as often as they differ.
            let estimate = sure[lane] + f64::from(accepted[lane] && uniforms[lane] > sure[lane]);
            if accepted[lane] {
                tally.accept(
                    estimate,
                    displaced(&transport.centre, self.changes.view(), lane),
                    transport.outline.dispersion,
                );
            } else {
                tally.reject(estimate);
            }
        }
        Ok(())
    }
}
