//! The floors and the squeeze against the model's own log-likelihood, far into the tails.

use super::bare::Bare;
use super::squeeze::WIDTH;
use super::*;
use crate::math::HALF_LOG_TAU;
use crate::math::gram::Blocks;
use crate::math::matrix::Matrix;
use crate::math::random::Purpose;
use crate::math::simd::on_every_level;
use crate::model::prior::Normal;
use crate::testing::FAMILIES;
use crate::{Envelope, Family, Link, Sampler};
use ndarray::Array2;
use rand::RngExt;
use rand_distr::StandardNormal;

const VARIANCE: f64 = 25.0;

/// If `awkward`, the first row is an outlier and the last column a level of six rows. Few rows
/// get the weight of many.
fn case(
    (family, link): (Family, Link),
    (rows, size): (usize, usize),
    awkward: bool,
) -> (Model, Mixture<Tall>) {
    let mut random = Purpose::Posterior.generator(1, 0, 0);
    let x = Array2::from_shape_fn((rows, size), |(i, j)| match (i, j) {
        (0, 1) if awkward => 25.0,
        _ if awkward && j == size - 1 => f64::from((1..=6).contains(&i)),
        (_, 0) if size > 1 => 1.0,
        _ => random.sample::<f64, _>(StandardNormal) + 0.5,
    });
    let response = |_| match family {
        Family::Binomial => f64::from(random.random_bool(0.15)),
        Family::Poisson => f64::from(random.random_range(0..3u8)),
        _ => random.random_range(0.1..3.0),
    };
    let model =
        Model::new(family, link, x.view(), &(0..rows).map(response).collect::<Vec<_>>()).unwrap();
    let model = model.with_weights(&vec![if rows < 1000 { 50.0 } else { 1.0 }; rows]).unwrap();
    let prior = Normal::new(&vec![0.0; size], (Array2::eye(size) * VARIANCE).view()).unwrap();
    let runtime = &Runtime::default();
    let posterior = Posterior::streamed(&model, &prior, 1.0, None, runtime).unwrap();
    (model, Tall::forced(posterior, 1.0, &Options::default(), runtime).unwrap())
}

/// Points in every shell and the tail, at random and along rows, where the bounds are closest.
fn points(tall: &Tall, stretch: f64) -> Matrix {
    let (mut random, size) = (Purpose::Posterior.generator(2, 0, 0), tall.bulk.columns());
    let (mut points, mut reader) =
        (Matrix::zeros(WIDTH, size).unwrap(), tall.bulk.reader().unwrap());
    for i in 0..WIDTH {
        let z = points.row_mut(i);
        match i % 2 {
            0 => z.fill_with(|| random.sample(StandardNormal)),
            _ => z.copy_from_slice(reader.read(i / 4..i / 4 + 1).row(0)),
        }
        let factor = [stretch, -stretch][i / 2 % 2] * tall.radii[0] / dot(z, z).sqrt();
        z.iter_mut().for_each(|entry| *entry *= factor);
    }
    points
}

/// The most by which the floors and the squeeze miss the bulk's divergences.
fn misses(model: &Model, tall: &Tall) -> [f64; 2] {
    let (runtime, size) = (&Runtime::default(), model.columns());
    let (mut space, mut misses) = (tall.squeeze.space().unwrap(), [f64::NEG_INFINITY; 2]);
    let [_, second, third, _] = tall.radii.map(|radius| radius / tall.radii[0]);
    let edges = [1.0, second, third].map(|edge| [0.999 * edge, 1.001 * edge]);
    for stretch in [&[0.01, 0.4, 9.99, 15.0, 100.0, 1e4], edges.as_flattened()].concat() {
        let points = points(tall, stretch);
        let full = bulk::divergences(&tall.bulk, points.view(), runtime).unwrap();
        for (i, reading) in tall.squeeze.read(points.view(), &mut space).enumerate() {
            let (z, mut tally) = (points.row(i), Tally::default());
            tall.record(&0, z, 1.0, &mut tally);
            let beta = &tally.coefficients;
            let log_prior = -0.5 * dot(beta, beta) / VARIANCE
                - size as f64 * (HALF_LOG_TAU + 0.5 * VARIANCE.ln());
            let energy = tall.bulk.log_peak
                - model.log_likelihood_at(beta, 1.0, runtime).unwrap()
                - log_prior;
            let kept = tall.kept.divergence(z);
            if energy < 1e100 {
                let parts = full[i] + kept + reading.known;
                assert!((parts - energy).abs() < 1e-9 * (1.0 + energy), "{parts} for {energy}");
            }
            let floors =
                (0..tall.components.len()).filter_map(|shell| tall.floor(shell, z, &reading));
            let [floor] = floors.collect::<Vec<_>>()[..] else { panic!("a point has one shell") };
            assert!(floor < f64::INFINITY && full[i] > 0.0);
            misses[0] = misses[0].max(floor - full[i]);
            assert_eq!(reading.bulk.is_some(), stretch < second);
            if let Some([least, most]) = reading.bulk {
                assert!(least < most);
                misses[1] = misses[1].max(least - full[i]).max(full[i] - most);
            }
        }
    }
    misses
}

#[test]
fn the_floors_and_the_squeeze_hold_far_into_the_tails() {
    on_every_level(|level| {
        for family in FAMILIES {
            for (shape, awkward) in [((1500, 1), false), ((500, 11), false), ((2000, 4), true)] {
                let (model, Mixture { mixing: tall, .. }) = case(family, shape, awkward);
                let (kept, label) =
                    (tall.kept.rows.len(), format!("{level:?} {family:?} {shape:?}"));
                assert!(kept < shape.0 / 4, "{label}: {kept} rows are kept");
                assert!(kept > 0 || !awkward || model.loss.is_quadratic(), "{label}");
                let misses = misses(&model, &tall);
                assert!(misses.iter().all(|&miss| miss <= 0.0), "{label}: {misses:?}");
            }
        }
    });
}

#[test]
fn a_narrowed_remainder_is_missed_and_trips_the_guard() {
    for family in FAMILIES.into_iter().filter(|family| family.0 != Family::Gaussian) {
        // With one column the bound on each row's step is attained, so the remainder is close.
        let (model, mut mixture) = case(family, (1500, 1), false);
        mixture.mixing.squeeze.narrow(0.01);
        assert!(misses(&model, &mixture.mixing)[1] > 0.0, "{family:?}");
    }
    // The guard sees only the candidates that the squeeze leaves open, so it must leave some.
    let (_, mut mixture) = case((Family::Poisson, Link::Log), (1500, 1), false);
    mixture.mixing.squeeze.narrow(0.1);
    let options = Options::default().threads(1);
    let envelope = Envelope::around(Box::new(mixture), Ok(()), &options, &Runtime::default());
    let error = Sampler::new(&envelope.unwrap(), 1, 0).draw(1_000_000).err();
    assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::EnvelopeFault));
}

/// Every candidate that lands beyond the second shell reads the rows, and no more land there than
/// are sent there.
#[test]
fn the_outer_shells_read_under_a_row_per_column_and_candidate_however_tall_the_data() {
    for shape in [(10_000, 1), (300_000, 1), (300_000, 3)] {
        let tall = case((Family::Binomial, Link::Logit), shape, false).1.mixing;
        let rows_read = tall.onward[radii::SQUEEZED + 1] * shape.0 as f64;
        assert!(rows_read < shape.1 as f64, "{shape:?}: {rows_read}");
    }
}

#[test]
fn a_raised_floor_trips_the_guard() {
    let (model, mut mixture) = case((Family::Poisson, Link::Log), (2000, 4), true);
    mixture.mixing.components[0].lift += 0.02;
    assert!(misses(&model, &mixture.mixing)[0] > 0.0);
    let envelope =
        Envelope::around(Box::new(mixture), Ok(()), &Options::default(), &Runtime::default());
    let error = Sampler::new(&envelope.unwrap(), 1, 0).draw(100_000).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::EnvelopeFault);
}

#[test]
fn the_tail_draws_from_the_density_whose_mass_it_reports() {
    // The integral of exp(-2 |z|) in three dimensions is pi, and |z| has mean 3/2 and variance 3/4.
    let tail = Bare::tail(Tail { rate: 2.0, lift: 0.0 }, 3);
    assert!((tail.facts().log_bound - std::f64::consts::PI.ln()).abs() < 1e-12);
    let (mut tally, random) = (Tally::default(), &mut Purpose::Posterior.generator(1, 0, 0));
    tail.run_at_least(30_000, &mut Default::default(), random, &Runtime::default(), &mut tally)
        .unwrap();
    let radii: Vec<f64> = tally.coefficients.chunks(3).map(|z| dot(z, z).sqrt()).collect();
    let mean = radii.iter().sum::<f64>() / radii.len() as f64;
    assert!((mean - 1.5).abs() < 4.5 * (0.75 / radii.len() as f64).sqrt(), "{mean}");
}
