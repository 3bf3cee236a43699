//! The default prior: its invariance, awkward designs, its scales' units, and the check of its pull.

use crate::reference::close;
use crate::support::{refused, sample};
use iidglm::ErrorKind::{InvalidArgument, InvalidPrior};
use iidglm::ndarray::{Array1, Array2, aview1};
use iidglm::{
    Calibration, Envelope, Family, Fit, Link, MaximumLikelihood, Model, Options, Prior, PriorPull,
    Sampler, ScalePrior,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const ROWS: usize = 200;

fn noise(count: usize, seed: u64) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| random.sample(StandardNormal)).collect()
}

fn design(rows: usize, row: impl Fn(usize) -> Vec<f64>) -> Array2<f64> {
    Array2::from_shape_vec((rows, row(0).len()), (0..rows).flat_map(row).collect()).unwrap()
}

/// A model whose response follows `signal`, with noise of about one unit.
fn model(family: Family, x: &Array2<f64>, signal: impl Fn(usize) -> f64) -> Model {
    let latent = noise(x.nrows(), 1).into_iter().enumerate().map(|(i, noise)| (signal(i), noise));
    let (link, y): (_, Vec<f64>) = match family {
        Family::Gaussian => (Link::Identity, latent.map(|(a, b)| a + b).collect()),
        Family::Binomial => (Link::Logit, latent.map(|(a, b)| f64::from(a > 1.7 * b)).collect()),
        Family::Gamma => (Link::Log, latent.map(|(a, b)| (a + 0.3 * b).exp()).collect()),
        _ => (Link::Log, latent.map(|(a, b)| (a + 0.5 * b).exp().round()).collect()),
    };
    Model::new(family, link, x.view(), &y).unwrap()
}

fn default(model: &Model) -> Prior {
    Prior::default_for(model, &Options::default()).unwrap()
}

fn envelope(model: &Model) -> Envelope {
    Envelope::new(model, &default(model), &Options::default()).unwrap()
}

fn pull(model: &Model, draws: usize) -> PriorPull {
    let draws = Sampler::new(&envelope(model), 1, 0).draw(draws).unwrap();
    let fit = Fit::from_draws(model, &draws).unwrap();
    fit.prior_pull(&default(model), &Options::default()).unwrap()
}

fn flagged(flags: &[bool]) -> Vec<usize> {
    (0..flags.len()).filter(|&j| flags[j]).collect()
}

/// Ten years about 0, and one of two groups.
fn year_and_group(i: usize) -> (f64, f64) {
    ((i % 10) as f64 - 4.5, f64::from(i >= ROWS / 2))
}

#[test]
fn centring_and_rescaling_change_no_fitted_value() {
    type Columns = fn(f64, f64, usize) -> Vec<f64>;
    let designs: [(&str, Columns); 6] = [
        ("product", |t, g, _| vec![1.0, t, g, t * g]),
        ("cubic", |t, g, _| vec![t, t * t, -2.0, t * t * t, g]),
        ("no intercept", |t, g, _| vec![1.0 - g, g, t, t * g]),
        ("aliased", |t, g, _| vec![1.0, t, g, t * g, 1.0 - g, t * t, 3.0 * t, 0.0, 7.0]),
        ("one-row level", |t, _, i| vec![1.0, t, f64::from(i == 3), t * f64::from(i == 3)]),
        ("wide", |t, g, i| [vec![1.0, t, g, t * g], noise(ROWS + 10, 9 + i as u64)].concat()),
    ];
    let signal = |i| 0.3 * year_and_group(i).0 * year_and_group(i).1;
    for (name, columns) in designs {
        for family in [Family::Gaussian, Family::Binomial, Family::Poisson] {
            let fitted = |centre: f64, scale: f64| -> Array1<f64> {
                let row =
                    |i| columns((year_and_group(i).0 + centre) * scale, year_and_group(i).1, i);
                let x = design(ROWS, row);
                let weights: Vec<f64> = (0..ROWS).map(|i| ((i + 1) % 3) as f64).collect();
                let model = model(family, &x, signal).with_weights(&weights).unwrap();
                let model = model.with_offset(&noise(ROWS, 2)).unwrap();
                let mode = Calibration::weak(&model, &Options::default()).unwrap().coefficients;
                // A row of weight 0 is a new row, which columns that are aliased do not determine.
                x.dot(&aview1(&mode)) * weights.iter().map(|w| w.min(1.0)).collect::<Array1<_>>()
            };
            let (label, centred) = (format!("{name}, {family}"), fitted(0.0, 1.0).to_vec());
            close(&label, &fitted(2014.5, 1.0), &centred, 1e-4);
            close(&label, &fitted(30.0, -1e-6), &centred, 1e-7);
        }
    }
}

#[test]
fn an_interaction_with_the_year_and_a_slope_in_timestamps_survive() {
    let (product, seconds) = (|i| year_and_group(i).0 * year_and_group(i).1, |i| 3.0 * i as f64);
    let by_year = design(ROWS, |i| {
        let (year, group) = (year_and_group(i).0 + 2014.5, year_and_group(i).1);
        vec![1.0, year, group, year * group]
    });
    let by_time = design(ROWS, |i| vec![1.0, 1_714_554_000.0 + seconds(i)]);
    for model in [
        model(Family::Gaussian, &by_year, |i| 0.5 * product(i)),
        model(Family::Binomial, &by_time, |i| seconds(i) / 100.0 - 3.0),
    ] {
        let classical = MaximumLikelihood::new(&model, &Options::default()).unwrap();
        let draws = sample(&envelope(&model), 4000).0.coefficients;
        let (last, column) = (model.columns() - 1, draws.column(model.columns() - 1));
        let (estimate, error) = (classical.coefficients[last], classical.standard_errors[last]);
        assert!(estimate > 5.0 * error && (column.mean().unwrap() - estimate).abs() < 0.2 * error);
        assert!((column.std(1.0) / error - 1.0).abs() < 0.1);
    }
}

#[test]
fn a_calibration_keeps_its_root_until_its_covariance_is_changed() {
    let x = design(ROWS, |i| (0..4).map(|k| (year_and_group(i).0 + 2014.5).powi(k)).collect());
    let model = model(Family::Gaussian, &x, |i| year_and_group(i).0.powi(3));
    let mut weak = Calibration::weak(&model, &Options::default()).unwrap();
    let root = |prior: Prior| prior.root().unwrap().unwrap();
    assert_eq!(root(weak.independent_normal_gamma().unwrap()), root(default(&model)));
    assert_eq!(weak.independent_normal_gamma().unwrap().moments(), default(&model).moments());
    let conjugate = root(weak.normal_gamma().unwrap()) * weak.dispersion.sqrt();
    close("conjugate", &conjugate, root(default(&model)).as_slice().unwrap(), 1e-12);
    weak.covariance = Array2::eye(4) * 9.0;
    assert_eq!(root(weak.normal().unwrap()), Array2::<f64>::eye(4) * 3.0);
}

#[test]
fn aliased_columns_share_an_effect_and_are_named() {
    let (start, wait) = (noise(ROWS, 3), noise(ROWS, 4));
    let twins = design(ROWS, |i| vec![1.0, start[i], 2.0 * start[i], wait[i]]);
    let twins = model(Family::Binomial, &twins, |i| start[i]);
    let mode = envelope(&twins).mode().to_vec();
    assert!(mode[1] > 0.3 && (mode[1] - 2.0 * mode[2]).abs() < 1e-9, "{mode:?}");
    let found = pull(&twins, 1000);
    assert_eq!((flagged(&found.aliased), flagged(&found.pulled)), (vec![2], vec![]));

    // The difference of two timestamps differs from a duration only by their rounding.
    let stamp = |i: usize| 1.7e9 + 1e4 * start[i];
    let times = design(ROWS, |i| vec![1.0, stamp(i), stamp(i) + 60.0 * wait[i], 60.0 * wait[i]]);
    let found = pull(&model(Family::Poisson, &times, |i| 0.5 * wait[i]), 1000);
    assert_eq!((flagged(&found.aliased), flagged(&found.pulled)), (vec![3], vec![]));
}

#[test]
fn a_saturated_binary_model_has_a_modest_prior_and_a_modest_cost() {
    let shared = noise(40, 3);
    let row = |i: usize| noise(44, 9 + i as u64).iter().map(|z| z + 3.0 * shared[i]).collect();
    let x = design(40, |i| [vec![1.0], row(i)].concat());
    let model = model(Family::Binomial, &x, |i| shared[i]);
    let spread = x.dot(&default(&model).root().unwrap().unwrap());
    let independent = Array2::<f64>::eye(40) * 3.0 * 2.5 * 2.5;
    close("covariance", &spread.dot(&spread.t()), independent.as_slice().unwrap(), 1e-9);
    assert!(envelope(&model).predicted_cost().unwrap().candidates < 6.0);
}

#[test]
fn the_pull_is_quiet_on_ordinary_data() {
    let x =
        design(ROWS, |i| [vec![1.0, 2010.0 + (i % 10) as f64], noise(6, 9 + i as u64)].concat());
    for family in [Family::Gaussian, Family::Binomial, Family::Poisson, Family::QuasiPoisson] {
        let model = model(family, &x, |i| x[(i, 2)] - 0.5 * x[(i, 3)]);
        for draws in [1, 10, 2000] {
            let found = pull(&model, draws);
            assert!(!found.pulled.contains(&true) && !found.aliased.contains(&true), "{found:?}");
        }
    }
}

#[test]
fn the_pull_finds_steep_slopes_separation_and_a_scale_set_by_an_outlier() {
    let (z, other) = (noise(1000, 3), noise(1000, 4));
    let x = design(1000, |i| vec![1.0, z[i], other[i]]);
    let steep = model(Family::Binomial, &x, |i| 20.0 * z[i]);
    let (found, draws) = (pull(&steep, 4000), sample(&envelope(&steep), 4000).0.coefficients);
    let estimate = MaximumLikelihood::new(&steep, &Options::default()).unwrap().coefficients[1];
    let truth = (draws.column(1).mean().unwrap() - estimate) / draws.column(1).std(0.0);
    assert!(found.pulled[1] && truth < -2.0);
    close("pull", [&found.pull[1]], &[truth], 0.02);
    assert!(pull(&model(Family::Binomial, &x, |i| 1e9 * z[i]), 1000).pulled[1]);

    for (rows, outlier) in [(200, 1e3), (200, 1e6), (50, 1e6), (1000, 1e9)] {
        let x = design(rows, |i| vec![1.0, if i == 0 { outlier } else { z[i] }, other[i]]);
        let found = pull(&model(Family::Binomial, &x, |i| 2.0 * x[(i, 1)]), 1000);
        assert!(found.pulled[1], "{rows} rows with {outlier}: {found:?}");
    }
}

#[test]
fn with_group_terms_the_pull_finds_the_same_and_leaves_ordinary_data_alone() {
    let (z, effects) = (noise(600, 3), noise(200, 4));
    let pulled = |family, outlier: f64, levels: usize, eta: &dyn Fn(f64) -> f64| {
        let x = design(600, |i| vec![1.0, if i == 0 { outlier } else { z[i] }]);
        let level: Vec<u32> = (0..600).map(|i| (i % levels) as u32).collect();
        let model = model(family, &x, |i| eta(x[(i, 1)]) + effects[i % levels]);
        pull(&model.with_groups(levels, &level, None).unwrap(), 1000).pulled
    };
    for levels in [6, 200] {
        for family in [Family::Binomial, Family::Poisson] {
            assert_eq!(pulled(family, 0.0, levels, &|x| x - 1.0), [false; 2], "{family} {levels}");
        }
    }
    assert!(pulled(Family::Poisson, 0.0, 6, &|_| -50.0)[0], "no events");
    assert!(pulled(Family::Binomial, 0.0, 6, &|x| 1e9 * x)[1], "separation");
    assert!(pulled(Family::Binomial, 1e6, 6, &|x| 2.0 * x)[1], "an outlier");

    // The prior has 100 times the slope's precision, and the estimate is 5 standard errors off.
    let (x, level) =
        (design(600, |i| vec![1.0, z[i]]), (0..600).map(|i| i % 6).collect::<Vec<_>>());
    let gaussian =
        model(Family::Gaussian, &x, |i| 0.2 * z[i]).with_groups(6, &level, None).unwrap();
    let covariance = Array2::from_diag(&Array1::from(vec![100.0, 1.0 / 60_000.0]));
    let tight = Prior::normal(&[0.0; 2], covariance.view(), 1.0).unwrap();
    let tight = tight.with_group_scale(&ScalePrior::fixed(1.0).unwrap()).unwrap();
    let draws = sample(&Envelope::new(&gaussian, &tight, &Options::default()).unwrap(), 1000).0;
    let found = Fit::from_draws(&gaussian, &draws).unwrap().prior_pull(&tight, &Options::default());
    assert!(found.unwrap().pull[1] < -20.0);
}

#[test]
fn default_scales_follow_the_units_of_the_response_the_values_and_the_weights() {
    let (x, options) = (design(ROWS, |i| vec![1.0, year_and_group(i).0]), &Options::default());
    let level: Vec<u32> = (0..ROWS as u32).map(|i| i / 20).collect();
    let bounds = |family, link, response: f64, values: f64, weight: f64| {
        let y: Vec<f64> = noise(ROWS, 5).iter().map(|z| response * z.exp()).collect();
        let model = Model::new(family, link, x.view(), &y).unwrap();
        let model = model.with_weights(&[weight; ROWS]).unwrap();
        let model = model.with_groups(10, &level, Some(&[values; ROWS])).unwrap();
        refused(ScalePrior::default_for_term(&model, 1, options), InvalidArgument, "term is 1");
        let term = ScalePrior::default_for_term(&model, 0, options).unwrap().bounds();
        let dispersion = ScalePrior::default_for_dispersion(&model, options).unwrap().bounds();
        Array1::from(vec![term.0, term.1, dispersion.0, dispersion.1])
    };
    let ratios =
        |family, link| bounds(family, link, 1e6, -4.0, 100.0) / bounds(family, link, 1.0, 1.0, 1.0);
    close("Gaussian", &ratios(Family::Gaussian, Link::Identity), &[2.5e5, 2.5e5, 1e7, 1e7], 1e-9);
    close("Gamma", &ratios(Family::Gamma, Link::Log), &[0.25, 0.25, 10.0, 10.0], 1e-9);
    let counts = model(Family::Poisson, &x, |_| 1.0);
    refused(
        ScalePrior::default_for_dispersion(&counts, options),
        InvalidPrior,
        "negative binomial",
    );
}

#[test]
fn the_default_dispersion_depends_on_the_family() {
    let x = design(ROWS, |i| vec![1.0, year_and_group(i).0]);
    let moments = |family| {
        let (model, own) = (model(family, &x, |_| 1.0), Array2::eye(2));
        let own = Prior::normal(&[0.0; 2], own.view(), 5.0).unwrap();
        let ruled = own.with_default_dispersion(&model, &Options::default()).unwrap().moments();
        assert_eq!(
            format!("{:?}", ruled.precision),
            format!("{:?}", default(&model).moments().precision)
        );
        ruled
    };
    assert_eq!(moments(Family::Poisson).dispersion, [1.0, 0.0]);
    assert!(moments(Family::QuasiPoisson).dispersion[0].is_nan());
    close("Gaussian", [&moments(Family::Gaussian).precision[0]], &[1.0], 0.2);
    for family in [Family::Gamma, Family::NegativeBinomial] {
        close("exponential", &moments(family).dispersion, &[2.0, 20f64.sqrt()], 2e-3);
    }
}

#[test]
fn groups_far_apart_do_not_inflate_the_variance_within_them() {
    let (x, effects) = (design(40, |i| vec![1.0, (i % 5) as f64]), noise(8, 3));
    let level: Vec<u32> = (0..40).map(|i| i / 5).collect();
    let apart = model(Family::Gaussian, &x, |i| 1e6 + 1e3 * effects[i / 5]);
    let apart = apart.with_groups(8, &level, None).unwrap();
    let draws = sample(&envelope(&apart), 2000).0;
    let (within, between) = (aview1(&draws.dispersion).mean(), draws.scales.mean());
    assert!((0.6..1.7).contains(&within.unwrap()), "{within:?}");
    assert!((0.8..1.5).contains(&(between.unwrap() / (1e3 * aview1(&effects).std(1.0)))));
}

#[test]
fn the_pull_is_read_from_the_draws_of_a_model_with_groups() {
    let (z, level): (_, Vec<u32>) = (noise(400, 3), (0..400).map(|i| i % 4).collect());
    let x = design(400, |i| vec![1.0, z[i]]);
    let grouped = |slope: f64| {
        let model = model(Family::Binomial, &x, |i| slope * z[i] + (i % 4) as f64 - 1.5);
        pull(&model.with_groups(4, &level, None).unwrap(), 4000)
    };
    let (steep, ordinary) = (grouped(30.0), grouped(1.0));
    assert!(steep.pulled[1] && steep.pull[1] < 0.0, "{steep:?}");
    assert!(ordinary.pull.iter().all(|pull| pull.abs() < 0.3), "{ordinary:?}");
}
