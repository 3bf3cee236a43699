//! The tall envelope: its draws and evidence, its place in the automatic choice, and its refusals.

use crate::support::{LIMIT, Problem, check_counts, likelihoods, refused, sample};
use iidglm::{
    Draws, Envelope, ErrorKind, Evidence, Family, Link, Method, Options, Route, Sampler,
    ScalePrior, Stage,
};
use ndarray::{Array2, ArrayView1};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::{Gamma, Poisson, StandardNormal};
use std::sync::{Arc, Mutex};

fn tall() -> Options {
    Options::default().method(Method::Tall)
}

/// An intercept, uncentred predictors, weights with some zeros, an offset and some repeated rows.
fn simulated(family: Family, link: Link, (rows, size): (usize, usize)) -> Problem {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut x = Array2::from_shape_fn((rows, size), |(_, j)| match j {
        0 => 1.0,
        _ => random.sample::<f64, _>(StandardNormal) + 3.0,
    });
    for i in (50..rows).step_by(50) {
        let earlier = x.row(i - 10).to_owned();
        x.row_mut(i).assign(&earlier);
    }
    let offset: Vec<f64> = (0..rows).map(|i| 0.2 * (i % 2) as f64).collect();
    let response = |i: usize| {
        let mean = (0.4 * x[(i, 1)] - 1.7 + offset[i]).exp();
        let varied = mean * random.sample(Gamma::new(2.0, 0.5).unwrap());
        match family {
            Family::Binomial => f64::from(random.random_bool(mean / (1.0 + mean))),
            Family::Poisson => random.sample(Poisson::new(mean).unwrap()),
            Family::NegativeBinomial => random.sample(Poisson::new(4.0 * varied).unwrap()),
            _ => varied,
        }
    };
    Problem {
        family,
        link,
        y: (0..rows).map(response).collect(),
        x,
        weights: (0..rows).map(|i| if i % 301 == 300 { 0.0 } else { 1.0 }).collect(),
        offset,
        mean: vec![0.1; size],
        covariance: Array2::eye(size) * 9.0,
        dispersion: if matches!(family, Family::Binomial | Family::Poisson) { 1.0 } else { 0.5 },
    }
}

/// The first row is an outlier, and the last column a level of five rows.
fn awkward(family: Family, link: Link, rows: usize) -> Problem {
    let mut problem = simulated(family, link, (rows, 4));
    problem.x[(0, 2)] = 60.0;
    problem
        .x
        .column_mut(3)
        .iter_mut()
        .enumerate()
        .for_each(|(i, x)| *x = f64::from((1..=5).contains(&i)));
    problem
}

/// A two-sample chi-squared test on the quantiles of the pooled values, close in both tails.
fn check_alike(label: &str, samples: [ArrayView1<f64>; 2]) {
    let side = |k: usize| samples[k].iter().map(move |&value| (value, k));
    let mut pooled: Vec<(f64, usize)> = side(0).chain(side(1)).collect();
    pooled.sort_by(|first, second| first.0.total_cmp(&second.0));
    let share = samples[0].len() as f64 / pooled.len() as f64;
    let cuts = [0.0, 0.005, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.995, 1.0];
    let bins = cuts.map(|cut| (cut * pooled.len() as f64) as usize);
    // Dividing by the other sample's share gives each count the variance of a Poisson one.
    let counts = bins.windows(2).map(|bin| {
        let first = pooled[bin[0]..bin[1]].iter().filter(|value| value.1 == 0).count() as f64;
        (first / (1.0 - share), (bin[1] - bin[0]) as f64 * share / (1.0 - share))
    });
    check_counts(label, counts);
}

fn check_same_posterior(
    label: &str,
    (first, own): &(Draws, Evidence),
    (second, other): &(Draws, Evidence),
) {
    let size = first.coefficients.ncols();
    // The data fix the predictor at a typical row far more closely than any coefficient.
    let typical = ndarray::Array1::from_shape_fn(size, |j| [1.0, 3.0, 3.0, 0.0][j]);
    for (j, direction) in Array2::eye(size).rows().into_iter().chain([typical.view()]).enumerate() {
        let [first, second] = [first, second].map(|draws| draws.coefficients.dot(&direction));
        check_alike(&format!("{label}, direction {j}"), [first.view(), second.view()]);
    }
    let error = own.standard_error.hypot(other.standard_error);
    assert!(
        error < 0.02 && (own.estimate - other.estimate).abs() < LIMIT * error,
        "{label}: {own:?} {other:?}"
    );
}

#[test]
fn draws_match_the_transport_envelopes_with_an_outlier_and_a_rare_level() {
    for (family, link) in likelihoods() {
        let problem = awkward(family, link, 1500);
        let (envelope, transport) =
            (problem.envelope(&tall()), Options::default().method(Method::Transport));
        assert_eq!(envelope.route(), Route::Tall);
        let reference = sample(&problem.envelope(&transport), 20_000);
        check_same_posterior(&format!("{family} {link}"), &sample(&envelope, 60_000), &reference);
    }
}

fn with_drawn_dispersion(problem: &Problem, options: &Options) -> Envelope {
    let scale = ScalePrior::exponential(1.0, (1e-3, 100.0)).unwrap();
    let prior = problem.prior().with_dispersion_scale(&scale).unwrap();
    Envelope::new(&problem.model(), &prior, options).unwrap()
}

#[test]
fn a_drawn_dispersion_matches_that_of_transport_knots() {
    for family in [Family::Gamma, Family::NegativeBinomial] {
        let (problem, label) = (awkward(family, Link::Log, 2500), family.to_string());
        let [own, transport] = [Method::Auto, Method::Transport]
            .map(|method| with_drawn_dispersion(&problem, &Options::default().method(method)));
        // Tall knots have other bounds than transport knots.
        assert_ne!(own.log_evidence_bound().unwrap(), transport.log_evidence_bound().unwrap());
        let (own, transport) = (sample(&own, 60_000), sample(&transport, 15_000));
        check_same_posterior(&label, &own, &transport);
        check_alike(&label, [&own.0.dispersion, &transport.0.dispersion].map(ArrayView1::from));
    }
}

#[test]
fn a_row_of_no_weight_whose_predictor_overflows_changes_no_dispersion() {
    let mut problem = simulated(Family::NegativeBinomial, Link::Log, (2000, 3));
    // The first two coefficients are then about -3 and 3.
    problem.offset.iter_mut().for_each(|offset| *offset += 3.0);
    problem.x.column_mut(1).mapv_inplace(|x| 0.1 * x);
    let plain = sample(&with_drawn_dispersion(&problem, &Options::default()), 5000);
    assert_eq!(problem.weights[300], 0.0);
    problem.x.row_mut(300).assign(&ndarray::array![1e308, 1e308, 0.0]);
    let wild = sample(&with_drawn_dispersion(&problem, &Options::default()), 5000);
    check_alike("no weight", [&plain.0.dispersion, &wild.0.dispersion].map(ArrayView1::from));
}

#[test]
fn forced_on_few_rows_with_a_drawn_dispersion_it_matches_transport_knots() {
    for family in [Family::Gamma, Family::NegativeBinomial] {
        let (problem, label) = (simulated(family, Link::Log, (60, 2)), family.to_string());
        let [own, transport] = [Method::Tall, Method::Transport].map(|method| {
            sample(&with_drawn_dispersion(&problem, &Options::default().method(method)), 20_000)
        });
        check_same_posterior(&label, &own, &transport);
        check_alike(&label, [&own.0.dispersion, &transport.0.dispersion].map(ArrayView1::from));
    }
}

#[test]
fn forced_on_few_rows_it_matches_quadrature() {
    for (family, link) in likelihoods() {
        // Light rows are all kept, and heavy ones are the bulk.
        for factor in [1.0, 40.0] {
            let mut problem = Problem::small(family, link);
            problem.weights.iter_mut().for_each(|weight| *weight *= factor);
            problem.check_against_quadrature(&tall());
        }
    }
}

#[test]
fn the_automatic_method_takes_it_only_where_it_is_cheaper() {
    let route = |problem: &Problem, draws| {
        problem.envelope(&Options::default().expected_draws(draws)).route()
    };
    let logit = |shape| simulated(Family::Binomial, Link::Logit, shape);
    assert_eq!(route(&logit((20_000, 8)), 4000), Route::Tall);
    assert_eq!(route(&awkward(Family::Poisson, Link::Log, 20_000), 4000), Route::Tall);
    assert_eq!(route(&logit((2000, 40)), 4000), Route::Transport);
    assert_eq!(route(&logit((15_000, 60)), 1), Route::Transport);
    assert_eq!(
        route(&simulated(Family::Gaussian, Link::Identity, (5000, 3)), 4000),
        Route::ClosedForm
    );
}

#[test]
fn rare_events_fall_back_to_the_whole_posterior() {
    let mut problem = simulated(Family::Binomial, Link::Logit, (1500, 4));
    problem.y.iter_mut().enumerate().for_each(|(i, y)| *y = f64::from(i < 2));
    let [auto, transport] = [Method::Auto, Method::Transport]
        .map(|method| problem.envelope(&Options::default().method(method)));
    assert_ne!(auto.route(), Route::Tall);
    assert!(
        auto.mode()
            .iter()
            .zip(transport.mode())
            .all(|(first, second)| (first - second).abs() < 1e-7)
    );
    check_same_posterior("rare events", &sample(&auto, 15_000), &sample(&transport, 10_000));
}

#[test]
fn a_row_that_overflows_at_the_samples_mode_does_not_stop_the_search() {
    let mut problem = simulated(Family::Poisson, Link::Log, (4000, 3));
    problem.x[(1, 1)] = 5000.0;
    let [own, transport] = [Method::Auto, Method::Transport]
        .map(|method| problem.envelope(&Options::default().method(method)));
    check_same_posterior("overflow", &sample(&own, 8000), &sample(&transport, 8000));
}

#[test]
fn threads_and_call_sizes_change_no_draw() {
    let fixed = awkward(Family::Binomial, Link::Probit, 30_000);
    let drawn = awkward(Family::NegativeBinomial, Link::Log, 5000);
    let draws = |threads, sizes: &[usize]| {
        let options = tall().threads(threads).expected_draws(1000);
        [fixed.envelope(&options), with_drawn_dispersion(&drawn, &options)].map(|envelope| {
            let mut sampler = Sampler::new(&envelope, 3, 0);
            let values: Vec<f64> =
                sizes.iter().flat_map(|&size| sampler.draw(size).unwrap().coefficients).collect();
            (values, sampler.log_evidence().unwrap())
        })
    };
    assert_eq!(draws(1, &[3000]), draws(3, &[1, 1700, 1299]));
}

#[test]
fn each_stage_is_reported_and_can_be_cancelled() {
    let problem = awkward(Family::Poisson, Link::Log, 5000);
    for last in [Stage::Mode, Stage::Envelope] {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let record = heard.clone();
        let options = Options::default().progress(move |progress| {
            record.lock().unwrap().push(progress.stage);
            progress.stage != last
        });
        refused(
            Envelope::new(&problem.model(), &problem.prior(), &options),
            ErrorKind::Cancelled,
            "cancel",
        );
        let heard = heard.lock().unwrap();
        assert_eq!((heard[0], heard[heard.len() - 1]), (Stage::Mode, last));
    }
}

#[test]
fn too_many_columns_are_refused() {
    let problem = simulated(Family::Poisson, Link::Log, (200, 129));
    refused(
        Envelope::new(&problem.model(), &problem.prior(), &tall()),
        ErrorKind::Unsupported,
        "at most 128 columns",
    );
}
