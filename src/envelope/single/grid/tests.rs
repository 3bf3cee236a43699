//! The acceptance test itself: it never exceeds 1, and the guard notices when it does.

use super::Grid;
use super::worker::{GridWorker, Verdicts};
use crate::envelope::proposal::{Proposal, Tally};
use crate::math::random::Purpose;
use crate::math::simd::on_every_level;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::runtime::Runtime;
use crate::testing::FAMILIES;
use crate::{ErrorKind, Family, GridSizing, Link, Model, Options, Result};
use ndarray::Array2;
use proptest::prelude::*;
use rand::RngExt;
use rand_distr::StandardNormal;

/// Twenty rows of random data. The prior's variances run from 1 to `vagueness`.
fn grid(
    (family, link): (Family, Link),
    columns: usize,
    (weight, vagueness): (f64, f64),
    seed: u64,
) -> Result<Grid> {
    let (mut random, runtime) = (Purpose::Posterior.generator(seed, 0, 0), &Runtime::default());
    let x = Array2::from_shape_simple_fn((20, columns), || random.sample(StandardNormal));
    let y: Vec<f64> = (0..20).map(|_| random.random_range(0.1..0.9)).collect();
    let model = Model::new(family, link, x.view(), &y)?.with_weights(&[weight; 20])?;
    let spread = |j: usize| vagueness.powf(0.5 * (j + 1) as f64 / columns as f64);
    let entry = |(j, k)| spread(j) * spread(k) * if j == k { 1.0 } else { 0.5 };
    let covariance = Array2::from_shape_fn((columns, columns), entry);
    let prior = Normal::new(&vec![0.3; columns], covariance.view())?;
    let options = Options::default().grid_sizing(GridSizing::ThreePoints);
    Grid::new(&Posterior::new(&model, &prior, 1.0, runtime)?, 1.0, &options, runtime)
}

/// Tests points scattered `radius` standard deviations around the tangent points of random cells.
/// A plane is a bound everywhere, so they need not lie in the cell.
fn test_around(grid: &Grid, radius: f64, seed: u64) -> Verdicts {
    let (mut random, runtime) = (Purpose::Posterior.generator(seed, 1, 0), &Runtime::default());
    let mut worker = GridWorker::new(grid).unwrap();
    let cells = [(); 32].map(|()| random.random_range(0..grid.lattice.cells()));
    worker.enter(&cells, runtime).unwrap();
    let tangents = worker.tangents.points.as_slice();
    for (point, tangent) in worker.candidates.points.as_mut_slice().iter_mut().zip(tangents) {
        *point = tangent + radius * random.sample::<f64, _>(StandardNormal);
    }
    worker.test(runtime).unwrap()
}

/// The outcome of a thousand batches.
fn run(grid: &Grid) -> Result<Tally> {
    let (mut worker, mut random, mut tally) =
        (grid.worker()?, Purpose::Posterior.generator(1, 0, 0), Tally::default());
    (0..1000).try_for_each(|_| worker.run(&mut random, &Runtime::default(), &mut tally))?;
    Ok(tally)
}

proptest! {
    #![proptest_config(crate::testing::seeded(300))]

    #[test]
    fn the_envelope_touches_the_posterior_and_covers_it_far_into_the_tails(
        family in prop::sample::select(&FAMILIES),
        columns in 1..5usize,
        weight in prop::sample::select(&[5.0, 1e4, 1e9]),
        vagueness in prop::sample::select(&[1e-6, 1.0, 1e11, 1e20]),
        seed: u64,
    ) {
        let grid = grid(family, columns, (weight, vagueness), seed).unwrap();
        for radius in [0.0, 1e-4, 0.3, 3.0, 1e2, 1e6] {
            let Verdicts { logs, rounding } = test_around(&grid, radius, seed);
            for (log, rounding) in logs.into_iter().zip(rounding) {
                prop_assert!(log <= rounding, "{log:e} at radius {radius}");
                prop_assert!(radius > 0.0 || (log.abs() < 1e-7 && rounding < 1e-6));
            }
        }
    }

    #[test]
    fn the_kept_precision_is_nearly_all_of_the_prior_s_and_never_more(
        columns in 1..6usize,
        vagueness in prop::sample::select(&[1.0, 1e11, 1e20, 1e28]),
        seed: u64,
    ) {
        let axes = grid(FAMILIES[0], columns, (1.0, vagueness), seed).unwrap().lattice.form.axes;
        let mut random = Purpose::Posterior.generator(seed, 2, 0);
        for _ in 0..20 {
            // Of unit length in the kept precision, so that no dimension hides behind another.
            let theta: Vec<f64> = (0..columns).map(|_| random.sample(StandardNormal)).collect();
            let u: Vec<f64> = theta.iter().zip(&axes.precisions).map(|(t, k)| t / k.sqrt()).collect();
            let square = |i| crate::math::vector::dot(axes.prior_root.row(i), &u).powi(2);
            let whole: f64 = (0..columns).map(square).sum();
            let excess = whole / theta.iter().map(|t| t * t).sum::<f64>() - 1.0;
            prop_assert!((0.0..1e-12).contains(&excess), "{excess:e}");
        }
    }
}

#[test]
fn a_lowered_bound_trips_the_guard() {
    for family in FAMILIES {
        let mut grid = grid(family, 2, (5.0, 1.0), 1).unwrap();
        run(&grid).unwrap();
        // The level of the last cell's plane.
        *grid.planes.last_mut().unwrap() += 0.01;
        assert_eq!(run(&grid).err().map(|error| error.kind()), Some(ErrorKind::EnvelopeFault));
    }
}

#[test]
fn every_instruction_set_weighs_the_cells_alike() {
    for family in FAMILIES {
        let mut bounds = Vec::new();
        on_every_level(|_| bounds.push(grid(family, 3, (5.0, 1e8), 1).unwrap().facts.log_bound));
        assert!(bounds.iter().all(|bound| (bound - bounds[0]).abs() < 1e-9), "{bounds:?}");
    }
}

#[test]
fn recomputed_planes_give_the_same_draws_as_kept_ones() {
    let mut grid = grid(FAMILIES[2], 4, (5.0, 1.0), 1).unwrap();
    let kept = run(&grid).unwrap();
    assert!(!std::mem::take(&mut grid.planes).is_empty() && !kept.coefficients.is_empty());
    assert_eq!(run(&grid).unwrap().coefficients, kept.coefficients);
}
