//! nuts-rs with every advantage: merged rows, the posterior whitened at its mode, our kernels for
//! the gradient, a start near the mode and a short warm-up.

use crate::case::Case;
use iidglm::internals::Whitened;
use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings,
};
use rand::{SeedableRng, rngs::ChaCha8Rng};
use std::collections::HashMap;

const WARM_UP: u64 = 200;

#[derive(Debug, thiserror::Error)]
enum Never {}

impl LogpError for Never {
    fn is_recoverable(&self) -> bool {
        false
    }
}

struct Density<'a>(&'a Whitened, usize);

impl HasDims for Density<'_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".to_owned(), self.1 as u64)])
    }
}

impl CpuLogpFunc for Density<'_> {
    type LogpError = Never;
    type ExpandedVector = Vec<f64>;
    type FlowParameters = ();

    fn dim(&self) -> usize {
        self.1
    }

    fn logp(&mut self, position: &[f64], gradient: &mut [f64]) -> Result<f64, Never> {
        let energy = self.0.energy(position, gradient);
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

fn run_chain(whitened: &Whitened, columns: usize, number: u64, out: &mut [f64]) {
    let settings = DiagNutsSettings { num_tune: WARM_UP, ..Default::default() };
    let mut random = ChaCha8Rng::seed_from_u64(number);
    let math = CpuMath::new(Density(whitened, columns));
    let mut chain = settings.new_chain(number, math, &mut random).expect("valid settings");
    // The first mass matrix comes from the gradient, which this start makes about 1.
    chain.set_position(&vec![0.5; columns]).expect("a finite start");
    for _ in 0..WARM_UP {
        chain.draw().expect("a warm-up draw");
    }
    for out in out.chunks_exact_mut(columns) {
        whitened.coefficients(&chain.draw().expect("a draw").0, out);
    }
}

/// One chain on each thread, one after the other in the result.
pub fn sample(case: &Case, draws: usize, threads: usize) -> iidglm::Result<Vec<f64>> {
    let (whitened, columns) = (&Whitened::new(&case.model()?, &case.prior()?)?, case.x.ncols());
    let mut out = vec![0.0; draws * columns];
    std::thread::scope(|scope| {
        for (number, out) in out.chunks_mut(draws / threads * columns).enumerate() {
            scope.spawn(move || run_chain(whitened, columns, number as u64, out));
        }
    });
    Ok(out)
}
