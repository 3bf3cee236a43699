//! Priors built part by part: roots, priors on scales, and what each refuses.

use crate::reference::{Case, close};
use crate::support::{LIMIT, Problem, refused, sample};
use iidglm::ErrorKind::{InvalidPrior, Unsupported};
use iidglm::ndarray::{Array2, array};
use iidglm::{
    Envelope, Family, Link, Model, Options, Prior, Sampler, ScalePrior, analysis_of_deviance,
};

const WIDE: (f64, f64) = (1e-3, 100.0);

fn exponential() -> ScalePrior {
    ScalePrior::exponential(1.0, WIDE).unwrap()
}

#[test]
fn a_prior_made_again_from_its_root_gives_the_same_draws() {
    let problem = Problem::small(Family::Poisson, Link::Log);
    let root = problem.prior().root().unwrap().unwrap();
    close("square", &root.dot(&root.t()), &[4.0, 1.0, 1.0, 3.0], 1e-15);
    let draws = |prior: &Prior| {
        let envelope = Envelope::new(&problem.model(), prior, &Options::default()).unwrap();
        Sampler::new(&envelope, 1, 0).draw(100).unwrap()
    };
    let again = Prior::normal_from_root(&problem.mean, root.view(), 1.0).unwrap();
    assert_eq!(draws(&again), draws(&problem.prior()));
}

#[test]
fn any_root_keeps_what_a_covariance_loses() {
    // An intercept at a time 1e10 standard deviations from the data. Its covariance is singular in
    // doubles, but its determinant is 1.
    let upper = array![[1.0, -1e10], [0.0, 1.0]];
    let made = |root: &Array2<f64>| Prior::normal_from_root(&[0.0; 2], root.view(), 1.0);
    let lower = made(&upper).unwrap().root().unwrap().unwrap();
    close("determinant", [&(lower[(0, 0)] * lower[(1, 1)])], &[1.0], 1e-5);
    refused(Prior::normal(&[0.0; 2], upper.dot(&upper.t()).view(), 1.0), InvalidPrior, "column 2");
    refused(made(&array![[1.0, 2.0], [2.0, 4.0]]), InvalidPrior, "not positive definite: column 2");
    refused(made(&array![[1.0, 0.0], [2.0, 0.0]]), InvalidPrior, "not positive definite: column 2");
    refused(made(&array![[1.0, 0.0], [f64::NAN, 1.0]]), InvalidPrior, "root is NaN in row 2");
}

#[test]
fn bad_scale_priors_are_named() {
    for bounds in [(0.0, 1.0), (1.0, f64::INFINITY), (2.0, 1.0), (f64::NAN, 1.0), (-1.0, 1.0)] {
        refused(ScalePrior::exponential(0.5, bounds), InvalidPrior, "2e-3 and 2e2 suit");
    }
    for (made, words) in [
        (ScalePrior::exponential(1.0, (2.0, 2.0)), "use a fixed scale"),
        (ScalePrior::exponential(0.0, WIDE), "rate of an exponential scale prior is 0.0"),
        (ScalePrior::half_t(f64::NAN, 1.0, WIDE), "degrees of freedom of a half-t"),
        (ScalePrior::half_t(3.0, -1.0, WIDE), "scale of a half-t scale prior is -1.0"),
        (ScalePrior::half_t(f64::INFINITY, 1e-200, WIDE), "beyond the range of doubles"),
        (ScalePrior::gamma_precision(0.0, 1.0, WIDE), "shape is 0.0"),
        (ScalePrior::fixed(0.0), "leave the term out"),
    ] {
        refused(made, InvalidPrior, words);
    }
}

#[test]
fn parts_that_do_not_suit_are_named() {
    let problem = Problem::small(Family::Poisson, Link::Log);
    let (prior, scale) = (problem.prior(), &exponential());
    let build = |prior: Prior| Envelope::new(&problem.model(), &prior, &Options::default());
    refused(build(prior.with_dispersion_scale(scale).unwrap()), InvalidPrior, "negative binomial");
    refused(
        build(prior.with_group_scale(scale).unwrap()),
        InvalidPrior,
        "one scale prior for each",
    );
    refused(build(prior.with_estimated_dispersion().unwrap()), Unsupported, "quasi-Poisson");
    let conjugate = Prior::normal_gamma(&[0.0], array![[1.0]].view(), 1.0, 1.0).unwrap();
    refused(conjugate.with_group_scale(scale), InvalidPrior, "independent Normal-Gamma");
    let fixed = Prior::gamma(&[0.0], 1.0, 1.0, WIDE).unwrap();
    refused(fixed.with_dispersion_scale(scale), InvalidPrior, "start from the normal");
}

#[test]
fn each_term_needs_a_prior_and_a_fixed_one_is_still_reported() {
    let problem = Problem::small(Family::Gaussian, Link::Identity);
    let add = |model: Model, _| model.with_groups(2, &[0, 1, 0, 1, 0, 1], None).unwrap();
    let (model, options) = ((0..3).fold(problem.model(), add), &Options::default());
    let two = problem.prior().with_gamma_precision(1.0, 1.0, WIDE).unwrap();
    let two =
        two.with_group_scale(&exponential()).unwrap().with_group_scale(&exponential()).unwrap();
    refused(
        Envelope::new(&model, &two, options),
        InvalidPrior,
        "2 group scales, but the model has 3",
    );
    let three = two.with_group_scale(&ScalePrior::fixed(1.0).unwrap()).unwrap();
    assert_eq!(three.draw(&model, 1, (1, 0), options).unwrap().scales.dim(), (1, 3));
}

#[test]
fn the_moments_of_a_dispersion_follow_its_scale_prior() {
    let prior = Problem::small(Family::Gamma, Link::Log).prior();
    let moments = |scale| prior.with_dispersion_scale(&scale).unwrap().moments();
    let all = (1e-30, 1e30);
    let of_exponential = moments(ScalePrior::exponential(2.0, all).unwrap());
    close("exponential", &of_exponential.dispersion, &[0.5, 20f64.sqrt() / 4.0], 1e-10);
    let of_gamma = moments(ScalePrior::gamma_precision(1e8, 1e4, all).unwrap());
    close("precision", &of_gamma.precision, &[1e4, 1.0], 1e-10);
    assert_eq!(moments(ScalePrior::fixed(3.0).unwrap()).dispersion, [9.0, 0.0]);
}

#[test]
fn an_estimated_dispersion_is_that_of_the_whole_model_in_every_step() {
    let (model, options) = (Case::of(Family::QuasiPoisson).model(), Options::default());
    let at = |value| Prior::normal(&[0.0; 3], (Array2::eye(3) * 100.0).view(), value).unwrap();
    let estimated = at(7.0).with_estimated_dispersion().unwrap();
    let value = Envelope::new(&model, &estimated, &options).unwrap().dispersion();
    let by_option = options.clone().estimate_dispersion(true);
    assert_eq!(Envelope::new(&model, &at(1.0), &by_option).unwrap().dispersion(), value);
    let steps = |prior: &Prior, options: &Options| {
        analysis_of_deviance(&model, prior, &[0, 1, 2], 200, (1, 0), options).unwrap()
    };
    assert_eq!(steps(&estimated, &options), steps(&at(value), &options));
    assert_eq!(steps(&at(1.0), &by_option), steps(&at(value), &options));
}

/// A term whose values are 0 changes nothing but the route, which then needs finite bounds.
#[test]
fn the_bounds_added_to_an_open_precision_cut_neither_the_posterior_nor_the_evidence() {
    for (unit, shape, rate) in [(1e7, 2.0, 1e-3), (1e-7, 1e-3, 1e-3), (1e-7, 1e-3, 1e-30)] {
        let mut problem = Problem::small(Family::Gaussian, Link::Identity);
        let data = problem.y.iter_mut().chain(&mut problem.offset);
        data.chain(&mut problem.mean).for_each(|value| *value *= unit);
        problem.covariance *= unit * unit;
        let open = problem.prior().with_gamma_precision(shape, rate, (0.0, f64::INFINITY)).unwrap();
        let model = problem.model().with_groups(1, &[0; 6], Some(&[0.0; 6])).unwrap();
        let prior = open.with_group_scale(&ScalePrior::fixed(1.0).unwrap()).unwrap();
        let (options, cut) = (&Options::default(), Options::default().dispersion_percentile(0.99));
        refused(Envelope::new(&model, &prior, &cut), Unsupported, "give both bounds");

        let bounded = Envelope::new(&model, &prior, options).unwrap();
        let (draws, truth) =
            sample(&Envelope::new(&problem.model(), &open, options).unwrap(), 20_000);
        let (lower, upper) = bounded.dispersion_bounds();
        assert!(lower > 0.0 && upper.is_finite());
        assert!(draws.dispersion.iter().all(|at| (lower..upper).contains(at)));
        let evidence = sample(&bounded, 20_000).1;
        let error = evidence.standard_error.hypot(truth.standard_error);
        assert!(
            (evidence.estimate - truth.estimate).abs() < LIMIT * error,
            "{evidence:?}, {truth:?}"
        );
    }
}
