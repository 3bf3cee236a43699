//! The check that every accept-reject test makes of its own bound, and the cap on its rounding.

use crate::error::{Result, ensure};

/// The most that rounding may change a log acceptance probability, or move a posterior in its
/// standard deviations. It is compared with worst-case bounds, and past it a model is refused.
pub(crate) const MOST_ROUNDING: f64 = 1e-3;
/// Below the log of the least uniform number, 2^-53. No candidate this unlikely is ever accepted.
pub(crate) const LOG_NEVER: f64 = -37.0;

/// Fails if a log acceptance probability is NaN, or is above 0 by more than `rounding`, a bound on
/// its error. It is never clipped.
///
/// Also fails if that bound is above [`MOST_ROUNDING`] and could change the candidate's fate.
#[inline]
pub(crate) fn guard(log_acceptance: f64, rounding: f64) -> Result<()> {
    ensure!(
        log_acceptance <= rounding,
        EnvelopeFault,
        "a candidate has log acceptance probability {log_acceptance:e}, so the envelope does not \
         cover the posterior; this is a defect in iidglm, please report it with the model"
    );
    check_rounding(log_acceptance, rounding)
}

/// Fails if a log density, measured from its peak or its bound, is too coarse where it matters.
#[inline]
pub(crate) fn check_rounding(log_share: f64, rounding: f64) -> Result<()> {
    ensure!(
        rounding <= MOST_ROUNDING || log_share <= LOG_NEVER - rounding,
        Numerical,
        "the posterior cannot be resolved in double precision: rounding could change its log \
         density by {rounding:.1e}, above the limit of {MOST_ROUNDING}; use the automatic method, \
         smaller weights, or a prior that is less vague and closer to the data"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind::{EnvelopeFault, Numerical};

    #[test]
    fn a_large_allowance_excuses_only_a_candidate_that_is_surely_rejected() {
        let outcome = |log, rounding| guard(log, rounding).err().map(|error| error.kind());
        assert_eq!(outcome(1e-10, 1e-9), None);
        assert_eq!(outcome(1e-8, 1e-9), Some(EnvelopeFault));
        assert_eq!(outcome(f64::NAN, 1e-9), Some(EnvelopeFault));
        assert_eq!(outcome(0.5, 1.0), Some(Numerical));
        assert_eq!(outcome(-1.0, 2e-3), Some(Numerical));
        assert_eq!(outcome(-1e3, 1e3), Some(Numerical));
        assert_eq!(outcome(-1e12, 1e3), None);
        assert_eq!(outcome(f64::NEG_INFINITY, f64::INFINITY), None);
    }
}
