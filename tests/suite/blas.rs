//! Seeded draws are the same whatever OpenBLAS does.

use iidglm::ndarray::Array2;
use iidglm::{Calibration, Envelope, Family, Link, Model, Options, Sampler};
use ndarray_linalg::{Eigh, UPLO};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::process::Command;

const CHILD: &str = "IIDGLM_TEST_CHILD";

fn digest<'a>(values: impl IntoIterator<Item = &'a f64>) -> u64 {
    let mut hasher = DefaultHasher::new();
    values.into_iter().for_each(|value| value.to_bits().hash(&mut hasher));
    hasher.finish()
}

/// Prints digests of draws under calibrated priors, and of a result that does come from LAPACK.
fn report() {
    let options = &Options::default().expected_draws(10);
    for (rows, columns) in [(600, 200), (60, 100), (50, 3)] {
        let x =
            Array2::from_shape_fn((rows, columns), |(i, j)| ((i * i + 1) as f64 * j as f64).cos());
        let y: Vec<f64> = (0..rows).map(|i| (40 + i * i % 17) as f64).collect();
        let gaussian = Model::new(Family::Gaussian, Link::Identity, x.view(), &y).unwrap();
        let poisson = Model::new(Family::Poisson, Link::Log, x.view(), &y).unwrap();
        let [weak, counts] =
            [&gaussian, &poisson].map(|model| Calibration::weak(model, options).unwrap());
        for (model, prior) in [
            (&gaussian, weak.normal()),
            (&gaussian, weak.normal_gamma()),
            (&gaussian, weak.independent_normal_gamma()),
            (&poisson, counts.normal()),
        ] {
            let envelope = Envelope::new(model, &prior.unwrap(), options).unwrap();
            let draws = Sampler::new(&envelope, 1, 0).draw(10).unwrap();
            eprintln!("draws {}", digest(draws.coefficients.iter().chain(&draws.dispersion)));
        }
        eprintln!("lapack {}", digest(&x.t().dot(&x).eigh(UPLO::Lower).unwrap().1));
    }
}

#[test]
fn draws_depend_on_neither_its_threads_nor_its_kernels() {
    if std::env::var_os(CHILD).is_some() {
        return report();
    }
    let run = |settings: &[(&str, &str)]| -> (Vec<String>, Vec<String>) {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args([
            "--exact",
            "blas::draws_depend_on_neither_its_threads_nor_its_kernels",
            "--nocapture",
        ]);
        let output = child.env(CHILD, "1").envs(settings.iter().copied()).output().unwrap();
        let text = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{text}");
        text.lines().map(str::to_owned).partition(|line| line.starts_with("draws"))
    };
    // Other kernels change LAPACK's last digits even on a machine with one core.
    let oldest = if cfg!(target_arch = "x86_64") { "Nehalem" } else { "ARMV8" };
    let (draws, lapack) = run(&[("OPENBLAS_NUM_THREADS", "1")]);
    let (other_draws, other_lapack) =
        run(&[("OPENBLAS_NUM_THREADS", "2"), ("OPENBLAS_CORETYPE", oldest)]);
    assert_eq!(draws.len(), 12);
    assert_eq!(draws, other_draws);
    assert_ne!(lapack, other_lapack, "the settings must change what OpenBLAS computes");
}
