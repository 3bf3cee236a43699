//! Seeds, streams, threads, progress and cancelling.

use crate::support::{LIMIT, Problem};
use iidglm::ndarray::{Array2, Axis, ShapeBuilder, concatenate};
use iidglm::{Draws, Envelope, ErrorKind, Family, Link, Method, Options, Sampler, Stage};
use std::sync::{Arc, Mutex};

/// Enough rows that the set-up uses threads too.
fn problem() -> Problem {
    let x = Array2::from_shape_fn((6000, 4), |(i, j)| ((i * (j + 1)) as f64).cos());
    let y = (0..6000).map(|i| f64::from(i % 97 == 0)).collect();
    let (weights, offset) = (vec![0.1; 6000], vec![-4.0; 6000]);
    let (mean, covariance) = (vec![0.0; 4], Array2::eye(4));
    Problem {
        x,
        y,
        weights,
        offset,
        mean,
        covariance,
        ..Problem::small(Family::Binomial, Link::Logit)
    }
}

fn small() -> Envelope {
    Problem::small(Family::Poisson, Link::Log).envelope(&Options::default())
}

fn in_calls(sampler: &mut Sampler, sizes: &[usize]) -> (Array2<f64>, Vec<u64>) {
    let parts: Vec<Draws> = sizes.iter().map(|&size| sampler.draw(size).unwrap()).collect();
    let views: Vec<_> = parts.iter().map(|part| part.coefficients.view()).collect();
    (
        concatenate(Axis(0), &views).unwrap(),
        parts.iter().flat_map(|part| part.candidates.clone()).collect(),
    )
}

#[test]
fn draws_and_evidence_ignore_threads_and_calls() {
    for problem in [problem(), Problem::small(Family::Binomial, Link::Cloglog)] {
        let run = |threads, sizes: &[usize]| {
            let options = Options::default().method(Method::Transport).threads(threads);
            let mut sampler = Sampler::new(&problem.envelope(&options), 7, 3);
            (
                in_calls(&mut sampler, sizes),
                sampler.log_evidence().unwrap(),
                sampler.candidates_tried(),
            )
        };
        let whole = run(1, &[6000]);
        assert!(
            whole.0.1.iter().any(|&count| count > 1) && whole.0.1.iter().sum::<u64>() <= whole.2
        );
        assert!(whole == run(2, &[6000]) && whole == run(7, &[6000]));
        assert!(whole == run(7, &[1, 0, 2, 31, 5000, 1, 965]) && whole == run(2, &[3; 2000]));
    }
}

#[test]
fn streams_and_seeds_are_uncorrelated() {
    let (envelope, count) = (small(), 50_000);
    let first = |seed, stream| {
        let column = Sampler::new(&envelope, seed, stream)
            .draw(count)
            .unwrap()
            .coefficients
            .column(0)
            .to_owned();
        (&column - column.mean().unwrap()) / column.std(0.0)
    };
    let base = first(1, 0);
    for other in [first(1, 1), first(2, 0), first(1, u64::MAX)] {
        assert!(base.dot(&other).abs() / (count as f64).sqrt() < LIMIT);
    }
}

#[test]
fn other_samplers_with_the_same_seed_and_stream_are_uncorrelated() {
    let envelope = Problem::small(Family::Gaussian, Link::Identity)
        .envelope(&Options::default().expected_draws(1));
    let normal = iidglm::TruncatedNormal::new(0.0, 1.0, f64::NEG_INFINITY, f64::INFINITY).unwrap();
    let agrees = |stream: &u64| {
        let draw = Sampler::new(&envelope, 1, *stream).draw(1).unwrap().coefficients[(0, 0)];
        (draw > envelope.mode()[0]) == (normal.draws(1, 1, *stream).unwrap()[0] > 0.0)
    };
    assert!(((0..2500).filter(agrees).count() as f64 - 1250.0).abs() < LIMIT * 25.0);
}

#[test]
fn column_major_output_holds_the_same_draws() {
    let mut by_column = Array2::zeros((700, 2).f());
    Sampler::new(&small(), 1, 0).draw_into(by_column.view_mut(), None, None).unwrap();
    assert_eq!(by_column, Sampler::new(&small(), 1, 0).draw(700).unwrap().coefficients);
}

#[test]
fn a_cancelled_call_leaves_the_stream_where_it_was() {
    let envelope = problem().envelope(&Options::default().threads(3));
    let mut sampler = Sampler::new(&envelope, 1, 0);
    sampler.draw(5).unwrap();
    let caller = std::thread::current().id();
    sampler.set_progress(move |progress| {
        assert_eq!((std::thread::current().id(), progress.stage), (caller, Stage::Sampling));
        progress.done == 0
    });
    assert_eq!(sampler.draw(3_000_000).unwrap_err().kind(), ErrorKind::Cancelled);
    sampler.set_progress(|_| true);
    let mut undisturbed = Sampler::new(&envelope, 1, 0);
    undisturbed.draw(5).unwrap();
    assert_eq!(sampler.draw(100).unwrap(), undisturbed.draw(100).unwrap());
    assert_eq!(sampler.log_evidence(), undisturbed.log_evidence());
}

#[test]
fn building_reports_each_stage_and_can_be_cancelled() {
    let (problem, heard) = (problem(), Arc::new(Mutex::new(Vec::new())));
    let log = heard.clone();
    let options = Options::default().progress(move |progress| {
        log.lock().unwrap().push(progress.stage);
        progress.stage != Stage::Envelope
    });
    let error = Envelope::new(&problem.model(), &problem.prior(), &options).unwrap_err();
    heard.lock().unwrap().dedup();
    assert_eq!(
        (error.kind(), &heard.lock().unwrap()[..]),
        (ErrorKind::Cancelled, &[Stage::Mode, Stage::Envelope][..])
    );
}
