//! Completing a prior, its densities, and the cautions about a fit under it.

use super::constants::decoder;
use super::default_prior::IIDGLM_SCALE_DEFAULT;
use super::fields::*;
use super::fit::iidglm_fit;
use super::labels::{iidglm_labels, or_none};
use super::model::iidglm_model;
use super::options::{iidglm_options, or_default};
use super::prior::{iidglm_prior, write_densities};
use super::raw;
use super::result::{iidglm_result, report};
use super::scale_prior::*;
use super::status::{guard, iidglm_status};
use crate::error::{Result, ensure};
use crate::model::parameters::entry;
use crate::{PartialPrior, PriorLaw, memory};

/// A term's correlation matrix is LKJ with shape `first`, cut to the least eigenvalue `second`.
pub const IIDGLM_LAW_LKJ: i32 = 5;
/// A coefficient is normal, with mean `first` and standard deviation `second`.
pub const IIDGLM_LAW_NORMAL: i32 = 6;
/// A coefficient is Laplace, with location `first` and scale `second`.
pub const IIDGLM_LAW_LAPLACE: i32 = 7;

/// The base's dispersion was left out, and so gets the default.
pub const IIDGLM_COMPLETE_DISPERSION: u32 = 1;
/// The base's coefficients came from the default, so the cautions check their pull.
pub const IIDGLM_COMPLETE_DEFAULT_COEFFICIENTS: u32 = 2;
/// The base and the given laws are meant as iidglm_prior_per_scale says.
pub const IIDGLM_COMPLETE_PER_SCALE: u32 = 4;

decoder!(law -> fn(f64, f64) -> PriorLaw {
    IIDGLM_SCALE_DEFAULT => |_, _| PriorLaw::Default,
    IIDGLM_SCALE_EXPONENTIAL => |rate, _| PriorLaw::Exponential(rate),
    IIDGLM_SCALE_HALF_T => PriorLaw::HalfT,
    IIDGLM_SCALE_GAMMA_PRECISION => PriorLaw::GammaPrecision,
    IIDGLM_SCALE_FIXED => |value, _| PriorLaw::Fixed(value),
    IIDGLM_LAW_LKJ => PriorLaw::Lkj,
    IIDGLM_LAW_NORMAL => PriorLaw::Normal,
    IIDGLM_LAW_LAPLACE => PriorLaw::Laplace,
});

/// A law with its bounds, as a kind, two parameters and two bounds.
pub(super) fn numbers((law, (lower, upper)): (PriorLaw, (f64, f64))) -> [f64; 5] {
    let (kind, first, second) = match law {
        PriorLaw::Default => (IIDGLM_SCALE_DEFAULT, 0.0, 0.0),
        PriorLaw::Exponential(rate) => (IIDGLM_SCALE_EXPONENTIAL, rate, 0.0),
        PriorLaw::HalfT(df, scale) => (IIDGLM_SCALE_HALF_T, df, scale),
        PriorLaw::GammaPrecision(shape, rate) => (IIDGLM_SCALE_GAMMA_PRECISION, shape, rate),
        PriorLaw::Fixed(value) => (IIDGLM_SCALE_FIXED, value, 0.0),
        PriorLaw::Lkj(shape, least) => (IIDGLM_LAW_LKJ, shape, least),
        PriorLaw::Normal(mean, sd) => (IIDGLM_LAW_NORMAL, mean, sd),
        PriorLaw::Laplace(location, scale) => (IIDGLM_LAW_LAPLACE, location, scale),
    };
    [kind.into(), first, second, lower, upper]
}

/// A count or a constant that came as a double, in the argument `name`.
pub(super) fn whole(value: f64, name: &str) -> Result<usize> {
    ensure!(
        value.fract() == 0.0 && (0.0..=f64::from(i32::MAX)).contains(&value),
        InvalidArgument(name),
        "has {value:?} in place of a whole number from 0"
    );
    Ok(value as usize)
}

/// The inverse of [`numbers`].
pub(super) fn stated(numbers: &[f64], name: &str) -> Result<(PriorLaw, (f64, f64))> {
    Ok((law(whole(numbers[0], name)? as i32)?(numbers[1], numbers[2]), (numbers[3], numbers[4])))
}

/// Makes a whole prior from what the user gave, and the default for all that is left out.
///
/// `base` is NULL for the default on the coefficients and the dispersion. One on a single coefficient
/// stands for that on each, independently. It has a prior for every group term, or for none. `flags`
/// is a sum of IIDGLM_COMPLETE_ bits.
///
/// `given` holds `count` runs of six numbers: a row of iidglm_model_parameters, a kind, its `first`
/// and `second` parameters, and two bounds. A standard deviation, or the square root of a dispersion,
/// takes an IIDGLM_SCALE_ kind, and its bounds of 0 and INFINITY are filled in. Any one of a term's
/// correlations takes IIDGLM_LAW_LKJ for them all. A coefficient or threshold takes IIDGLM_LAW_NORMAL,
/// IIDGLM_LAW_LAPLACE or IIDGLM_SCALE_DEFAULT, and the others keep their distribution given it.
///
/// The default of a correlated term is for its orthogonalised columns. If any law of the term is
/// given, all of them are for the columns as they are. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_complete(
    model: *const iidglm_model,
    base: *const iidglm_prior,
    given: *const f64,
    count: usize,
    flags: u32,
    options: *const iidglm_options,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let model = &raw::handle(model, "model")?.0;
            ensure!(
                flags < 8,
                InvalidArgument("flags"),
                "is {flags}; it must be a sum of IIDGLM_COMPLETE_ bits"
            );
            let mut partial = raw::optional_handle(base, "base")?
                .map_or_else(PartialPrior::default, |base| PartialPrior::from_base(&base.0))
                .open_dispersion(flags & IIDGLM_COMPLETE_DISPERSION != 0)
                .per_scale(flags & IIDGLM_COMPLETE_PER_SCALE != 0)
                .default_coefficients(flags & IIDGLM_COMPLETE_DEFAULT_COEFFICIENTS != 0);
            for run in raw::slice(given, memory::area(count, 6)?, "given")?.chunks_exact(6) {
                let (law, bounds) = stated(&run[1..], "given")?;
                partial = partial.with(whole(run[0], "given")?, law, bounds);
            }
            partial.complete(model, &or_default(options)?).map(iidglm_prior)
        })
    })
}

/// As iidglm_prior_density, for a row of iidglm_model_parameters. The default of a correlated term,
/// and the correlations of three or more effects, have no density in closed form, and give
/// IIDGLM_ERROR_UNSUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_parameter_density(
    model: *const iidglm_model,
    prior: *const iidglm_prior,
    row: usize,
    points: *const f64,
    count: usize,
    densities: *mut f64,
) -> iidglm_status {
    guard(|| {
        let (model, prior) = (&raw::handle(model, "model")?.0, &raw::handle(prior, "prior")?.0);
        prior.check_suits(model)?;
        write_densities(
            &*prior.density(entry(&model.parameters(), row)?)?,
            points,
            count,
            densities,
        )
    })
}

/// Says where the prior that a fit was drawn under, and not the data, decided the answer: the pull of
/// a default prior, the bounds on each scale, and group terms that the data cannot inform. `labels`
/// and `options` may be NULL.
///
/// Fields, with a row for each caution: DESCRIPTION (text: a sentence with no capital or full stop),
/// WARNING (0 for a mere note) and KIND (text: prior_pull, aliased, at_bound, beyond_bound, cut_prior,
/// unidentified, uncentred or empty_category; later releases may add more).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_fit_cautions(
    fit: *const iidglm_fit,
    prior: *const iidglm_prior,
    labels: *const iidglm_labels,
    options: *const iidglm_options,
    out: *mut *mut iidglm_result,
) -> iidglm_status {
    report(out, |result| {
        let (fit, prior) = (&raw::handle(fit, "fit")?.0, &raw::handle(prior, "prior")?.0);
        let found = fit.cautions(prior, &*or_none(labels)?, &or_default(options)?)?;
        Ok(result
            .with(
                IIDGLM_FIELD_WARNING,
                found.iter().map(|at| f64::from(at.is_warning)).collect::<Vec<_>>(),
            )
            .with_texts(IIDGLM_FIELD_KIND, found.iter().map(|at| at.kind.to_string()))
            .with_texts(IIDGLM_FIELD_DESCRIPTION, found.into_iter().map(|at| at.description)))
    })
}
