//! OpenCL against the processor, and the library's conduct where OpenCL is missing or unusable.

// Forking and reading signal handlers have no safe interface.
#![allow(unsafe_code)]

use crate::grid::{logistic, sized};
use crate::support::{FAMILIES, Problem};
use iidglm::ndarray::{Array2, array};
use iidglm::{
    Device, Envelope, ErrorKind, Family, GridSizing, Link, Model, Options, Sampler, opencl_devices,
    opencl_diagnosis,
};
use std::path::{Path, PathBuf};
use std::process::Command;

fn on_device() -> Options {
    sized(GridSizing::ThreePoints).device(Device::BestOpenCl)
}

fn assert_agree<'a>(pairs: impl Iterator<Item = (&'a f64, &'a f64)>, floor: f64, label: &str) {
    for (at, (a, b)) in pairs.enumerate() {
        let close = a == b || (a - b).abs() <= 1e-10 * a.abs().min(f64::MAX).max(floor);
        assert!(close, "{label}, entry {at}: {a:e} and {b:e}");
    }
}

#[test]
fn single_rows_agree_at_every_predictor() {
    let extremes = [-1e150, -1e6, -800.0, -745.0, -710.0, -1e-300, 709.0, 710.0, 800.0, 1e6, 1e150];
    let etas: Vec<f64> = (-4500..4500).map(|k| f64::from(k) / 100.0).chain(extremes).collect();
    let points = Array2::from_shape_vec((etas.len(), 1), etas).unwrap();
    for (family, link) in FAMILIES {
        for y in [0.0, 0.3141, 1.0] {
            let y = if family == Family::Gamma { y + 0.5 } else { y };
            let model = Model::new(family, link, array![[1.0]].view(), &[y]).unwrap();
            let [ours, theirs] = [Options::default(), on_device()].map(|options| {
                model.negative_log_likelihood(points.view(), 1.0, &options).unwrap()
            });
            let label = format!("{family} {link} {y}");
            assert_agree(ours.values.iter().zip(&theirs.values), 1e-300, &label);
            assert_agree(ours.gradients.iter().zip(&theirs.gradients), 1e-300, &label);
        }
    }
}

#[test]
fn cells_agree_over_many_chunks_of_rows_and_points() {
    let envelope = logistic(4200, 7).envelope(&on_device());
    let [ours, theirs] = [Options::default(), on_device()]
        .map(|options| envelope.grid().unwrap().cells(0..2187, &options).unwrap());
    assert_agree(ours.constants.iter().zip(&theirs.constants), 1.0, "constants");
    assert_agree(ours.gradients.iter().zip(&theirs.gradients), 1.0, "gradients");
    let total: f64 = ours.log_probabilities.iter().map(|log| log.exp()).sum();
    assert!((total - 1.0).abs() < 1e-10);
}

#[test]
fn draws_from_a_grid_built_on_the_device_match_quadrature() {
    for (family, link) in FAMILIES {
        Problem::small(family, link).check_against_quadrature(&on_device());
    }
}

#[test]
fn devices_are_listed_chosen_and_inform_the_sizing() {
    let (all, best) = (opencl_devices(), Device::BestOpenCl.info().unwrap().unwrap());
    assert!(best.double_precision && all[best.index] == best);
    let diagnosis = opencl_diagnosis();
    assert!(diagnosis.starts_with("OpenCL works") && diagnosis.contains(&best.name), "{diagnosis}");
    let error = Device::OpenCl(all.len()).info().unwrap_err();
    assert!(error.kind() == ErrorKind::Device && error.to_string().contains("numbered 0 to"));

    let problem = logistic(40, 8);
    let cells = |draws, device| {
        let options = sized(GridSizing::CostOptimal).expected_draws(draws).device(device);
        problem.envelope(&options).grid().unwrap().cell_count()
    };
    for draws in [1, 4, 16, 64, 256] {
        let scaled = draws * best.compute_units as u64;
        assert_eq!(cells(draws, Device::OpenCl(best.index)), cells(scaled, Device::Native));
    }
}

/// Runs `body` in a new process, where `variable` names a new folder that `prepare` has filled.
/// Nothing may reach its standard error.
fn in_new_process(test: &str, variable: &str, prepare: impl FnOnce(&Path), body: impl FnOnce()) {
    const MARK: &str = "IIDGLM_TEST_CHILD";
    if std::env::var_os(MARK).is_some() {
        return body();
    }
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(test);
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    prepare(&folder);
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", &format!("opencl::{test}"), "--nocapture", "--quiet"])
        .env(MARK, "1")
        .env(variable, &folder)
        .output()
        .unwrap();
    let [out, errors] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success() && errors.is_empty(), "{out}{errors}");
    assert!(out.starts_with("\nrunning 1 test\n.\ntest result: ok. 1 passed"), "{out}");
}

/// Whether asking for OpenCL fails with these words, while the processor still samples.
fn only_the_processor_works(words: &str) -> bool {
    let problem = Problem::small(Family::Poisson, Link::Log);
    let options = Options::default().device(Device::BestOpenCl);
    let refused = Envelope::new(&problem.model(), &problem.prior(), &options)
        .is_err_and(|error| error.kind() == ErrorKind::Device && error.to_string().contains(words));
    let native = problem.envelope(&sized(GridSizing::ThreePoints));
    refused
        && opencl_devices().is_empty()
        && opencl_diagnosis().contains(words)
        && Sampler::new(&native, 1, 0).draw(100).is_ok()
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_loader() {
    // An empty file hides the system's loader, and cannot be loaded itself.
    let hide = |folder: &Path| std::fs::write(folder.join("libOpenCL.so.1"), "").unwrap();
    in_new_process("without_a_loader", "LD_LIBRARY_PATH", hide, || {
        assert!(only_the_processor_works("OpenCL is not installed"));
    });
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_driver() {
    in_new_process(
        "without_a_driver",
        "OCL_ICD_VENDORS",
        |_| (),
        || {
            assert!(only_the_processor_works("it found no driver"));
        },
    );
}

#[test]
#[cfg(unix)]
fn compiling_is_silent_and_keeps_signal_handlers_and_a_later_fork_is_refused() {
    let handlers = || {
        // SAFETY: all zeros is a valid `sigaction`, and a NULL new action changes nothing.
        let handler = |signal| unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action.sa_sigaction
        };
        (1..32).map(handler).collect::<Vec<_>>()
    };
    let test = "compiling_is_silent_and_keeps_signal_handlers_and_a_later_fork_is_refused";
    // An empty cache makes the driver compile.
    in_new_process(
        test,
        "POCL_CACHE_DIR",
        |_| (),
        || {
            let before = handlers();
            logistic(100, 6).envelope(&on_device());
            assert_eq!(handlers(), before);
            let mut status = 0;
            // SAFETY: the child leaves by `_exit`, or by the alarm if it hangs.
            unsafe {
                match libc::fork() {
                    0 => {
                        libc::alarm(60);
                        libc::_exit(i32::from(!only_the_processor_works("forked")));
                    }
                    child => assert_eq!(libc::waitpid(child, &mut status, 0), child),
                }
            }
            assert_eq!(status, 0);
        },
    );
}
