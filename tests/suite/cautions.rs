//! Each caution is given where the prior decides, and none on ordinary data.

use crate::support::{check_close, line, normals, sample};
use iidglm::ndarray::{Array2, array};
use iidglm::{
    Caution, Draws, Envelope, Family, Fit, Label, Labels, Link, Model, Options, PartialPrior,
    Prior, PriorLaw, TermKind,
};

const OPEN: (f64, f64) = (0.0, f64::INFINITY);

fn review(fit: &Fit, prior: &Prior) -> Vec<Caution> {
    let mut labels = Labels::default();
    labels.set(Label::ScalesArgument, "group_prior");
    labels.set(Label::Term(0), "1|g");
    labels.set(Label::Column(1), "dose");
    fit.cautions(prior, &labels, &Options::default()).unwrap()
}

fn fitted(model: &Model, partial: PartialPrior) -> (Draws, Vec<Caution>) {
    let prior = partial.complete(model, &Options::default()).unwrap();
    let draws = sample(&Envelope::new(model, &prior, &Options::default()).unwrap(), 2000).0;
    let cautions = review(&Fit::from_draws(model, &draws).unwrap(), &prior);
    (draws, cautions)
}

#[track_caller]
fn check(cautions: &[Caution], expected: &[(&str, &str)]) {
    assert_eq!(cautions.len(), expected.len(), "{cautions:?}");
    for (caution, (kind, words)) in cautions.iter().zip(expected) {
        assert!(caution.kind == *kind && caution.description.contains(words), "{caution:?}");
    }
}

fn levels(rows: usize, groups: usize) -> Vec<u32> {
    (0..rows).map(|i| (i % groups) as u32).collect()
}

/// Five groups of six with an intercept, under a dispersion of 1 and this law on their sd.
fn one_way(shift: f64, sd: f64, variance: f64, law: PriorLaw, bounds: (f64, f64)) -> Vec<Caution> {
    let (noise, effects) = (normals(1, 30), normals(2, 5));
    let y: Vec<f64> = (0..30).map(|i| shift + noise[i] + sd * effects[i % 5]).collect();
    let model =
        Model::new(Family::Gaussian, Link::Identity, Array2::ones((30, 1)).view(), &y).unwrap();
    let base = Prior::normal(&[0.0], array![[variance]].view(), 1.0).unwrap();
    fitted(
        &model.with_groups(5, &levels(30, 5), None).unwrap(),
        PartialPrior::from_base(&base).with(1, law, bounds),
    )
    .1
}

fn gaussian(x: &[f64], groups: usize, (between, within): (f64, f64)) -> Model {
    let (noise, effects) = (normals(1, x.len()), normals(2, groups));
    let y: Vec<f64> =
        (0..x.len()).map(|i| x[i] + within * noise[i] + between * effects[i % groups]).collect();
    let model = Model::new(Family::Gaussian, Link::Identity, line(x).view(), &y).unwrap();
    model.with_groups(groups, &levels(x.len(), groups), None).unwrap()
}

#[test]
fn ordinary_fits_have_none() {
    for between in [0.0, 1.0, 10.0] {
        check(
            &fitted(&gaussian(&normals(3, 100), 10, (between, 1.0)), PartialPrior::default()).1,
            &[],
        );
        for law in
            [PriorLaw::HalfT(1.0, 1.0), PriorLaw::HalfT(3.0, 2.5), PriorLaw::Exponential(1.0)]
        {
            check(&one_way(0.0, between, 100.0, law, OPEN), &[]);
        }
    }
}

/// At a shift of 1000 the main mode is near an sd of 400; at 600 that mode has under 1e-3 of the mass.
#[test]
fn a_filled_in_bound_is_checked_against_the_mass_beyond_it() {
    let cauchy = PriorLaw::HalfT(1.0, 1.0);
    check(
        &one_way(1000.0, 1.0, 1e4, cauchy, OPEN),
        &[("beyond_bound", "upper bound that was filled in for sd(1|g)")],
    );
    check(&one_way(600.0, 1.0, 1e4, cauchy, OPEN), &[]);
    check(&one_way(1000.0, 1.0, 1e4, cauchy, (1e-3, 50.0)), &[]);
    let vague = PriorLaw::GammaPrecision(1e-3, 1e-3);
    check(
        &one_way(0.0, 1.0, 100.0, vague, OPEN),
        &[("cut_prior", "raises the log evidence by 4.")],
    );
    check(&one_way(0.0, 1.0, 100.0, vague, (0.01, 100.0)), &[]);
    check(
        &one_way(0.0, 5.0, 100.0, cauchy, (0.01, 1.0)),
        &[("at_bound", "upper bound, 1; widen the bounds in `group_prior`")],
    );
}

#[test]
fn a_residual_far_below_the_group_sd_is_found() {
    for within in [1e-2, 1e-4] {
        let (draws, cautions) =
            fitted(&gaussian(&normals(3, 150), 10, (1000.0, within)), PartialPrior::default());
        check(&cautions, &[]);
        let variance = draws.dispersion.iter().sum::<f64>() / 2000.0;
        check_close("the residual sd", variance.sqrt() / within, 1.0, 0.1);
    }
}

#[test]
fn a_residual_below_the_default_s_floor_is_named() {
    let (x, noise) = (normals(3, 200), normals(1, 200));
    for (rows, sd, expected) in
        [(200, 1e-9, &[("at_bound", "floor")][..]), (200, 1e-5, &[]), (4, 1.0, &[])]
    {
        let y: Vec<f64> = (0..rows).map(|i| x[i] + sd * noise[i]).collect();
        let model =
            Model::new(Family::Gaussian, Link::Identity, line(&x[..rows]).view(), &y).unwrap();
        check(&fitted(&model, PartialPrior::default()).1, expected);
    }
}

#[test]
fn terms_that_the_data_cannot_inform_are_named() {
    let (x, default) = (normals(3, 40), PartialPrior::default);
    check(
        &fitted(&gaussian(&x, 1, (0.0, 1.0)), default()).1,
        &[("unidentified", "`1|g` has only one level")],
    );
    let each = gaussian(&x, 40, (1.0, 1.0));
    check(&fitted(&each, default()).1, &[("unidentified", "one row for each level")]);
    check(&fitted(&each, default().with(3, PriorLaw::Fixed(1.0), OPEN)).1, &[]);
    let twice = gaussian(&x, 8, (1.0, 1.0)).with_groups(8, &levels(41, 8)[1..], None).unwrap();
    check(&fitted(&twice, default()).1, &[("unidentified", "the same groups as `1|g`")]);
    let halves: Vec<f64> = (0..40).map(|i| f64::from(i % 2)).collect();
    check(
        &fitted(&gaussian(&halves, 2, (0.0, 1.0)), default()).1,
        &[("unidentified", "the fixed columns have too")],
    );
    let binary = Model::new(Family::Binomial, Link::Logit, line(&x).view(), &halves).unwrap();
    let binary = binary.with_groups(40, &levels(40, 40), None).unwrap();
    check(&fitted(&binary, default()).1, &[("unidentified", "one trial for each level")]);
}

#[test]
fn an_independent_slope_far_from_centred_is_named() {
    for (origin, expected) in [(0.0, &[][..]), (30.0, &[("uncentred", "Centre its variable")])] {
        let days: Vec<f64> = (0..100).map(|i| origin + f64::from(i / 10)).collect();
        let model =
            gaussian(&days, 10, (1.0, 1.0)).with_groups(10, &levels(100, 10), Some(&days)).unwrap();
        check(&fitted(&model, PartialPrior::default()).1, expected);
    }
}

#[test]
fn correlations_at_their_cut_are_named() {
    let x = normals(3, 40);
    let model = Model::new(Family::Poisson, Link::Log, line(&x).view(), &[1.0; 40]).unwrap();
    let model = model.with_term(TermKind::Correlated, 8, &levels(40, 8), line(&x).view()).unwrap();
    let base = Prior::normal(&[0.0; 2], Array2::eye(2).view(), 1.0).unwrap();
    let partial = PartialPrior::from_base(&base).with(4, PriorLaw::Lkj(1.0, 0.01), OPEN);
    let prior = partial.complete(&model, &Options::default()).unwrap();
    let mut draws = prior.draw(&model, 500, (1, 0), &Options::default()).unwrap();
    check(&review(&Fit::from_draws(&model, &draws).unwrap(), &prior), &[]);
    draws.scales.column_mut(2).fill(-0.985);
    check(
        &review(&Fit::from_draws(&model, &draws).unwrap(), &prior),
        &[("at_bound", "almost perfectly correlated")],
    );
}

#[test]
fn only_a_default_prior_s_pull_is_named() {
    let x = normals(3, 40);
    let separated: Vec<f64> = x.iter().map(|&x| f64::from(x > 0.0)).collect();
    let model = Model::new(Family::Binomial, Link::Logit, line(&x).view(), &separated).unwrap();
    check(&fitted(&model, PartialPrior::default()).1, &[("prior_pull", "`dose` far from")]);
    let chosen = PartialPrior::default().with(
        1,
        PriorLaw::Normal(0.0, 1.0),
        (f64::NEG_INFINITY, f64::INFINITY),
    );
    check(&fitted(&model, chosen).1, &[]);
}
