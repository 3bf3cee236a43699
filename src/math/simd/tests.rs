//! Every instruction set against the scalar reference.

use super::normal::{hazard_excess, rough_tail_quantile};
use super::*;
use proptest::prelude::*;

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
    fn normal_tails_match_erfc(x in 0.0..30.0f64) {
        let tail = 0.5 * libm::erfc(x / std::f64::consts::SQRT_2);
        let density = (-0.5 * x * x - crate::math::HALF_LOG_TAU).exp();
        prop_assert!(((x + hazard_excess(x)) * tail / density - 1.0).abs() < 1e-15 * (4.0 + x * x));
        prop_assert!((rough_tail_quantile(tail) - x).abs() < 1e-8);
    }
}
