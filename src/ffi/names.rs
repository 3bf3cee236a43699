//! The names of the constants and the traits of the families, so that no host keeps a list of them.

use super::constants::{self, *};
use super::parameters::*;
use super::raw;
use super::status::*;
use crate::Family;
use crate::error::{Result, error};
use crate::model::family::Added;
use libc::c_char;
use std::ffi::CStr;

/// The IIDGLM_FAMILY_ constants.
pub const IIDGLM_NAMES_FAMILY: i32 = 1;
/// The IIDGLM_LINK_ constants.
pub const IIDGLM_NAMES_LINK: i32 = 2;
/// The IIDGLM_METHOD_ constants.
pub const IIDGLM_NAMES_METHOD: i32 = 3;
/// The IIDGLM_ERROR_ constants.
pub const IIDGLM_NAMES_ERROR: i32 = 4;
/// The IIDGLM_STAGE_ constants.
pub const IIDGLM_NAMES_STAGE: i32 = 5;
/// The IIDGLM_METHOD_ constants that iidglm_options_set_method takes.
pub const IIDGLM_NAMES_REQUESTED_METHOD: i32 = 6;
/// The IIDGLM_ROLE_ constants.
pub const IIDGLM_NAMES_ROLE: i32 = 7;

/// The dispersion is 1.
pub const IIDGLM_TRAIT_UNIT_DISPERSION: u32 = 1;
/// There is only a quasi-likelihood, and so no evidence and no group terms.
pub const IIDGLM_TRAIT_QUASI: u32 = 2;
/// The dispersion may have a prior, and be drawn.
pub const IIDGLM_TRAIT_DRAWN_DISPERSION: u32 = 4;
/// The variance is a free dispersion times a function of the mean.
pub const IIDGLM_TRAIT_SCALED_VARIANCE: u32 = 8;
/// The response is a proportion, and a weight is its trials.
pub const IIDGLM_TRAIT_TRIALS: u32 = 16;
/// The response is a count.
pub const IIDGLM_TRAIT_COUNTS: u32 = 32;
/// The response is normal, so the Normal-Gamma prior is conjugate.
pub const IIDGLM_TRAIT_NORMAL: u32 = 64;
/// The response is a category, counted from 0.
pub const IIDGLM_TRAIT_CATEGORIES: u32 = 128;
/// The categories are in order, and a draw has a threshold between each two.
pub const IIDGLM_TRAIT_ORDERED: u32 = 256;
/// The response may be censored, and a fit has survival curves.
pub const IIDGLM_TRAIT_CENSORING: u32 = 512;
/// A draw has a scale among its parameters. See iidglm_prior_per_scale.
pub const IIDGLM_TRAIT_SCALE: u32 = 1024;
/// The model takes strata.
pub const IIDGLM_TRAIT_STRATA: u32 = 2048;
/// The design must have no intercept. With thresholds it need have no column.
pub const IIDGLM_TRAIT_NO_INTERCEPT: u32 = 4096;
/// The model needs iidglm_model_with_zero_part.
pub const IIDGLM_TRAIT_ZERO_PART: u32 = 8192;
/// A row has no likelihood of its own, and cannot be simulated.
pub const IIDGLM_TRAIT_NO_POINTWISE: u32 = 16384;
/// The model takes no group terms.
pub const IIDGLM_TRAIT_NO_TERMS: u32 = 32768;

type Entry = (i32, &'static CStr);

const METHODS: &[Entry] = &[
    (IIDGLM_METHOD_AUTO, c"auto"),
    (IIDGLM_METHOD_GRID, c"grid"),
    (IIDGLM_METHOD_TRANSPORT, c"transport"),
    (IIDGLM_METHOD_CLOSED_FORM, c"closed_form"),
    (IIDGLM_METHOD_PRECISION, c"precision"),
    (IIDGLM_METHOD_TALL, c"tall"),
    (IIDGLM_METHOD_MIXTURE, c"mixture"),
    (IIDGLM_METHOD_MARGINAL, c"marginal"),
];

const ROLES: &[Entry] = &[
    (IIDGLM_ROLE_COEFFICIENT, c"coefficient"),
    (IIDGLM_ROLE_SD, c"sd"),
    (IIDGLM_ROLE_CORRELATION, c"correlation"),
    (IIDGLM_ROLE_DISPERSION, c"dispersion"),
    (IIDGLM_ROLE_THRESHOLD, c"threshold"),
    (IIDGLM_ROLE_SCALE, c"scale"),
];

const STAGES: &[Entry] = &[
    (IIDGLM_STAGE_MODE, c"mode"),
    (IIDGLM_STAGE_ENVELOPE, c"envelope"),
    (IIDGLM_STAGE_SAMPLING, c"sampling"),
    (IIDGLM_STAGE_ANALYSIS, c"analysis"),
];

const ERRORS: &[Entry] = &[
    (IIDGLM_ERROR_NULL_POINTER, c"null_pointer"),
    (IIDGLM_ERROR_INVALID_ARGUMENT, c"invalid_argument"),
    (IIDGLM_ERROR_INVALID_DATA, c"invalid_data"),
    (IIDGLM_ERROR_INVALID_PRIOR, c"invalid_prior"),
    (IIDGLM_ERROR_BUFFER_TOO_SMALL, c"buffer_too_small"),
    (IIDGLM_ERROR_UNSUPPORTED, c"unsupported"),
    (IIDGLM_ERROR_TOO_COSTLY, c"too_costly"),
    (IIDGLM_ERROR_OUT_OF_MEMORY, c"out_of_memory"),
    (IIDGLM_ERROR_NUMERICAL, c"numerical"),
    (IIDGLM_ERROR_CANCELLED, c"cancelled"),
    (IIDGLM_ERROR_DEVICE, c"device"),
    (IIDGLM_ERROR_ENVELOPE_FAULT, c"envelope_fault"),
    (IIDGLM_ERROR_INTERNAL, c"internal"),
    (IIDGLM_ERROR_NO_MAXIMUM_LIKELIHOOD, c"no_maximum_likelihood"),
];

fn families() -> Vec<Entry> {
    let named = Family::ALL.iter().filter(|family| !family.traits().called);
    named.map(|&family| (family_code(family), family.record().key)).collect()
}

fn links() -> Vec<Entry> {
    let offered = Family::ALL.iter().flat_map(|family| family.record().links);
    let mut links: Vec<_> = offered.map(|&(link, _)| (link_code(link), link.key())).collect();
    links.sort_unstable();
    links.dedup();
    links
}

// What one entry of each list is called, and the list.
decoder!(kind -> (&'static str, Vec<Entry>) {
    IIDGLM_NAMES_FAMILY => ("family", families()),
    IIDGLM_NAMES_LINK => ("link", links()),
    IIDGLM_NAMES_METHOD => ("method", METHODS.to_vec()),
    IIDGLM_NAMES_ERROR => ("error", ERRORS.to_vec()),
    IIDGLM_NAMES_ROLE => ("role", ROLES.to_vec()),
    IIDGLM_NAMES_STAGE => ("stage", STAGES.to_vec()),
    IIDGLM_NAMES_REQUESTED_METHOD => {
        ("method", METHODS.iter().copied().filter(|entry| method(entry.0).is_ok()).collect())
    },
});

/// The number of constants of an IIDGLM_NAMES_ kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_names_count(kind: i32, count: *mut usize) -> iidglm_status {
    guard(|| raw::put(count, "count", self::kind(kind)?.1.len()))
}

/// The constant at `index`, from 0, among those of an IIDGLM_NAMES_ kind. Its name is the end of its
/// name in this header, in lower case, and is never freed. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_names_entry(
    kind: i32,
    index: usize,
    code: *mut i32,
    name: *mut *const c_char,
) -> iidglm_status {
    guard(|| {
        let entries = self::kind(kind)?.1;
        let entry = entries.get(index).ok_or_else(|| {
            error!(InvalidArgument("index"), "is {index}; it must be below {}", entries.len())
        })?;
        raw::put_optional(code, "code", entry.0)?;
        raw::put_optional(name, "name", entry.1.as_ptr())
    })
}

/// The entry that passes a test, or an error that shows what was sought and every entry.
fn find(kind: i32, sought: String, is_it: impl Fn(&Entry) -> bool) -> Result<Entry> {
    let (noun, entries) = self::kind(kind)?;
    entries.iter().copied().find(is_it).ok_or_else(|| {
        let names: Vec<_> = entries.iter().map(|entry| entry.1.to_string_lossy()).collect();
        error!(InvalidArgument(noun), "is {sought}; it must be one of {}", names.join(", "))
    })
}

/// The name of a constant of an IIDGLM_NAMES_ kind, as iidglm_names_entry gives it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_name_of(
    kind: i32,
    code: i32,
    name: *mut *const c_char,
) -> iidglm_status {
    guard(|| raw::put(name, "name", find(kind, code.to_string(), |at| at.0 == code)?.1.as_ptr()))
}

/// The constant of an IIDGLM_NAMES_ kind that has this name, in any case. The error for an unknown
/// name lists the known ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_code_of(
    kind: i32,
    name: *const c_char,
    code: *mut i32,
) -> iidglm_status {
    guard(|| {
        let name = raw::text(name, "name")?;
        let is_it = |entry: &Entry| entry.1.to_bytes().eq_ignore_ascii_case(name.to_bytes());
        raw::put(code, "code", find(kind, format!("{name:?}"), is_it)?.0)
    })
}

/// A family's link at `index`, from 0, or 0 past the last. The first is its default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_family_link(
    family: i32,
    index: usize,
    link: *mut i32,
) -> iidglm_status {
    guard(|| {
        let offered = constants::family(family)?.record().links.get(index);
        raw::put(link, "link", offered.map_or(0, |entry| link_code(entry.0)))
    })
}

/// The sum of the IIDGLM_TRAIT_ bits that hold for a family. Later releases may add bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_family_traits(family: i32, traits: *mut u32) -> iidglm_status {
    guard(|| {
        let family = constants::family(family)?;
        let own = family.traits();
        let bits = [
            (IIDGLM_TRAIT_UNIT_DISPERSION, family.has_unit_dispersion()),
            (IIDGLM_TRAIT_QUASI, family.is_quasi()),
            (IIDGLM_TRAIT_DRAWN_DISPERSION, family.can_draw_dispersion()),
            (IIDGLM_TRAIT_SCALED_VARIANCE, family.dispersion_scales_variance()),
            (IIDGLM_TRAIT_TRIALS, family.weighs_trials()),
            (IIDGLM_TRAIT_COUNTS, family.record().counts),
            (IIDGLM_TRAIT_NORMAL, family.is_normal()),
            (IIDGLM_TRAIT_CATEGORIES, own.categories),
            (IIDGLM_TRAIT_ORDERED, own.has_thresholds()),
            (IIDGLM_TRAIT_CENSORING, own.censoring),
            (IIDGLM_TRAIT_SCALE, own.added == Added::Scale),
            (IIDGLM_TRAIT_STRATA, own.strata),
            (IIDGLM_TRAIT_NO_INTERCEPT, !own.intercept),
            (IIDGLM_TRAIT_ZERO_PART, own.zero_part),
            (IIDGLM_TRAIT_NO_POINTWISE, !own.pointwise),
            (IIDGLM_TRAIT_NO_TERMS, !own.terms),
        ];
        raw::put(traits, "traits", bits.iter().filter(|bit| bit.1).map(|bit| bit.0).sum())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_constant_is_listed_under_its_own_name() {
        let source = [include_str!("constants.rs"), include_str!("status.rs")].concat();
        for list in IIDGLM_NAMES_FAMILY..=IIDGLM_NAMES_STAGE {
            let (noun, entries) = kind(list).unwrap();
            let start = format!("pub const IIDGLM_{}_", noun.to_uppercase());
            let declared = source.lines().filter_map(|line| {
                let (name, rest) = line.strip_prefix(&start)?.split_once(':')?;
                let code = rest.split_once("= ")?.1.trim_end_matches(';').parse::<i32>().ok()?;
                Some((code, name.to_lowercase()))
            });
            let listed = entries.iter().map(|at| (at.0, at.1.to_string_lossy().into_owned()));
            // A callback's family is reported, and cannot be asked for by name.
            let declared = declared.filter(|entry| entry.1 != "callback");
            assert_eq!(listed.collect::<Vec<_>>(), declared.collect::<Vec<_>>());
        }
    }

    #[test]
    fn names_links_and_traits_reach_the_host() {
        let (mut code, mut traits, mut name) = (0, 0, std::ptr::null());
        // SAFETY: every pointer is to a local or a literal, and a name lasts for ever.
        unsafe {
            assert_eq!(iidglm_code_of(IIDGLM_NAMES_FAMILY, c"Gamma".as_ptr(), &mut code), 0);
            assert_eq!(code, IIDGLM_FAMILY_GAMMA);
            assert_eq!(iidglm_family_traits(code, &mut traits), 0);
            assert_eq!(traits, IIDGLM_TRAIT_DRAWN_DISPERSION | IIDGLM_TRAIT_SCALED_VARIANCE);
            for (index, link) in [(0, IIDGLM_LINK_LOGIT), (2, IIDGLM_LINK_CLOGLOG), (4, 0)] {
                assert_eq!(iidglm_family_link(IIDGLM_FAMILY_BINOMIAL, index, &mut code), 0);
                assert_eq!(code, link);
            }
            assert_eq!(iidglm_name_of(IIDGLM_NAMES_METHOD, 3, &mut name), 0);
            assert_eq!(CStr::from_ptr(name), c"closed_form");
            let refused = iidglm_code_of(IIDGLM_NAMES_REQUESTED_METHOD, name, &mut code);
            assert_eq!(refused, IIDGLM_ERROR_INVALID_ARGUMENT);
            let message = CStr::from_ptr(iidglm_last_error()).to_str().unwrap();
            assert!(message.starts_with("method is \"closed_form\"; it must be one of auto, grid"));
        }
    }
}
