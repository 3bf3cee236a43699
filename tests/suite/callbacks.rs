//! A caller's own loss for each row, and a caller's whole likelihood.

use crate::families::{X, by_weighting, cdf, normal_cdf, normals, options, standard};
use crate::support::{check_evidence, check_plane, refused, sample};
use iidglm::ndarray::Array2;
use iidglm::{
    Envelope, ErrorKind, Fit, Link, Model, Options, Prior, Quantity, Sampler, ScalePrior,
};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const Y: [f64; 8] = [0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0];
const DRAWS: usize = 20_000;

type Loss = fn(f64, f64) -> [f64; 3];

/// Written as a user would, so it overflows far out.
const LOGIT: Loss = |y, eta| {
    let chance = eta.exp() / (1.0 + eta.exp());
    [(1.0 + eta.exp()).ln() - y * eta, chance - y, chance * (1.0 - chance)]
};
const HUBER: Loss = |y, eta| match eta - 3.0 * y {
    near if near.abs() < 0.5 => [0.5 * near * near, near, 1.0],
    far => [0.5 * far.abs() - 0.125, 0.5 * far.signum(), 0.0],
};
/// A Poisson mean, which must be positive.
const WALLED: Loss = |y, eta| {
    if eta > 0.0 { [eta - y * eta.ln(), 1.0 - y / eta, y / eta / eta] } else { [f64::INFINITY; 3] }
};

fn model(loss: impl Fn(f64, f64) -> [f64; 3] + Send + Sync + 'static) -> Model {
    // Two rows have one design, and must not be merged.
    let x = Array2::from_shape_fn((9, 2), |(i, j)| X[i % 8].powi(j as i32));
    let caller = std::thread::current().id();
    let function = move |rows: &[u32], eta: &[f64], mut out: [&mut [f64]; 3]| {
        assert_eq!(std::thread::current().id(), caller);
        for (k, &row) in rows.iter().enumerate() {
            out.iter_mut()
                .zip(loss(response(row as usize), eta[k]))
                .for_each(|(out, value)| out[k] = value);
        }
        true
    };
    Model::from_loss(x.view(), function).unwrap()
}

fn response(row: usize) -> f64 {
    Y.get(row).copied().unwrap_or(1.0)
}

fn total(loss: Loss, at: &[f64], effect: impl Fn(usize) -> f64) -> f64 {
    (0..9).map(|i| loss(response(i), at[0] + at[1] * X[i % 8] + effect(i))[0]).sum()
}

fn check(label: &str, envelope: &Envelope, loss: Loss) {
    let (draws, evidence) = sample(envelope, DRAWS);
    let points: Vec<_> =
        draws.coefficients.rows().into_iter().map(|row| [row[0], row[1]]).collect();
    let density = |at: [f64; 2]| {
        -total(loss, &at, |_| 0.0) - 0.5 * (at[0] * at[0] + at[1] * at[1]) - (2.0 * PI).ln()
    };
    check_evidence(label, evidence, check_plane(label, &points, density));
}

fn whole(loss: Loss, start: Option<&[f64]>) -> iidglm::Result<Envelope> {
    let function = move |at: &[f64], gradient: Option<&mut [f64]>| {
        for (j, out) in gradient.into_iter().flatten().enumerate() {
            let slope =
                |i: usize| loss(response(i), at[0] + at[1] * X[i % 8])[1] * X[i % 8].powi(j as i32);
            *out = (0..9).map(slope).sum();
        }
        Some(total(loss, at, |_| 0.0))
    };
    Envelope::from_likelihood(function, start, &standard(2), &Options::default().threads(2))
}

#[test]
fn both_callbacks_match_quadrature() {
    for (label, loss) in [("logit", LOGIT), ("Huber", HUBER), ("walled", WALLED)] {
        check(
            label,
            &Envelope::new(&model(loss), &standard(2), &Options::default().threads(2)).unwrap(),
            loss,
        );
        check(label, &whole(loss, Some(&[1.0, 0.0])).unwrap(), loss);
    }
}

#[test]
fn a_loss_takes_group_terms_and_has_a_fit() {
    let level: Vec<u32> = (0..9).map(|i| i % 3).collect();
    let model = model(HUBER).with_groups(3, &level, None).unwrap();
    let prior =
        standard(2).with_group_scale(&ScalePrior::exponential(1.0, (0.05, 3.0)).unwrap()).unwrap();
    let mut sampler =
        Sampler::new(&Envelope::new(&model, &prior, &Options::default()).unwrap(), 1, 0);
    sampler.set_threads(2).unwrap();
    let draws = sampler.draw(DRAWS).unwrap();
    let logs = Fit::from_draws(&model, &draws)
        .unwrap()
        .values(Quantity::LogLikelihood, &Options::default().threads(2));
    let first = draws.coefficients.row(0).to_vec();
    assert!(
        (logs.unwrap().row(0).sum() + total(HUBER, &first, |i| first[2 + i % 3])).abs() < 1e-12
    );
    let from_prior = |random: &mut ChaCha8Rng| {
        let (mut point, sd) = (normals(5, random), -random.random::<f64>().ln());
        point[2..].iter_mut().for_each(|effect| *effect *= sd);
        (0.05..3.0).contains(&sd).then_some(point)
    };
    let found = (draws.coefficients, sampler.log_evidence().unwrap());
    by_weighting("grouped", found, from_prior, |at| -total(HUBER, at, |i| at[2 + i % 3]));
}

#[test]
fn a_whole_likelihood_serves_an_ordered_probit() {
    let chance = |at: &[f64], i: usize| {
        let below = |k: usize| {
            [0.0, normal_cdf(at[1] - at[0] * X[i]), normal_cdf(at[2] - at[0] * X[i]), 1.0][k]
        };
        below(i % 3 + 1) - below(i % 3)
    };
    let loss = move |at: &[f64]| -(0..8).map(|i| chance(at, i).max(0.0).ln()).sum::<f64>();
    let function = move |at: &[f64], gradient: Option<&mut [f64]>| {
        if let Some(gradient) = gradient {
            gradient.fill(0.0);
            for (i, k, sign) in (0..8)
                .flat_map(|i| [(i, i % 3, 1.0), (i, i % 3 + 1, -1.0)])
                .filter(|at| at.1 % 3 > 0)
            {
                let slope = sign * (-0.5 * (at[k] - at[0] * X[i]).powi(2)).exp()
                    / (2.0 * PI).sqrt()
                    / chance(at, i);
                gradient[k] += slope;
                gradient[0] -= slope * X[i];
            }
        }
        Some(loss(at))
    };
    refused(
        Envelope::from_likelihood(function, None, &standard(3), &options()),
        ErrorKind::InvalidArgument,
        "start",
    );
    let envelope =
        Envelope::from_likelihood(function, Some(&[0.0, -1.0, 1.0]), &standard(3), &options());
    let (draws, evidence) = sample(&envelope.unwrap(), DRAWS);
    by_weighting(
        "probit",
        (draws.coefficients, evidence),
        |random| Some(normals(3, random)),
        |at| -loss(at),
    );
}

#[test]
fn a_broken_promise_is_refused_with_its_place() {
    let student: Loss = |y, eta| {
        let (error, spread) = (eta - y, 1.0 + (eta - y).powi(2));
        [spread.ln(), 2.0 * error / spread, (4.0 - 2.0 * spread) / spread / spread]
    };
    let concave: Loss = |y, eta| [-0.01 * (eta - y).powi(2), -0.02 * (eta - y), 0.0];
    let wrong_slope: Loss = |y, eta| [LOGIT(y, eta)[0], cdf(Link::Probit, eta) - y, 0.2];
    let holed: Loss =
        |y, eta| if (0.3..0.6).contains(&eta) { [f64::NAN; 3] } else { LOGIT(y, eta) };
    for (loss, words) in [
        (student, "not convex at"),
        (concave, "not convex at"),
        (wrong_slope, "not convex at"),
        (holed, "NaN at"),
    ] {
        refused(
            Envelope::new(&model(loss), &standard(2), &options()),
            ErrorKind::InvalidData,
            words,
        );
        let drawn =
            whole(loss, None).and_then(|envelope| Sampler::new(&envelope, 1, 0).draw(DRAWS));
        refused(drawn.map(drop), ErrorKind::InvalidData, words);
    }
    refused(
        Prior::default_for(&model(LOGIT), &options()),
        ErrorKind::InvalidPrior,
        "no default prior",
    );
}

#[test]
fn a_loss_can_stop_any_call_and_is_not_called_again_in_it() {
    let calls = Arc::new(AtomicUsize::new(0));
    let run = |last: usize| {
        let counter = calls.clone();
        counter.store(0, Relaxed);
        let x = Array2::from_shape_fn((8, 2), |(i, j)| X[i].powi(j as i32));
        let model = Model::from_loss(x.view(), move |rows, eta, mut out| {
            for (k, &row) in rows.iter().enumerate() {
                out.iter_mut()
                    .zip(HUBER(Y[row as usize], eta[k]))
                    .for_each(|(out, value)| out[k] = value);
            }
            counter.fetch_add(1, Relaxed) != last
        });
        Sampler::new(&Envelope::new(&model.unwrap(), &standard(2), &options())?, 1, 0)
            .draw(500)
            .map(drop)
    };
    run(usize::MAX).unwrap();
    for last in (0..calls.load(Relaxed)).step_by(7) {
        refused(run(last), ErrorKind::Cancelled, "stopped by the loss");
        assert_eq!(calls.load(Relaxed), last + 1);
    }
}
