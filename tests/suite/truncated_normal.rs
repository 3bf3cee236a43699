//! The truncated normal distribution, against values from `tools/truncated_normal_table.py`.

use crate::support::check_counts;
use iidglm::{ErrorKind, TruncatedNormal};

const INFINITY: f64 = f64::INFINITY;

fn table() -> impl Iterator<Item = (TruncatedNormal, [f64; 7])> {
    include_str!("truncated_normal.csv").lines().map(|line| {
        let numbers: Vec<f64> = line.split(',').map(|text| text.parse().unwrap()).collect();
        let normal = TruncatedNormal::new(numbers[0], numbers[1], numbers[2], numbers[3]);
        (normal.unwrap(), numbers.try_into().unwrap())
    })
}

fn assert_close(got: f64, want: f64, tolerance: f64, label: impl std::fmt::Debug) {
    assert!((got - want).abs() <= tolerance * want.abs(), "{label:?}: {got:e}, not {want:e}");
}

#[test]
fn probabilities_match_high_precision_values() {
    for (normal, line @ [.., point, below, above]) in table() {
        assert_close(normal.log_probability(-INFINITY, point).unwrap(), below, 2e-13, line);
        assert_close(normal.log_probability(point, INFINITY).unwrap(), above, 2e-13, line);
    }
}

#[test]
fn quantiles_match_high_precision_values() {
    for (normal, line @ [.., point, below, above]) in table() {
        // A log probability that has underflowed no longer says where the point is.
        if below < -1e-300 {
            assert_close(normal.quantile_of_log(below).unwrap(), point, 1e-12, line);
        }
        if above < -1e-300 {
            assert_close(normal.upper_quantile_of_log(above).unwrap(), point, 1e-12, line);
        }
        if (-600.0..-0.1).contains(&below) {
            assert_close(normal.quantile(below.exp()).unwrap(), point, 1e-12, line);
        }
        assert_eq!([0.0, 1.0].map(|p| normal.upper_quantile(p).unwrap()), [line[3], line[2]]);
    }
}

#[test]
fn a_width_is_not_rounded_into_its_start() {
    let normal = TruncatedNormal::new(0.0, 1.0, -INFINITY, INFINITY).unwrap();
    for from in [-7.0, 0.0, 0.5, 1e6] {
        let want = 1e-30f64.ln() - 0.5 * from * from - 0.5 * std::f64::consts::TAU.ln();
        assert_close(normal.log_probability_of_width(from, 1e-30).unwrap(), want, 1e-14, from);
    }
    let cut = TruncatedNormal::new(0.0, 1.0, -1.0, 2.0).unwrap();
    for (from, width) in [(-3.0, 2.5), (-0.5, 1.0), (1.0, INFINITY), (-4.0, 9.0)] {
        let want = cut.log_probability(from, from + width).unwrap();
        assert_close(cut.log_probability_of_width(from, width).unwrap(), want, 1e-14, from);
    }
    assert_eq!(cut.log_probability_of_width(3.0, 1.0).unwrap(), -INFINITY);
}

#[test]
fn draws_follow_the_distribution_function() {
    const DRAWS: usize = 100_000;
    let intervals = [
        (0.0, -INFINITY, INFINITY),
        (0.0, -0.3, 1.2),
        (0.0, -0.1, 1.7),
        (0.0, 0.0, 2.0),
        (0.0, -INFINITY, -0.4),
        (0.0, 3.0, 3.5),
        (0.0, 1e6, INFINITY),
        (1e6, -2e-6, 0.0),
        (-1e6, 0.0, 1e-6),
        (-1e100, 0.0, INFINITY),
        (2.0, 0.0, 1e-200),
    ];
    for (stream, (mean, lower, upper)) in (0..).zip(intervals) {
        let normal = TruncatedNormal::new(mean, 1.0, lower, upper).unwrap();
        let mut counts = [0.0; 20];
        for draw in normal.draws(DRAWS, 1, stream).unwrap() {
            assert!((lower..=upper).contains(&draw));
            counts[(normal.probability(lower, draw).unwrap() * 20.0).min(19.0) as usize] += 1.0;
        }
        let bins = counts.into_iter().map(|count| (count, DRAWS as f64 / 20.0));
        check_counts(&format!("{normal:?}"), bins);
    }
}

#[test]
fn bad_arguments_are_named() {
    let standard = TruncatedNormal::new(0.0, 1.0, 0.0, 1.0).unwrap();
    let failures = [
        (TruncatedNormal::new(f64::NAN, 1.0, 0.0, 1.0).err(), "mean is NaN"),
        (TruncatedNormal::new(0.0, 0.0, 0.0, 1.0).err(), "sd is 0.0"),
        (TruncatedNormal::new(0.0, 1.0, 1.0, 1.0).err(), "lower is 1.0 and upper is 1.0"),
        (standard.probability(1.0, f64::NAN).err(), "to is NaN"),
        (standard.log_probability_of_width(0.0, -1.0).err(), "width is -1.0"),
        (standard.quantile(1.5).err(), "probability is 1.5"),
        (standard.quantile_of_log(0.5).err(), "log probability is 0.5"),
    ];
    for (error, words) in failures {
        let error = error.unwrap();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        assert!(error.to_string().contains(words), "{error}");
    }
}
