//! Simulation-based calibration and hostile data, for the families that are lowered to rows.

use crate::families::{normals, options, standard};
use crate::support::check_counts;
use iidglm::ndarray::{Array2, Axis, concatenate};
use iidglm::{
    Censoring, Draws, Envelope, ErrorKind, Family, Fit, Link, Model, Prior, Quantity, Sampler,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const LAWS: [(Family, Link); 17] = [
    (Family::Cumulative, Link::Logit),
    (Family::StoppingRatio, Link::Probit),
    (Family::Weibull, Link::Log),
    (Family::Exponential, Link::Log),
    (Family::LogNormal, Link::Log),
    (Family::LogLogistic, Link::Log),
    (Family::CensoredGaussian, Link::Identity),
    (Family::Cox, Link::Log),
    (Family::ConditionalLogit, Link::Logit),
    (Family::Multinomial, Link::Logit),
    (Family::HurdlePoisson, Link::Log),
    (Family::TruncatedPoisson, Link::Log),
    (Family::Poisson, Link::Identity),
    (Family::Poisson, Link::Sqrt),
    (Family::Binomial, Link::Log),
    (Family::Gamma, Link::Inverse),
    (Family::Binomial, Link::Logit),
];

fn has_intercept(family: Family) -> bool {
    ![Family::Cumulative, Family::StoppingRatio, Family::Cox, Family::ConditionalLogit]
        .contains(&family)
}

fn is_timed(family: Family) -> bool {
    LAWS[2..8].iter().any(|law| law.0 == family)
}

fn shaped((family, link): (Family, Link), x: &Array2<f64>, y: &[f64]) -> iidglm::Result<Model> {
    let model = Model::new(family, link, x.view(), y)?;
    match family {
        Family::Cumulative | Family::StoppingRatio | Family::Multinomial => {
            model.with_categories(3)
        }
        Family::ConditionalLogit => {
            model.with_strata(&(0..y.len() as u32).map(|i| i / 4).collect::<Vec<_>>())
        }
        Family::HurdlePoisson => model.with_zero_part(1, 0),
        _ => Ok(model),
    }
}

fn table(draws: &Draws) -> Array2<f64> {
    concatenate![Axis(1), draws.coefficients, draws.parameters.slice(iidglm::ndarray::s![.., 1..])]
}

/// A draw from the prior, given data drawn from it, ranks uniformly among the posterior's draws. Where
/// the data cannot be drawn, because a mean is beyond a wall, the likelihood is 0 too.
#[test]
fn the_truth_ranks_uniformly_among_the_draws() {
    const DRAWS: usize = 9;
    const FITS: usize = 300;
    let options = options().expected_draws(DRAWS as u64);
    for law @ (family, link) in LAWS {
        let x = Array2::from_shape_fn((12, 2), |(i, j)| match j == 0 && has_intercept(family) {
            true => 1.0,
            false => ((i * (j + 2)) as f64).sin(),
        });
        let blank = shaped(law, &x, &[1.0; 12]).unwrap();
        let mut prior = standard(blank.parameters().len() - 1);
        if family == Family::Binomial && link == Link::Logit {
            prior = prior.with_laplace(1, 0.2, 0.7).unwrap().with_bounds(0, (0.0, 1.5)).unwrap();
        }
        let (mut ranks, mut fits) = (Array2::<f64>::zeros((prior.columns(), DRAWS + 1)), 0);
        for seed in 0..20 * FITS as u64 {
            let truth = prior.draw(&blank, 1, (seed, 0), &options).unwrap();
            // Exponential times have the ranks of any proportional hazards.
            let (source, sign) = if family == Family::Cox {
                ((Family::Exponential, link), -1.0)
            } else {
                (law, 1.0)
            };
            let source = shaped(source, &(sign * &x), &[1.0; 12]).unwrap();
            let fit = Fit::from_draws(&source, &truth).unwrap();
            let eta = x.dot(&truth.coefficients.row(0).slice(iidglm::ndarray::s![..2]));
            let Ok(y) = fit.values(Quantity::Simulated { seed, stream: 0 }, &options) else {
                continue;
            };
            // These rules look at the data alone, or at a wall of the likelihood.
            let is_vast =
                is_timed(family) && y.iter().any(|&y| y.abs() > 1e100 || (y > 0.0 && y < 1e-100));
            if is_vast || (link == Link::Sqrt && eta.iter().any(|&eta| eta < 0.0)) {
                continue;
            }
            let model = blank.with_response(y.as_slice().unwrap()).unwrap();
            let envelope = Envelope::new(&model, &prior, &options)
                .unwrap_or_else(|error| panic!("{law:?} {seed}: {error}"));
            let draws = table(&Sampler::new(&envelope, seed, 0).draw(DRAWS).unwrap());
            for (j, (own, truth)) in draws.columns().into_iter().zip(table(&truth)).enumerate() {
                ranks[(j, own.iter().filter(|&&draw| draw < truth).count())] += 1.0;
            }
            fits += 1;
            if fits == FITS {
                break;
            }
        }
        assert_eq!(fits, FITS, "{law:?}");
        for counts in ranks.rows() {
            check_counts(
                &format!("{law:?}"),
                counts.iter().map(|&count| (count, FITS as f64 / (DRAWS + 1) as f64)),
            );
        }
    }
}

/// Columns far from 0, of any unit, that may repeat or separate; weights and responses of any size;
/// and walls and kinks on top, under the default prior.
fn hostile(law @ (family, link): (Family, Link), random: &mut ChaCha8Rng) -> iidglm::Result<Draws> {
    let mut pick = |values: &[f64]| values[random.random_range(0..values.len())];
    let (rows, size) = (4 * pick(&[2.0, 5.0, 30.0]) as usize, pick(&[2.0, 3.0, 4.0]) as usize);
    let (origin, unit, weight) =
        (pick(&[0.0, 0.0, 2e3]), pick(&[1e-5, 1.0, 1e5]), pick(&[0.1, 1.0, 1.0, 1e4]));
    let (signal, spread, extra) =
        (pick(&[0.0, 1.0, 30.0]), pick(&[1e-3, 1.0, 1e4]), pick(&[0.0, 1.0, 2.0, 3.0]));
    let plain = Array2::from_shape_vec((rows, size), normals(rows * size, random)).unwrap();
    let x = Array2::from_shape_fn((rows, size), |(i, j)| match j {
        0 if has_intercept(family) => 1.0,
        3 if extra == 0.0 => unit * plain[(i, 1)],
        _ => unit * (origin + plain[(i, j)]),
    });
    let latent: Vec<f64> = normals(rows, random)
        .iter()
        .zip(plain.column(1))
        .map(|(noise, x)| noise + signal * x)
        .collect();
    let response = |i: usize| match family {
        Family::Cumulative | Family::StoppingRatio | Family::Multinomial => {
            (latent[i] + 1.5).clamp(0.0, 2.0).floor()
        }
        Family::ConditionalLogit => {
            f64::from(latent[i / 4 * 4..][..4].iter().all(|&other| other <= latent[i]))
        }
        Family::Binomial => f64::from(latent[i] > 0.5),
        Family::CensoredGaussian => spread * (100.0 + latent[i]),
        Family::Poisson | Family::HurdlePoisson => {
            (spread.max(1.0) * latent[i].clamp(0.0, 9.0)).ceil() + f64::from(i == 0)
        }
        Family::TruncatedPoisson => (spread * latent[i].clamp(0.0, 9.0)).floor() + 1.0,
        _ => spread * (0.1 * latent[i]).exp(),
    };
    let mut model = shaped(law, &x, &(0..rows).map(response).collect::<Vec<_>>())?
        .with_weights(&vec![weight; rows])?;
    if is_timed(family) {
        let side = |i: usize| {
            if i > 0 && plain[(i, 0)] > extra - 1.5 { Censoring::Right } else { Censoring::None }
        };
        model = model.with_censoring(&(0..rows).map(side).collect::<Vec<_>>())?;
    }
    let mut prior = Prior::default_for(&model, &options())?;
    let plain_glm = (family, link) == (Family::Binomial, Link::Logit);
    if extra == 1.0 || plain_glm {
        prior = prior.with_bounds(1, (f64::NEG_INFINITY, 0.0))?;
    }
    if extra == 2.0 {
        prior = prior.with_laplace(1, 0.0, 0.1 * prior.moments().sd[1])?;
    }
    let options = options().expected_draws(50).max_candidates(2000.0);
    Sampler::new(&Envelope::new(&model, &prior, &options)?, 1, 0).draw(50)
}

#[test]
fn hostile_data_are_drawn_or_plainly_refused() {
    const CASES: u64 = 40;
    let mut refusals = Vec::new();
    for (law, seed) in LAWS.into_iter().flat_map(|law| (0..CASES).map(move |seed| (law, seed))) {
        match hostile(law, &mut ChaCha8Rng::seed_from_u64(seed)) {
            Ok(draws) => {
                assert!(table(&draws).iter().all(|value| value.is_finite()), "{law:?} {seed}")
            }
            Err(error) => {
                assert!(
                    [ErrorKind::TooCostly, ErrorKind::Numerical].contains(&error.kind()),
                    "{law:?} {seed}: {error}"
                );
                refusals.push(format!("{law:?} {seed}: {error}"));
            }
        }
    }
    assert!(refusals.len() * 20 <= LAWS.len() * CASES as usize, "{}", refusals.join("\n"));
}
