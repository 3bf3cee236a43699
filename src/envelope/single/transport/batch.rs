//! One thread's candidates on their way from normal variates to coefficients.
//!
//! A batch holds only working space, so it serves every envelope of the same shape.

use super::jacobian::{self, Jacobians};
use super::solve::{Measure, Solver};
use super::whole_map::Whitened;
use super::{Basis, Transport, newton};
use crate::error::Result;
use crate::math::matrix::{Matrix, View, ViewMut};
use crate::math::product::multiply;
use crate::runtime::Runtime;

pub(super) struct Batch {
    /// See [`Self::suits`].
    shape: [usize; 3],
    solver: Solver,
    jacobians: Jacobians,
    /// The candidates in hand.
    width: usize,
    /// Panels of the solved candidates, and of the changes in the coefficients that they stand for.
    points: Matrix,
    changes: Matrix,
}

fn shape(transport: &Transport) -> [usize; 3] {
    [transport.rows.len(), transport.map.size(), transport.facts.batch]
}

impl Batch {
    pub fn new(transport: &Transport) -> Result<Self> {
        let shape @ [_, size, width] = shape(transport);
        Ok(Self {
            shape,
            solver: Solver::new(transport, width)?,
            jacobians: Jacobians::new(transport)?,
            width,
            points: Matrix::zeros(size, width)?,
            changes: Matrix::zeros(size, width)?,
        })
    }

    /// Whether this working space is enough for the envelope.
    pub fn suits(&self, transport: &Transport) -> bool {
        let [rows, size, width] = shape(transport);
        self.shape[..2] == [rows, size]
            && width <= self.shape[2]
            && self.solver.suits(transport)
            && self.jacobians.suit(transport)
    }

    /// Solves, as a rule, for the normals that `fill` gives, and measures the candidates.
    pub fn propose(
        &mut self,
        transport: &Transport,
        fill: impl FnOnce(&mut [f64]),
        measures: &mut [Measure],
        runtime: &Runtime,
    ) -> Result<()> {
        let solver = &mut self.solver;
        (self.width, solver.width) = (measures.len(), measures.len());
        let (z, target) = solver.panels();
        fill(target);
        z.copy_from_slice(target);
        solver.iterate(transport, runtime)?;
        solver.measure(transport, measures, runtime)?;
        let solved = solver.panels().0;
        self.points.as_mut_slice()[..solved.len()].copy_from_slice(solved);
        Ok(())
    }

    /// Narrows the bounds on solved candidates' `log det J`, if the envelope has a table of pairs.
    /// Returns whether it has. It must come before [`Self::persist`].
    pub fn enclose_by_pairs(
        &mut self,
        transport: &Transport,
        lanes: &[usize],
        measures: &mut [Measure],
        _: &Runtime,
    ) -> Result<bool> {
        self.solver.tighten(transport, lanes, measures)
    }

    /// As [`Self::enclose_by_pairs`], more closely and at a greater cost.
    pub fn enclose_in_single_precision(
        &mut self,
        transport: &Transport,
        lanes: &[usize],
        measures: &mut [Measure],
        runtime: &Runtime,
    ) -> Result<bool> {
        self.solver.enclose(transport, lanes, measures, runtime)
    }

    /// Finishes the `hard` candidates, which [`Self::propose`] left unsolved. Returns the predicted
    /// nanoseconds that this took.
    pub fn persist(
        &mut self,
        transport: &Transport,
        hard: &[usize],
        measures: &mut [Measure],
        runtime: &Runtime,
    ) -> Result<f64> {
        if hard.is_empty() {
            return Ok(0.0);
        }
        let (mut points, targets): (Vec<_>, Vec<_>) =
            hard.iter().map(|&lane| self.solver.column(lane)).unzip();
        let mut found: Vec<Measure> = hard.iter().map(|&lane| measures[lane]).collect();
        for ((point, target), measure) in points.iter_mut().zip(&targets).zip(&found) {
            let useful = measure.residual < 1.0;
            if !useful {
                point.clone_from(target);
            }
        }
        let effort = newton::solve(transport, &mut self.jacobians, &mut points, &targets, runtime)?;
        self.solver.load(&points, &targets);
        self.solver.measure(transport, &mut found, runtime)?;
        for ((&lane, point), measure) in hard.iter().zip(points).zip(found) {
            let column = self.points.as_mut_slice()[lane..].iter_mut().step_by(self.width);
            column.zip(point).for_each(|(entry, value)| *entry = value);
            measures[lane] = measure;
        }
        Ok(effort)
    }

    /// One of the proposed candidates.
    pub fn point(&self, lane: usize) -> Vec<f64> {
        let column = self.points.as_slice()[lane..].iter().step_by(self.width);
        column.take(self.points.rows()).copied().collect()
    }

    /// Closes the bounds on some candidates' `log det J` on its value.
    pub fn determine(
        &mut self,
        transport: &Transport,
        lanes: &[usize],
        measures: &mut [Measure],
        runtime: &Runtime,
    ) -> Result<()> {
        for lanes in lanes.chunks(jacobian::WIDTH) {
            let points: Vec<Vec<f64>> = lanes.iter().map(|&lane| self.point(lane)).collect();
            let points: Vec<&[f64]> = points.iter().map(Vec::as_slice).collect();
            self.jacobians.at(transport, &points, runtime)?;
            for (place, &lane) in lanes.iter().enumerate() {
                let determinant = self.jacobians.log_determinant(transport, place, runtime)?;
                measures[lane].log_determinant = [determinant; 2];
            }
        }
        Ok(())
    }

    /// The panel of the candidates' coefficients, less the centre. It spoils the points.
    pub fn changes(&mut self, transport: &Transport) -> View<'_> {
        let (size, width) = (self.points.rows(), self.width);
        let (points, changes) =
            (&mut self.points.as_mut_slice()[..size * width], self.changes.as_mut_slice());
        if let Whitened::Sparse { factor, .. } = &transport.map.whitened {
            factor.backward(points);
        }
        match &transport.basis {
            Basis::Dense(basis) => {
                let points = View::new(points, size, width);
                multiply(basis.view(), points, ViewMut::new(changes, size, width));
            }
            Basis::Grouped(design) => design.changes(points, changes),
        }
        View::new(self.changes.as_slice(), size, width)
    }
}
