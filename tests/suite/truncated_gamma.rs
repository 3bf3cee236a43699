//! The truncated Gamma and inverse Gamma, against values from `tools/truncated_gamma_table.py`.

use crate::support::check_counts;
use iidglm::{ErrorKind, TruncatedGamma};

const INFINITY: f64 = f64::INFINITY;

fn table() -> impl Iterator<Item = (TruncatedGamma, [f64; 8])> {
    include_str!("truncated_gamma.csv").lines().map(|line| {
        let numbers: Vec<f64> = line.split(',').map(|text| text.parse().unwrap()).collect();
        let make = if numbers[0] == 0.0 { TruncatedGamma::new } else { TruncatedGamma::inverse };
        (make(numbers[1], numbers[2], numbers[3], numbers[4]).unwrap(), numbers.try_into().unwrap())
    })
}

#[test]
fn probabilities_and_quantiles_match_high_precision_values() {
    for (gamma, line @ [.., point, below, above]) in table() {
        let check = |got: iidglm::Result<f64>, want: f64, tolerance: f64| {
            let got = got.unwrap();
            assert!(
                (got - want).abs() <= tolerance * want.abs(),
                "{line:?}: {got:e}, not {want:e}"
            );
        };
        check(gamma.log_probability(0.0, point), below, 1e-12);
        check(gamma.log_probability(point, INFINITY), above, 1e-12);
        if below < -1e-300 {
            check(gamma.quantile_of_log(below), point, 1e-10);
        }
        if above < -1e-300 {
            check(gamma.upper_quantile_of_log(above), point, 1e-10);
        }
        if (-600.0..-0.1).contains(&below) {
            check(gamma.quantile(below.exp()), point, 1e-10);
        }
    }
}

#[test]
fn draws_fill_the_bins_of_the_distribution_function() {
    let mut cases: Vec<_> = table().collect();
    cases.dedup_by_key(|case| case.0);
    // Intervals only a few doubles wide have no room for bins.
    let (all, mut binned) = (cases.len(), 0);
    for (gamma, line @ [_, _, _, lower, upper, ..]) in cases {
        let draws = gamma.draws(100_000, 1, 0).unwrap();
        assert!(draws.iter().all(|draw| (lower..=upper).contains(draw)), "{line:?}");
        let levels = [0.001, 0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99, 0.999];
        let mut cuts = levels.map(|level| gamma.quantile(level).unwrap()).to_vec();
        cuts.retain(|cut| cut.is_normal());
        if upper - lower < 1e-12 * lower || cuts.is_empty() {
            continue;
        }
        let edges = [&[0.0], &cuts[..], &[INFINITY]].concat();
        let mut counts = vec![0.0; cuts.len() + 1];
        draws.iter().for_each(|draw| counts[cuts.partition_point(|cut| cut < draw)] += 1.0);
        let due = edges.windows(2).map(|ends| 1e5 * gamma.probability(ends[0], ends[1]).unwrap());
        check_counts(&format!("{line:?}"), counts.into_iter().zip(due));
        binned += 1;
    }
    assert_eq!((binned, all), (13, 16));
}

#[test]
fn ends_and_streams() {
    let gamma = TruncatedGamma::inverse(2.0, 1.0, 0.5, 4.0).unwrap();
    assert_eq!([0.0, 1.0].map(|level| gamma.quantile(level).unwrap()), [0.5, 4.0]);
    assert_eq!([0.1, 9.0].map(|to| gamma.probability(-1.0, to).unwrap()), [0.0, 1.0]);
    assert_eq!(gamma.draws(5, 1, 2).unwrap(), gamma.draws(9, 1, 2).unwrap()[..5]);
    assert_ne!(gamma.draws(5, 1, 2).unwrap(), gamma.draws(5, 1, 3).unwrap());
    let tiny = |make: fn(f64, f64, f64, f64) -> iidglm::Result<TruncatedGamma>| {
        make(1e-6, 1.0, 0.0, INFINITY).unwrap().quantile(0.5).unwrap()
    };
    assert_eq!([tiny(TruncatedGamma::new), tiny(TruncatedGamma::inverse)], [0.0, INFINITY]);
}

#[test]
fn bad_input_is_named() {
    let good = TruncatedGamma::new(2.0, 1.0, 0.0, INFINITY).unwrap();
    for (error, words) in [
        (TruncatedGamma::new(0.0, 1.0, 0.0, 1.0).unwrap_err(), "shape is 0.0"),
        (TruncatedGamma::new(1.0, f64::NAN, 0.0, 1.0).unwrap_err(), "rate is NaN"),
        (TruncatedGamma::inverse(1.0, 1.0, 2.0, 2.0).unwrap_err(), "bounds 2.0 and 2.0"),
        (TruncatedGamma::new(1.0, 1.0, -1.0, 2.0).unwrap_err(), "bounds -1.0 and 2.0"),
        (good.probability(2.0, 1.0).unwrap_err(), "from 2.0 to 1.0"),
        (good.quantile(1.5).unwrap_err(), "1.5"),
    ] {
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        assert!(error.to_string().contains(words), "{error}");
    }
    let overflow = TruncatedGamma::new(1.0, 1e300, 1e300, INFINITY).unwrap_err();
    assert_eq!(overflow.kind(), ErrorKind::Numerical);
}

#[test]
fn extreme_parameters_give_consistent_values_or_an_error() {
    let sizes = [1e-300, 3e-120, 1e-9, 0.7, 3.0, 1e9, 7e29, 1e140, 1e300];
    let ends = [&[0.0, 5e-324], &sizes[..], &[f64::MAX, INFINITY]].concat();
    let intervals = (0..ends.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
    for (lower, upper) in intervals.map(|(i, j)| (ends[i], ends[j])) {
        for (shape, rate) in sizes[..7].iter().flat_map(|&shape| sizes.map(|rate| (shape, rate))) {
            for make in [TruncatedGamma::new, TruncatedGamma::inverse] {
                let gamma = match make(shape, rate, lower, upper) {
                    Err(error) if error.kind() == ErrorKind::Numerical => {
                        // Products and ratios of these are all in range.
                        let plain = |value: f64| (1e-130..1e150).contains(&value);
                        let open =
                            (lower == 0.0 || plain(lower)) && (upper == INFINITY || plain(upper));
                        assert!(!(open && plain(shape) && plain(rate)), "{error}");
                        continue;
                    }
                    made => made.unwrap(),
                };
                let median = gamma.quantile(0.5).unwrap();
                let [low, high] =
                    [(median * (1.0 - 1e-9)).next_down(), (median * (1.0 + 1e-9)).next_up()];
                let [before, after] = [low, high].map(|to| gamma.probability(-1.0, to).unwrap());
                assert!(
                    before <= 0.5 + 1e-9 && after >= 0.5 - 1e-9,
                    "{gamma:?}: {median:e}, {before}, {after}"
                );
                let draws =
                    gamma.draws(3, 1, 0).unwrap_or_else(|error| panic!("{gamma:?}: {error}"));
                assert!(draws.iter().all(|draw| (lower..=upper).contains(draw)), "{gamma:?}");
            }
        }
    }
}
