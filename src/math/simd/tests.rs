//! Every instruction set against the scalar reference.

use super::normal::{hazard_excess, rough_tail_quantile};
use super::*;
use proptest::prelude::*;
use std::array::from_fn;

#[inline(always)]
fn elementary<S: Simd>(x: f64) -> [f64; 3] {
    let (x, size) = (S::F64::of(x), S::F64::of(x.abs() + 1e-300));
    [x.exp().to_array()[0], size.ln().to_array()[1], size.ln_1p().to_array()[0]]
}
dispatch!(fn evaluate(x: f64) -> [f64; 3] = elementary);

#[inline(always)]
fn look_up<S: Simd, T: Float>(knots: &[T; TABLE], points: &[T], found: &mut [T]) {
    for at in (0..points.len()).step_by(T::Vector::<S>::LANES) {
        let index = T::Vector::<S>::load(&points[at..]).locate(knots);
        T::Vector::<S>::lookup(knots, index).store(&mut found[at..]);
    }
}
dispatch!(fn floor_knots<T: Float>(knots: &[T; TABLE], points: &[T], found: &mut [T]) = look_up);

fn check_lookup<T: Float>(points: &[f64]) {
    let knots = std::array::from_fn(|k| T::from_f64(k as f64));
    let narrow: Vec<T> = points.iter().map(|&point| T::from_f64(point)).collect();
    let mut found = narrow.clone();
    floor_knots(&knots, &narrow, &mut found);
    for (point, knot) in narrow.iter().zip(found) {
        assert_eq!(knot.to_f64(), point.to_f64().floor().clamp(0.0, 15.0));
    }
}

const OPERATIONS: usize = 15;

#[inline(always)]
fn operations<V: Lanes>(a: V, b: V) -> [V; OPERATIONS] {
    let (below, positive) = (a.below(b), V::of(0.0).below(a));
    let (yes, no) = (V::of(1.0), V::of(0.0));
    [
        a + b,
        a - b,
        a * b,
        a / b,
        -a,
        // Halving these operands is exact, so it does not matter whether the sum is fused.
        a.fma(V::of(0.5), b),
        a.sqrt(),
        a.abs(),
        a.min(b),
        a.max(b),
        V::select(below, a, b),
        V::select(a.at_most(b), yes, no),
        V::select(!below, yes, no),
        V::select(below & positive, yes, no),
        V::select(below | positive, yes, no),
    ]
}

#[inline(always)]
fn compare_vector<V: Lanes>(a: &[V::Scalar], b: &[V::Scalar]) {
    let bits = |value: V::Scalar| (!value.to_f64().is_nan()).then(|| value.to_f64().to_bits());
    let (count, untouched) = (a.len().min(V::LANES), V::Scalar::from_f64(77.0));
    for (operation, vector) in operations(V::load(a), V::load(b)).into_iter().enumerate() {
        let mut found = [untouched; 4 * MAX_LANES];
        vector.store(&mut found[..a.len()]);
        for (k, found) in found.into_iter().enumerate() {
            let want = if k < count { operations(a[k], b[k])[operation] } else { untouched };
            assert_eq!(bits(found), bits(want), "operation {operation}, lane {k} of {count}");
        }
    }
    // Lanes past the end of a slice are zero, and so never below one another.
    assert_eq!(V::any(V::load(a).below(V::load(b))), (0..count).any(|k| a[k] < b[k]));
}

#[inline(always)]
fn compare_vectors<S: Simd, T: Float>(a: &[T], b: &[T]) {
    compare_vector::<T::Vector<S>>(a, b);
    compare_vector::<T::Long<S>>(a, b);
}
dispatch!(fn compare<T: Float>(a: &[T], b: &[T]) = compare_vectors);

/// Every pair of awkward values, in every lane, with every length of slice.
fn check_operations<T: Float>() {
    let values = [0.0, -0.0, 1.0, -1.5, 0.1, 3e30, -2e-30, f64::INFINITY, -f64::INFINITY, f64::NAN];
    let pairs = values.iter().flat_map(|&a| values.map(|b| (T::from_f64(a), T::from_f64(b))));
    let (a, b): (Vec<T>, Vec<T>) = pairs.cycle().take(100 + 2 * MAX_LANES).unzip();
    for start in 0..100 {
        for end in start..=start + 2 * MAX_LANES {
            compare(&a[start..end], &b[start..end]);
        }
    }
}

#[test]
fn every_operation_matches_the_scalar_one_in_every_lane() {
    on_every_level(|_| {
        check_operations::<f32>();
        check_operations::<f64>();
    });
}

#[test]
fn a_point_on_a_knot_belongs_to_it() {
    let points: Vec<f64> = (-1..=17).map(f64::from).collect();
    on_every_level(|_| {
        check_lookup::<f32>(&points);
        check_lookup::<f64>(&points);
    });
}

#[inline(always)]
fn quick_logarithms_kernel<S: Simd>(x: f64, share: f64) -> [f64; 2] {
    [S::F64::of(x).ln_absolute().to_array()[0], S::F64::of(share).ln_1p_of_share().to_array()[1]]
}
dispatch!(fn quick_logarithms(x: f64, share: f64) -> [f64; 2] = quick_logarithms_kernel);

/// Writes each point's knot and coefficients, as five lines.
#[inline(always)]
fn pieces_kernel<S: Simd, T: Float>(pieces: &Pieces<T>, line: &[T], found: &mut [[T; LINE]; 5]) {
    let prepared = &mut Prepared::default();
    T::Long::<S>::prepare(pieces, line, prepared);
    for at in (0..LINE).step_by(T::Long::<S>::LANES) {
        let (knot, [a, b, c, d]) = T::Long::<S>::load(&line[at..]).piece(pieces, prepared, at);
        for (found, values) in found.iter_mut().zip([knot, a, b, c, d]) {
            values.store(&mut found[at..]);
        }
    }
}
dispatch!(fn find_pieces<T: Float>(pieces: &Pieces<T>, line: &[T], found: &mut [[T; LINE]; 5]) = pieces_kernel);

/// Each point is a knot and a step from it. Those past the first `used` knots are infinite.
fn check_pieces<T: Float>(used: usize, points: &[(usize, f64)]) {
    let knot = |k: usize| if k < used { 0.1 * k as f64 - 0.75 } else { f64::INFINITY };
    let pieces = Pieces {
        knots: from_fn(|k| T::from_f64(knot(k))),
        coefficients: from_fn(|power| from_fn(|k| T::from_f64((4 * k + power) as f64))),
    };
    let line: Vec<T> = points.iter().map(|&(k, step)| T::from_f64(knot(k % used) + step)).collect();
    let mut found = [[T::default(); LINE]; 5];
    find_pieces(&pieces, &line, &mut found);
    for (lane, &point) in line.iter().enumerate() {
        let k = pieces.knots[1..].iter().filter(|&&knot| knot <= point).count();
        assert_eq!(found[0][lane].to_f64(), pieces.knots[k].to_f64());
        for power in 0..4 {
            assert_eq!(found[power + 1][lane].to_f64(), (4 * k + power) as f64);
        }
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(2000))]

    #[test]
    fn elementary_functions_match_std(significand in -10.0..10.0f64, power in -20..4i32) {
        let x = significand * 10f64.powi(power);
        let size = x.abs() + 1e-300;
        on_every_level(|level| {
            for (got, want) in evaluate(x).into_iter().zip([x.exp(), size.ln(), size.ln_1p()]) {
                let close = got == want || (got - want).abs() <= 7e-16 * want.abs() + 1e-323;
                assert!(close, "{level:?} at {x}: {got} is not {want}");
            }
        });
    }

    #[test]
    fn tables_are_searched_alike(points in prop::collection::vec(-2.0..18.0f64, 0..40)) {
        on_every_level(|_| {
            check_lookup::<f32>(&points);
            check_lookup::<f64>(&points);
        });
    }

    #[test]
    fn quick_logarithms_match_std(share in 0.0..=1.0f64, power in 0..20i32, scale in -9..9i32) {
        let share = share * 0.1f64.powi(power % 4 * (power / 4).pow(2));
        let x = (1.0 + share) * 2f64.powi(scale.pow(3));
        on_every_level(|level| {
            let [absolute, of_share] = quick_logarithms(x, share);
            assert!((absolute - x.ln()).abs() <= 3e-16 + 7e-16 * x.ln().abs(), "{level:?} at {x}");
            assert!((of_share - share.ln_1p()).abs() <= 7e-16 * of_share, "{level:?} at {share}");
        });
    }

    /// Some steps are too short for single precision to see.
    #[test]
    fn pieces_are_found_beside_their_knots(
        used in 1..=TABLE,
        points in prop::collection::vec(
            (0..TABLE, prop::sample::select(&[-0.03, -1e-12, 0.0, 1e-12, 0.03, 0.07, 1e3])),
            LINE,
        ),
    ) {
        on_every_level(|_| {
            check_pieces::<f32>(used, &points);
            check_pieces::<f64>(used, &points);
        });
    }

    #[test]
    fn normal_tails_match_erfc(x in 0.0..30.0f64) {
        let tail = 0.5 * libm::erfc(x / std::f64::consts::SQRT_2);
        let density = (-0.5 * x * x - crate::math::HALF_LOG_TAU).exp();
        prop_assert!(((x + hazard_excess(x)) * tail / density - 1.0).abs() < 1e-15 * (4.0 + x * x));
        prop_assert!((rough_tail_quantile(tail) - x).abs() < 1e-8);
    }
}
