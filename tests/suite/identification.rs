//! Models without a maximum-likelihood fit are told apart from those with one, and explained.

use crate::support::refused;
use iidglm::ErrorKind::NoMaximumLikelihood;
use iidglm::ndarray::{Array2, array, aview1};
use iidglm::{
    Calibration, Envelope, Family, Link, MaximumLikelihood, Model, Options, Sampler, Zellner,
};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

/// Calibration names the cause and points to the weak prior, which then works.
#[track_caller]
fn explained(family: Family, x: Array2<f64>, y: &[f64], columns: &[usize], words: &str) {
    let link = match family {
        Family::Binomial => Link::Logit,
        Family::Gaussian => Link::Identity,
        _ => Link::Log,
    };
    let (model, options) = (&Model::new(family, link, x.view(), y).unwrap(), &Options::default());
    for words in [words, "weakly informative prior"] {
        refused(
            Calibration::zellner(model, &Zellner::default(), options),
            NoMaximumLikelihood,
            words,
        );
    }
    assert_eq!(model.unidentified_columns(options).unwrap(), columns);
    let prior = Calibration::weak(model, options).unwrap().normal().unwrap();
    Sampler::new(&Envelope::new(model, &prior, options).unwrap(), 1, 0).draw(10).unwrap();
}

#[test]
fn separation_names_the_columns_that_cause_it() {
    let x = array![
        [1.0, 0.3, -2.0],
        [1.0, 0.1, -1.0],
        [1.0, 0.9, 0.0],
        [1.0, 0.9, 0.0],
        [1.0, 0.2, 1.0]
    ];
    explained(Family::Binomial, x.clone(), &[0.0, 0.0, 0.0, 0.0, 1.0], &[0, 2], "5 of the 5 rows");
    explained(Family::Binomial, x.clone(), &[0.0, 0.0, 0.0, 1.0, 1.0], &[2], "3 of the 5 rows");
    explained(Family::Poisson, x, &[0.0; 5], &[0], "separated by column 1,");
    let levels = Array2::from_shape_fn((8, 4), |(i, j)| f64::from(j == 0 || i / 2 == j));
    let counts = [3.0, 0.0, 0.0, 0.0, 1.0, 2.0, 0.0, 0.0];
    explained(Family::QuasiPoisson, levels, &counts, &[1, 3], "separated by columns 2 and 4");
}

#[test]
fn aliased_columns_are_named() {
    let x = Array2::from_shape_fn((6, 4), |(i, j)| {
        [1.0, 0.1 * i as f64, (i * i) as f64, 2e9 - 3e7 * i as f64][j]
    });
    let y = [1.0, 4.0, 2.0, 7.0, 3.0, 5.0];
    explained(Family::Gaussian, x.clone(), &y, &[3], "column 4 is aliased with columns 1 and 2");
    explained(
        Family::Gamma,
        &x * &aview1(&[1.0, 0.0, 1.0, 1.0]),
        &y,
        &[1],
        "column 2 is 0 in every row",
    );
    let short = array![[1.0, 2.0, 5.0], [1.0, 3.0, 4.0]];
    explained(
        Family::Gaussian,
        short,
        &y[..2],
        &[2],
        "more columns (3) than rows of positive weight (2)",
    );
}

#[test]
fn the_slightest_overlap_or_a_cubic_in_years_has_a_fit() {
    let options = &Options::default();
    let x = array![[1.0, -2.0], [1.0, -1.0], [1.0, 1e-7], [1.0, 0.0], [1.0, 1.0], [1.0, 2.0]];
    let model =
        Model::new(Family::Binomial, Link::Logit, x.view(), &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    // The score equation for the slope is 2 exp(-slope) = 1e-7 / 2, to first order.
    let slope = MaximumLikelihood::new(&model.unwrap(), options).unwrap().coefficients[1];
    assert!((slope - 4e7f64.ln()).abs() < 1e-4, "{slope}");

    let y: Vec<f64> = (0..30).map(|i| f64::from(i * 7 % 5)).collect();
    let [raw, centred] = [1990.0, -15.0].map(|start: f64| {
        let x = Array2::from_shape_fn((30, 4), |(i, j)| (start + i as f64).powi(j as i32));
        let model = Model::new(Family::Poisson, Link::Log, x.view(), &y).unwrap();
        MaximumLikelihood::new(&model, options).unwrap().standard_errors[3]
    });
    assert!((raw / centred - 1.0).abs() < 1e-6);
}

/// In three dimensions each edge of the cone of separating directions is the cross product of two
/// rows, so whole numbers settle the question exactly.
#[test]
fn separation_agrees_with_exhaustive_search() {
    let (mut random, mut seen) = (ChaCha8Rng::seed_from_u64(1), [0; 2]);
    for _ in 0..3000 {
        let count = random.random_range(4..14);
        let rows: Vec<[i32; 3]> = (0..count)
            .map(|_| [1, random.random_range(-3..4), random.random_range(-1..2)])
            .collect();
        let sides: Vec<i32> =
            (0..count).map(|_| [-1, -1, -1, -1, 0, 1, 1][random.random_range(0..7)]).collect();
        let pairs = rows.iter().flat_map(|a| rows.iter().map(move |b| (a, b)));
        let margins: Vec<Vec<i32>> = pairs
            .map(|(a, b)| [1, 2, 0].map(|k| a[k] * b[(k + 1) % 3] - a[(k + 1) % 3] * b[k]))
            .map(|d| rows.iter().map(|row| (0..3).map(|j| row[j] * d[j]).sum()).collect())
            .collect();
        if margins.iter().flatten().all(|&margin| margin == 0) {
            continue;
        }
        let allowed = |margins: &&Vec<i32>| {
            margins.iter().zip(&sides).all(|(m, side)| *m == 0 || m * side > 0)
        };
        let separated =
            (0..count).filter(|&i| margins.iter().filter(allowed).any(|m| m[i] != 0)).count();

        let x = Array2::from_shape_fn((count, 3), |(i, j)| {
            (f64::from(rows[i][j]) + [0.0, 2000.0, 0.0][j]) * [1.0, 1.0, 1e-9][j]
        });
        let y: Vec<f64> = sides.iter().map(|&side| 0.5 * f64::from(side + 1)).collect();
        let model = Model::new(Family::Binomial, Link::Cloglog, x.view(), &y).unwrap();
        match (MaximumLikelihood::new(&model, &Options::default()), separated) {
            (fit, 0) => drop(fit.unwrap()),
            (fit, _) => refused(fit, NoMaximumLikelihood, &format!("fits {separated} of the")),
        }
        seen[usize::from(separated > 0)] += 1;
    }
    assert!(seen[0] > 500 && seen[1] > 500, "{seen:?}");
}
