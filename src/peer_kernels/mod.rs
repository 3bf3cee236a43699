//! Our kernels, lent to the benchmark's peers. Not part of the stable API.

mod dispersion;
mod scale;
mod scaled;
mod term;
mod whitened;

use crate::error::{Result, error};
use crate::model::{Family, Link};
use std::ffi::CStr;

pub use scaled::Scaled;
pub use term::Form;
pub use whitened::{BATCH, Whitened};

/// The name of the instruction set that the kernels run on.
pub fn instruction_set() -> String {
    format!("{:?}", crate::math::simd::level()).to_uppercase()
}

/// By the names that the hosts use.
pub fn family_and_link(family: &str, link: &str) -> Result<(Family, Link)> {
    let named = |key: &CStr, name: &str| key.to_bytes() == name.as_bytes();
    let mut pairs =
        Family::ALL.iter().flat_map(|&f| f.record().links.iter().map(move |l| (f, l.0)));
    (pairs.find(|(f, l)| named(f.record().key, family) && named(l.key(), link)))
        .ok_or_else(|| error!(Unsupported, "there is no {family} family with the {link} link"))
}
