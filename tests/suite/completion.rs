//! The table of parameters, completed priors, and draws from priors with covariances.

use crate::support::{check_close, check_counts, check_mean, line, normals, refused, sample};
use iidglm::ErrorKind::{InvalidArgument, InvalidPrior};
use iidglm::TermKind::{Correlated, Shared};
use iidglm::ndarray::{Array2, array};
use iidglm::{
    Draws, Envelope, Family, Fit, Label, Labels, Link, Model, Options, PartialPrior, Prior,
    PriorLaw, Quantity, ScalePrior,
};

const OPEN: (f64, f64) = (0.0, f64::INFINITY);
const LINE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const ROWS: usize = 60;

fn levels() -> Vec<u32> {
    (0..ROWS as u32).map(|i| i % 5).collect()
}

fn plain(x: &[f64]) -> Model {
    Model::new(Family::Gaussian, Link::Identity, line(x).view(), &normals(2, ROWS)).unwrap()
}

fn with_values(values: &Array2<f64>) -> Model {
    plain(&normals(1, ROWS)).with_term(Correlated, 5, &levels(), values.view()).unwrap()
}

fn drawn(model: &Model, partial: PartialPrior, draws: usize) -> Draws {
    let prior = partial.complete(model, &Options::default()).unwrap();
    prior.draw(model, draws, (1, 0), &Options::default()).unwrap()
}

#[test]
fn parameters_are_named_in_the_order_of_a_draw() {
    let values = line(&normals(1, ROWS));
    let model = with_values(&values).with_term(Shared, 1, &[0; ROWS], values.view()).unwrap();
    let model = model
        .with_dispersion_levels(2, &levels().iter().map(|g| g % 2).collect::<Vec<_>>())
        .unwrap();
    let mut labels = Labels::default();
    labels.set(Label::Column(1), "Days");
    labels.set(Label::Group(0), "Subject");
    labels.set(Label::Effect(0, 1), "Days");
    labels.set(Label::Term(1), "s(x)");
    labels.set(Label::DispersionLevel(1), "f");
    let names: Vec<_> = model.parameters().iter().map(|&at| model.name_of(at, &labels)).collect();
    assert_eq!(
        names.join("; "),
        "column 1; Days; sd(1|Subject); sd(Days|Subject); cor(1,Days|Subject); sd(s(x)); dispersion(1); dispersion(f)"
    );
    let fixed = [(2, 2.0), (3, 3.0), (5, 5.0), (6, 6.0), (7, 7.0)].into_iter();
    let partial = fixed
        .fold(PartialPrior::default(), |at, (row, sd)| at.with(row, PriorLaw::Fixed(sd), OPEN));
    let draws = drawn(&model, partial, 1);
    assert_eq!(draws.parameters, array![[2.0, 3.0, draws.scales[(0, 2)], 5.0, 36.0, 49.0]]);
    assert_eq!((draws.coefficients.ncols(), draws.dispersion[0]), (2 + 10 + 2, 36.0));
}

/// The truth is a sum over the cube of correlations, cut by Sylvester's criterion.
#[test]
fn correlations_follow_the_cut_lkj_law() {
    let values = Array2::from_shape_vec((ROWS, 3), normals(3, 3 * ROWS)).unwrap();
    let determinant =
        |d: f64, [a, b, c]: [f64; 3]| d * d * d + 2.0 * a * b * c - d * (a * a + b * b + c * c);
    let bin = |at: [f64; 3]| {
        at.map(|rho| (2.5 * (rho + 1.0)) as usize).iter().fold(0, |sum, k| 5 * sum + k)
    };
    for (shape, least) in [(1.0, 0.2), (2.5, 0.01), (0.5, 0.1)] {
        let partial = PartialPrior::default().with(5, PriorLaw::Lkj(shape, least), OPEN);
        let (draws, mut seen, mut mass) =
            (drawn(&with_values(&values), partial, 30_000), [0.0; 125], [0.0; 125]);
        draws.scales.rows().into_iter().for_each(|at| seen[bin([at[3], at[4], at[5]])] += 1.0);
        for node in 0..100 * 100 * 100 {
            let at = [node / 10_000, node / 100 % 100, node % 100]
                .map(|k| (f64::from(k) + 0.5) / 50.0 - 1.0);
            if at[0].abs() < 1.0 - least && determinant(1.0 - least, at) > 0.0 {
                mass[bin(at)] += determinant(1.0, at).powf(shape - 1.0);
            }
        }
        let total: f64 = mass.iter().sum();
        check_counts(
            &format!("LKJ {shape}"),
            seen.into_iter().zip(mass.map(|mass| 30_000.0 * mass / total)),
        );
    }
}

#[test]
fn effects_have_the_covariance_that_is_reported() {
    let uncentred: Vec<f64> = normals(1, ROWS).iter().map(|x| 4.0 + 2.0 * x).collect();
    let draws = drawn(&with_values(&line(&uncentred)), PartialPrior::default(), 20_000);
    let standard: Vec<[f64; 2]> = (draws.coefficients.rows().into_iter().zip(draws.scales.rows()))
        .map(|(b, s)| {
            [b[4] / s[0], (b[5] / s[1] - s[2] * b[4] / s[0]) / (1.0 - s[2] * s[2]).sqrt()]
        })
        .collect();
    for (i, j, truth) in [(0, 0, 1.0), (1, 1, 1.0), (0, 1, 0.0)] {
        check_mean("a standardised product", standard.iter().map(|u| u[i] * u[j]), truth);
    }
}

#[test]
fn the_default_depends_on_no_slope_s_unit_or_origin() {
    let predictors = |change: &dyn Fn(f64) -> f64| {
        let mut x = normals(1, ROWS);
        x[0] = 999.0;
        let model = with_values(&line(&x.into_iter().map(change).collect::<Vec<_>>()));
        let fit = Fit::from_draws(&model, &drawn(&model, PartialPrior::default(), 50)).unwrap();
        // An unseen group reads the reported covariance.
        let variances = fit.variances(&Options::default()).unwrap().group_sd;
        let values = fit.values(Quantity::LinearPredictor, &Options::default()).unwrap();
        values.into_iter().chain(variances).collect::<Vec<_>>()
    };
    for (moved, first) in predictors(&|x| 2e6 + 1e3 * x).into_iter().zip(predictors(&|x| x)) {
        check_close("a predictor", moved, first, 1e-6);
    }
}

#[test]
fn one_outlier_does_not_set_a_default_scale() {
    let (clean, mut spoilt) = (normals(1, ROWS), normals(1, ROWS));
    spoilt[7] = 999.0;
    let [first, second] = [&clean, &spoilt].map(|x| {
        let alone = plain(&clean).with_groups(5, &levels(), Some(x)).unwrap();
        [alone, with_values(&line(x))].map(|model| {
            let scales = drawn(&model, PartialPrior::default(), 2000).scales;
            scales.column(scales.ncols() / 2).mean().unwrap()
        })
    });
    (0..2).for_each(|k| check_close("the mean sd", second[k] / first[k], 1.0, 0.03));
    // A rare indicator keeps its root mean square.
    let rare: Vec<f64> = (0..ROWS).map(|i| f64::from(i == 3)).collect();
    let [ones, rare] = [None, Some(&rare[..])].map(|values| {
        let model = plain(&clean).with_groups(5, &levels(), values).unwrap();
        ScalePrior::default_for_term(&model, 0, &Options::default()).unwrap().bounds().1
    });
    check_close("the upper bound", rare / ones, (ROWS as f64).sqrt(), 1e-12);
}

#[test]
fn other_coefficients_keep_their_prior_given_the_chosen() {
    let (model, options) = (plain(&normals(1, ROWS)), &Options::default());
    let base = Prior::normal(&[1.0, 2.0], array![[4.0, -1.5], [-1.5, 1.0]].view(), 1.0).unwrap();
    let partial = PartialPrior::from_base(&base).with(1, PriorLaw::Normal(5.0, 0.5), LINE);
    let prior = partial.complete(&model, options).unwrap();
    // The intercept is `1 - 1.5 (slope - 2)`, with the variance `4 - 1.5^2`.
    let root = prior.root().unwrap().unwrap();
    let truth = array![[1.75 + 2.25 * 0.25, -1.5 * 0.25], [-1.5 * 0.25, 0.25]];
    root.dot(&root.t())
        .iter()
        .zip(truth)
        .for_each(|(&found, truth)| check_close("covariance", found, truth, 1e-12));
    check_close("the intercept", prior.moments().mean[0], -3.5, 1e-12);

    let one = Prior::normal(&[0.5], array![[9.0]].view(), 2.0).unwrap();
    let each = PartialPrior::from_base(&one).complete(&model, options).unwrap();
    assert_eq!(each.root().unwrap().unwrap(), array![[3.0, 0.0], [0.0, 3.0]]);
    assert_eq!((each.moments().mean, each.moments().dispersion), (vec![0.5; 2], [2.0, 0.0]));
    let open =
        PartialPrior::from_base(&one).open_dispersion(true).complete(&model, options).unwrap();
    assert_eq!(
        open.moments().precision,
        Prior::default_for(&model, options).unwrap().moments().precision
    );
}

#[test]
fn a_law_that_does_not_suit_its_parameter_is_refused() {
    let model = with_values(&line(&normals(1, ROWS)));
    let with = |laws: &[(usize, PriorLaw)]| {
        let all = laws.iter().fold(PartialPrior::default(), |at, law| at.with(law.0, law.1, OPEN));
        all.complete(&model, &Options::default())
    };
    let (normal, exponential) = (PriorLaw::Normal(0.0, 1.0), PriorLaw::Exponential(1.0));
    refused(with(&[(6, normal)]), InvalidArgument, "the model has 6");
    refused(with(&[(2, normal)]), InvalidPrior, "takes a prior on a scale");
    refused(with(&[(4, exponential)]), InvalidPrior, "takes an LKJ prior");
    refused(with(&[(0, exponential)]), InvalidPrior, "takes a normal or Laplace prior");
    refused(with(&[(0, PriorLaw::Normal(0.0, 0.0))]), InvalidPrior, "column 1");
    refused(with(&[(5, exponential), (5, exponential)]), InvalidPrior, "two priors");
}

#[test]
fn conflict_with_group_terms_allows_for_the_groups() {
    let (x, effects, noise) = (normals(1, ROWS), normals(4, 5), normals(2, ROWS));
    let y: Vec<f64> = (0..ROWS).map(|i| 2.0 * x[i] + 3.0 * effects[i % 5] + noise[i]).collect();
    let model = plain(&x).with_response(&y).unwrap().with_groups(5, &levels(), None).unwrap();
    let prior = Prior::normal(&[0.0; 2], (Array2::eye(2) * 1e-4).view(), 1.0).unwrap();
    let prior = prior.with_group_scale(&ScalePrior::fixed(3.0).unwrap()).unwrap();
    // Generalised least squares: the inverse covariance takes this share of each group's sum.
    let share = 9.0 / (1.0 + 12.0 * 9.0);
    let form = |a: &[f64], b: &[f64]| {
        let sum = |v: &[f64], g: usize| v.iter().skip(g).step_by(5).sum::<f64>();
        (0..ROWS).map(|i| a[i] * b[i]).sum::<f64>()
            - share * (0..5).map(|g| sum(a, g) * sum(b, g)).sum::<f64>()
    };
    let one = [1.0; ROWS];
    let information = form(&x, &x) - form(&x, &one).powi(2) / form(&one, &one);
    let slope = (form(&x, &y) - form(&x, &one) * form(&one, &y) / form(&one, &one)) / information;
    let truth = slope / (1.959964 * (0.01 + information.sqrt().recip()));
    check_close(
        "the ratio",
        prior.conflict(&model, 0.95, &Options::default()).unwrap()[1],
        truth,
        0.06,
    );
}

/// The likelihood, averaged over the prior's own draws, weighs them into the posterior.
#[test]
fn the_default_posterior_of_a_correlated_term_is_for_the_user_s_columns() {
    let (x, options) = ([10.0, 11.0, 13.0, 10.0, 12.0, 14.0], &Options::default());
    let model = Model::new(
        Family::Gaussian,
        Link::Identity,
        Array2::ones((6, 1)).view(),
        &[0.0, 1.0, 3.0, 1.0, 0.0, -1.0],
    );
    let model =
        model.unwrap().with_term(Correlated, 2, &[0, 0, 0, 1, 1, 1], line(&x).view()).unwrap();
    let prior = PartialPrior::default()
        .with(4, PriorLaw::Fixed(1.0), OPEN)
        .complete(&model, options)
        .unwrap();
    let before = prior.draw(&model, 1_000_000, (1, 0), options).unwrap();
    let logs = Fit::from_draws(&model, &before).unwrap().dic(options).unwrap().log_likelihood;
    let weights = iidglm::ndarray::Array1::from(logs).exp();
    let (after, evidence) = sample(&Envelope::new(&model, &prior, options).unwrap(), 1000);
    assert!((evidence.estimate - weights.mean().unwrap().ln()).abs() < 0.08, "{evidence:?}");
    for (before, after) in
        [(before.scales, after.scales), (before.coefficients, after.coefficients)]
    {
        for (before, after) in before.columns().into_iter().zip(after.columns()) {
            check_mean("a posterior mean", after.to_vec(), before.dot(&weights) / weights.sum());
        }
    }
}
