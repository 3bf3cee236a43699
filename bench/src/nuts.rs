//! nuts-rs with every advantage: merged rows, the posterior whitened at its mode, our kernels for
//! the gradient, a start near the mode and a short warm-up.

use iidglm::peer_kernels::{Scaled, Whitened};
use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings,
};
use rand::{SeedableRng, rngs::ChaCha8Rng};
use std::collections::HashMap;

const WARM_UP: u64 = 200;

/// A posterior as a density without constraints.
pub trait Target: Sync {
    fn start(&self) -> iidglm::Result<Vec<f64>>;
    /// Minus the log density and its gradient. `line` is working space.
    fn energy(&self, point: &[f64], gradient: &mut [f64], line: &mut Vec<f64>) -> f64;
    fn parameters(&self, point: &[f64], out: &mut [f64]);
}

impl Target for Whitened {
    /// The first mass matrix comes from the gradient, which this start makes about 1.
    fn start(&self) -> iidglm::Result<Vec<f64>> {
        Ok(vec![0.5; self.columns()])
    }

    fn energy(&self, point: &[f64], gradient: &mut [f64], _: &mut Vec<f64>) -> f64 {
        self.energy(point, gradient)
    }

    fn parameters(&self, point: &[f64], out: &mut [f64]) {
        self.coefficients(point, out);
    }
}

impl Target for Scaled {
    fn start(&self) -> iidglm::Result<Vec<f64>> {
        self.start()
    }

    fn energy(&self, point: &[f64], gradient: &mut [f64], line: &mut Vec<f64>) -> f64 {
        self.energy(point, gradient, line)
    }

    fn parameters(&self, point: &[f64], out: &mut [f64]) {
        self.parameters(point, out);
    }
}

/// Fails unless the gradient agrees with central differences. A wrong one would only slow a chain.
pub fn check_gradient(target: &impl Target) -> Result<(), Box<dyn std::error::Error>> {
    const STEP: f64 = 1e-4;
    let (mut point, line) = (target.start()?, &mut Vec::new());
    point.iter_mut().enumerate().for_each(|(j, entry)| *entry += 0.3 * (j as f64).cos());
    let (mut gradient, mut spare) = (point.clone(), point.clone());
    let rounding = 1e-14 * target.energy(&point, &mut gradient, line).abs() / STEP;
    for (j, slope) in gradient.into_iter().enumerate() {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut moved = point.clone();
            moved[j] += step;
            target.energy(&moved, &mut spare, line)
        });
        let difference = (above - below) / (2.0 * STEP);
        let agrees = (difference - slope).abs() <= 1e-4 * (1.0 + slope.abs()) + rounding;
        if !agrees {
            return Err(format!("entry {j} of the gradient is {slope}, not {difference}").into());
        }
    }
    Ok(())
}

#[derive(Debug, thiserror::Error)]
enum Never {}

impl LogpError for Never {
    fn is_recoverable(&self) -> bool {
        false
    }
}

struct Density<'a, T> {
    target: &'a T,
    size: usize,
    line: Vec<f64>,
}

impl<T> HasDims for Density<'_, T> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".to_owned(), self.size as u64)])
    }
}

impl<T: Target> CpuLogpFunc for Density<'_, T> {
    type LogpError = Never;
    type ExpandedVector = Vec<f64>;
    type FlowParameters = ();

    fn dim(&self) -> usize {
        self.size
    }

    fn logp(&mut self, position: &[f64], gradient: &mut [f64]) -> Result<f64, Never> {
        let energy = self.target.energy(position, gradient, &mut self.line);
        gradient.iter_mut().for_each(|entry| *entry = -*entry);
        Ok(-energy)
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        position: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(position.to_vec())
    }
}

fn run_chain(target: &impl Target, start: &[f64], number: u64, out: &mut [f64]) {
    let settings = DiagNutsSettings { num_tune: WARM_UP, ..Default::default() };
    let mut random = ChaCha8Rng::seed_from_u64(number);
    let math = CpuMath::new(Density { target, size: start.len(), line: Vec::new() });
    let mut chain = settings.new_chain(number, math, &mut random).expect("valid settings");
    chain.set_position(start).expect("a finite start");
    for _ in 0..WARM_UP {
        chain.draw().expect("a warm-up draw");
    }
    for out in out.chunks_exact_mut(start.len()) {
        target.parameters(&chain.draw().expect("a draw").0, out);
    }
}

/// One chain on each thread, one after the other in the result.
pub fn sample(target: &impl Target, draws: usize, threads: usize) -> iidglm::Result<Vec<f64>> {
    let start = &target.start()?;
    let mut out = vec![0.0; draws * start.len()];
    std::thread::scope(|scope| {
        for (number, out) in out.chunks_mut(draws / threads * start.len()).enumerate() {
            scope.spawn(move || run_chain(target, start, number as u64, out));
        }
    });
    Ok(out)
}
