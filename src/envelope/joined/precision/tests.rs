//! The envelopes against their densities, far into the tails.

use super::marginal::Direction;
use super::shapes::ShapeSum;
use super::spectrum::{SpectralTerm, Spectrum};
use crate::ErrorKind;
use crate::math::hull::{Hull, LogDensity};
use crate::math::log_gamma::LogGamma;
use crate::math::matrix::Matrix;
use crate::math::random::Purpose;
use crate::runtime::Runtime;
use crate::testing::seeded;
use proptest::collection::vec;
use proptest::prelude::*;

const LINE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

fn powers(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low..high).prop_map(|exponent| 10f64.powf(exponent))
}

fn check_cover(density: impl LogDensity) -> crate::Result<()> {
    let hull = Hull::new(density, LINE, &Runtime::default())?;
    assert!(hull.log_mass - hull.log_sure < 0.2);
    hull.assert_covers();
    Ok(())
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_gamma_is_covered(shape in powers(-6.0, 12.0), ratio in powers(-2.0, 2.0)) {
        check_cover(LogGamma { shape, rate: shape * ratio })?;
    }

    #[test]
    fn the_gamma_family_is_covered(
        mut groups in vec((powers(-6.0, 9.0), powers(-2.0, 7.0)), 0..6),
        shape in powers(-3.0, 4.0),
        rate in powers(-3.0, 6.0),
    ) {
        groups.sort_by(|a, b| a.0.total_cmp(&b.0));
        check_cover(ShapeSum::new(&groups, shape, rate, 1.0)?)?;
    }

    #[test]
    fn the_integrated_gaussian_is_covered(
        terms in vec((powers(-9.0, 9.0), powers(-4.0, 4.0)), 1..8),
        shape in powers(-1.0, 3.0),
        rate in powers(-6.0, 3.0),
    ) {
        let term = |&(odds, square): &(f64, f64)| {
            let along = Direction { data: odds / (1.0 + odds), prior: 1.0 / (1.0 + odds), pull: 0.0 };
            SpectralTerm { along, square }
        };
        check_cover(Spectrum {
            kernel: LogGamma { shape, rate },
            terms: terms.iter().map(term).collect(),
            centre: Vec::new(),
            basis: Matrix::zeros(0, 0)?,
            log_likelihood: 0.0,
            rounding: 0.0,
        })?;
    }
}

#[test]
fn a_lowered_envelope_fires_the_guard() {
    let hull = Hull::new(LogGamma { shape: 5.0, rate: 5.0 }, LINE, &Runtime::default()).unwrap();
    let mut candidate = hull.propose(&mut Purpose::Posterior.generator(1, 0, 0));
    candidate.log_height += hull.log_acceptance(&candidate).unwrap() - 1e-6;
    assert_eq!(hull.log_acceptance(&candidate).unwrap_err().kind(), ErrorKind::EnvelopeFault);
}
