//! The library's version. The header's IIDGLM_VERSION macros come from `Cargo.toml` too.

use super::status::{guard, iidglm_status};
use crate::error::ensure;
use libc::c_char;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The version of the library that is loaded, as "MAJOR.MINOR.PATCH". IIDGLM_VERSION is that of
/// the header. The text is never freed.
#[unsafe(no_mangle)]
pub extern "C" fn iidglm_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Fails with IIDGLM_ERROR_UNSUPPORTED unless the library can serve a program written for the
/// given version: it must have the same major version, and be no older. Pass
/// IIDGLM_VERSION_MAJOR, IIDGLM_VERSION_MINOR and IIDGLM_VERSION_PATCH.
#[unsafe(no_mangle)]
pub extern "C" fn iidglm_check_version(major: u32, minor: u32, patch: u32) -> iidglm_status {
    guard(|| {
        let own: Vec<u32> = VERSION.split('.').map_while(|part| part.parse().ok()).collect();
        ensure!(
            own[0] == major && own[1..] >= [minor, patch][..],
            Unsupported,
            "the iidglm library is version {VERSION}, but this program needs version \
             {major}.{minor}.{patch} or a later {major}.x"
        );
        Ok(())
    })
}
