//! The losses against high-precision values from `tools/loss_table.py`.

use super::LossKind;
use crate::math::simd::on_every_level;
use crate::model::rows::Rows;
use proptest::prelude::*;

const KINDS: [LossKind; 6] = LossKind::ALL;

/// The value, slope and curvature by the scalar reference, then by the vector kernels.
fn evaluate(kind: LossKind, response: f64, weight: f64, eta: f64) -> [[f64; 3]; 2] {
    let parts = kind.parts(kind.terms(response, weight), eta);
    let rows = Rows::new(kind, [(response, weight)].into_iter()).unwrap();
    let (mut value, mut slope, mut curvature) = ([eta], [0.0], [0.0]);
    rows.losses(0..1, &mut value);
    rows.derivatives(0..1, &[eta], &mut slope, &mut curvature);
    [[parts.value(eta), parts.slope(), parts.curvature], [value[0], slope[0], curvature[0]]]
}

#[test]
fn losses_match_high_precision_values() {
    on_every_level(|level| {
        for line in include_str!("reference.csv").lines() {
            let (name, numbers) = line.split_once(',').unwrap();
            let named = |kind: &LossKind| format!("{kind:?}").eq_ignore_ascii_case(name);
            let kind = KINDS.into_iter().find(named).unwrap();
            let numbers: Vec<f64> = numbers.split(',').map(|text| text.parse().unwrap()).collect();
            for found in evaluate(kind, numbers[0], 1.0, numbers[1]) {
                for (got, want) in found.into_iter().zip(&numbers[2..]) {
                    let close = got == *want || (got / want - 1.0).abs() < 2e-14;
                    assert!(close || (got - want).abs() < 1e-305, "{level:?} {line}: got {got:e}");
                }
            }
        }
    });
}

proptest! {
    #![proptest_config(crate::testing::seeded(3000))]

    #[test]
    fn losses_are_convex_and_never_nan(
        kind in prop::sample::select(&KINDS),
        response in prop::sample::select(&[0.0, 0.3, 1.0]),
        weight in prop::sample::select(&[0.0, 1e-9, 1.0, 1e9]),
        eta in prop_oneof![-60.0..60.0, prop::num::f64::NORMAL, Just(f64::MAX), Just(f64::MIN)],
    ) {
        // A loss that takes the log of the response needs it positive.
        let takes_it = kind.terms(response, 1.0).iter().all(|term| term.is_finite());
        let response = if takes_it { response } else { 0.5 };
        on_every_level(|level| {
            for [value, slope, curvature] in evaluate(kind, response, weight, eta) {
                assert!(!value.is_nan() && !slope.is_nan() && curvature >= 0.0, "{level:?}");
                assert!(weight > 0.0 || [value, slope, curvature] == [0.0; 3]);
            }
        });
    }
}
