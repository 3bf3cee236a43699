//! The routes for large models against those that serve small ones, and the budget that they keep to.

use crate::scale_routes::{Data, GAUSSIAN, LOGIT, POISSON, check_agree, diagonal_prior, unknown};
use crate::support::{refused, sample};
use iidglm::ndarray::{Array2, Axis, concatenate};
use iidglm::{
    Censoring, Envelope, ErrorKind, Evidence, Family, Link, Method, Model, Options, Prior, Route,
    ScalePrior, Stage,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use std::sync::{Arc, Mutex};

fn by(method: Method, (model, prior): (&Model, &Prior), count: usize) -> (Array2<f64>, Evidence) {
    let options = Options::default().method(method).expected_draws(count as u64);
    let (draws, evidence) = sample(&Envelope::new(model, prior, &options).unwrap(), count);
    (concatenate![Axis(1), draws.coefficients, draws.scales], evidence)
}

/// Each level of the second term holds so many of the first's.
fn nested(family: (Family, Link), rows: usize, (levels, each): (usize, usize)) -> Data {
    let mut data = Data::new(family, rows, &[levels], (0.0, 1.0));
    let outer = data.terms[0].1.iter().map(|level| level / each as u32).collect();
    data.terms.push((levels / each, outer));
    data
}

#[test]
fn nested_terms_are_drawn_alike_by_both_kinds_of_knot() {
    for (family, outer_first) in [(LOGIT, false), (POISSON, true)] {
        let mut data = nested(family, 72, (18, 3));
        if outer_first {
            data.terms.reverse();
        }
        let prior = diagonal_prior(&[1e6, 1.0]).with_group_scale(&unknown()).unwrap();
        let both = (&data.model(), &prior.with_group_scale(&unknown()).unwrap());
        let samples = [Method::Transport, Method::Marginal].map(|method| by(method, both, 4000));
        check_agree(&format!("{family:?}"), samples);
    }
}

#[test]
fn many_small_nested_groups_are_drawn_within_a_limit_that_joint_knots_exceed() {
    let mut data = Data::new(LOGIT, 1600, &[400], (-1.0, 3.0));
    data.terms.push((80, data.terms[0].1.iter().map(|level| level / 5).collect()));
    let options = Options::default().expected_draws(100).max_candidates(100.0);
    let (draws, _) = sample(&data.envelope(&options).unwrap(), 100);
    assert!(draws.candidates.iter().sum::<u64>() < 100 * 100);
    let joint = data.envelope(&options.method(Method::Transport));
    refused(joint, ErrorKind::TooCostly, "candidates each");
    let inner = draws.scales.column(0);
    assert!((inner.mean().unwrap() - 3.0).abs() < 4.0 * inner.std(1.0));
}

/// One category of the ordinal models is rare, so that some tangent points lie beyond a wall.
#[test]
fn ordinal_survival_and_truncated_models_are_drawn_alike_by_both_kinds_of_knot() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let x = Array2::from_shape_fn((60, 2), |(_, j)| if j == 0 { random.random() } else { 1.0 });
    let level: Vec<u32> = (0..60).map(|i| i / 3).collect();
    let times: Vec<f64> = (0..60)
        .map(|i| (x[(i, 0)] + f64::from(level[i] % 2)).exp() * random.random::<f64>())
        .collect();
    let ranks: Vec<f64> = times
        .iter()
        .map(|&t| [0.8, 2.0, 2.3].iter().filter(|&&cut| t > cut).count() as f64)
        .collect();
    let counts: Vec<f64> = times.iter().map(|time| time.ceil()).collect();
    let censoring: Vec<_> =
        (0..60).map(|i| if i % 4 == 0 { Censoring::Right } else { Censoring::None }).collect();
    let slope = x.slice(iidglm::ndarray::s![.., ..1]);
    let timed =
        |family| Model::new(family, Link::Log, x.view(), &times)?.with_censoring(&censoring);
    let models = [
        Model::new(Family::Cumulative, Link::Logit, slope, &ranks),
        Model::new(Family::StoppingRatio, Link::Cloglog, slope, &ranks),
        Model::new(Family::TruncatedPoisson, Link::Log, x.view(), &counts),
        timed(Family::Weibull),
        timed(Family::LogNormal),
    ];
    for model in models.map(|model| model.unwrap().with_groups(20, &level, None).unwrap()) {
        let prior = Prior::default_for(&model, &Options::default()).unwrap();
        let samples =
            [Method::Transport, Method::Marginal].map(|method| by(method, (&model, &prior), 4000));
        check_agree(&format!("{model:?}"), samples);
    }
}

/// The second term's levels are put in another order, and the last of them are factored in blocks.
#[test]
fn crossed_terms_of_many_levels_match_the_same_terms_as_columns() {
    let data = Data::new(GAUSSIAN, 900, &[180, 150], (0.0, 1.0));
    let indicators = data.terms.iter().map(|(count, own)| {
        Array2::from_shape_fn((900, *count), |(i, j)| f64::from(own[i] as usize == j))
    });
    let x = indicators.fold(data.x.clone(), |x, term| concatenate![Axis(1), x, term]);
    let dense = Model::new(Family::Gaussian, Link::Identity, x.view(), &data.y).unwrap();
    let one = ScalePrior::fixed(1.0).unwrap();
    let prior = diagonal_prior(&[1.0; 2]).with_group_scale(&one).unwrap().with_group_scale(&one);
    let pairs = [(dense, diagonal_prior(&[1.0; 332])), (data.model(), prior.unwrap())];
    let samples = pairs.map(|(model, prior)| {
        let (draws, evidence) =
            sample(&Envelope::new(&model, &prior, &Options::default()).unwrap(), 3000);
        (draws.coefficients, evidence)
    });
    check_agree("crossed", samples);
}

/// A factor of 110 levels, some with no events, under three priors that tie them in different ways.
#[test]
fn a_design_of_mostly_zeros_is_drawn_as_the_dense_one_is() {
    let data = Data::new(POISSON, 660, &[110], (0.5, 0.7));
    let factor =
        Array2::from_shape_fn((660, 109), |(i, j)| f64::from(data.terms[0].1[i] as usize == j + 1));
    let x = concatenate![Axis(1), data.x, factor];
    let y: Vec<f64> =
        data.y.iter().enumerate().map(|(i, y)| y * f64::from(i % 110 < 108)).collect();
    let model = Model::new(Family::Poisson, Link::Log, x.view(), &y).unwrap();
    let grouped =
        model.with_groups(4, &(0..660).map(|i| i / 165).collect::<Vec<_>>(), None).unwrap();
    let independent = diagonal_prior(&[&[1e4][..], &[1.0; 110]].concat());
    let cases = [
        (&model, Prior::default_for(&model, &Options::default()).unwrap()),
        (
            &grouped,
            independent
                .with_group_scale(&ScalePrior::half_t(3.0, 0.2, (0.1, 0.3)).unwrap())
                .unwrap(),
        ),
        (&model, independent),
    ];
    for (number, (model, prior)) in cases.iter().enumerate() {
        assert_eq!(
            Envelope::new(model, prior, &Options::default()).unwrap().route(),
            Route::Mixture
        );
        let samples =
            [Method::Auto, Method::Transport].map(|method| by(method, (model, prior), 2000));
        check_agree(&format!("case {number}"), samples);
    }
}

#[test]
fn knots_beyond_the_memory_budget_are_refused_until_it_is_raised() {
    let data = Data::new(POISSON, 2000, &[20, 10], (1.0, 0.5));
    let options = Options::default().expected_draws(100);
    refused(data.envelope(&options.clone().memory(2 << 20)), ErrorKind::TooCostly, "memory budget");
    sample(&data.envelope(&options.memory(60 << 20)).unwrap(), 100);
}

#[test]
fn progress_does_not_reach_its_end_while_knots_are_built() {
    let (data, heard) =
        (Data::new(LOGIT, 4000, &[200, 10], (0.0, 1.0)), Arc::new(Mutex::new(Vec::new())));
    let record = heard.clone();
    let options = Options::default().expected_draws(1000).progress(move |progress| {
        record.lock().unwrap().push(progress);
        true
    });
    data.envelope(&options).unwrap();
    let mut heard = heard.lock().unwrap().clone();
    heard.retain(|progress| progress.stage == Stage::Envelope && progress.total > 0);
    assert!(heard.iter().any(|progress| progress.done > 0));
    assert!(heard.iter().all(|progress| progress.done < progress.total), "{heard:?}");
    assert!(heard.is_sorted_by_key(|progress| progress.done), "{heard:?}");
}
