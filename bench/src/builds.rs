//! Any build of the shared library, through the C functions that every release since 385c6b6 has.

use crate::case::Case;
use libloading::Library;
use std::error::Error;
use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::{null, null_mut};

type Outcome<T> = Result<T, Box<dyn Error>>;
type Pointer = *mut c_void;

const ROW_MAJOR: i32 = 1;
const COLUMN_MAJOR: i32 = 2;
const FAMILY_NAMES: i32 = 1;
const LINK_NAMES: i32 = 2;

/// Calls `iidglm_NAME`, whose parameters have these types in the header, and checks its status.
macro_rules! call {
    ($build:expr, $name:ident($($value:expr => $kind:ty),*)) => {{
        let name = concat!("iidglm_", stringify!($name)).as_bytes();
        // SAFETY: the ABI record fixes the signature, and every array has the length passed with it.
        let status = unsafe { $build.0.get::<unsafe extern "C" fn($($kind),*) -> i32>(name)?($($value),*) };
        $build.check(status)?
    }};
}

/// As [`call`], for a function whose last parameter receives a handle of this kind.
macro_rules! make {
    ($build:expr, $handle:ident, $name:ident($($value:expr => $kind:ty),*)) => {{
        let free = concat!("iidglm_", stringify!($handle), "_free").as_bytes();
        // SAFETY: each `_free` function takes its handle, or NULL.
        let mut made = Handle(null_mut(), *unsafe { $build.0.get(free)? });
        call!($build, $name($($value => $kind,)* &mut made.0 => *mut Pointer));
        made
    }};
}

struct Handle(Pointer, unsafe extern "C" fn(Pointer));

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the handle is this function's to free, and no handle outlives `Build::fit`.
        unsafe { self.1(self.0) }
    }
}

fn or_null(values: &Option<Vec<f64>>) -> *const f64 {
    values.as_ref().map_or(null(), Vec::as_ptr)
}

pub struct Build(Library);

impl Build {
    pub fn open(path: &str) -> Outcome<Self> {
        // SAFETY: loading the library runs no code of its own.
        Ok(Self(unsafe { Library::new(path)? }))
    }

    fn check(&self, status: i32) -> Outcome<()> {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: the message is a C string, which lasts until this thread's next call.
        let message = unsafe {
            let last =
                self.0.get::<unsafe extern "C" fn() -> *const c_char>(b"iidglm_last_error")?;
            CStr::from_ptr(last())
        };
        Err(message.to_string_lossy().into())
    }

    fn code(&self, kind: i32, name: &str) -> Outcome<i32> {
        let (name, mut code) = (CString::new(name)?, 0);
        call!(self, code_of(kind => i32, name.as_ptr() => *const c_char, &mut code => *mut i32));
        Ok(code)
    }

    fn scale(&self, law: &[f64]) -> Outcome<Handle> {
        Ok(make!(self, scale_prior, scale_prior_new(
            law[0] as i32 => i32, law[1] => f64, law[2] => f64, law[3] => f64, law[4] => f64
        )))
    }

    fn model(&self, case: &Case) -> Outcome<Handle> {
        let (rows, columns) = case.x.dim();
        let layout = if case.x.is_standard_layout() { ROW_MAJOR } else { COLUMN_MAJOR };
        let (family, link) =
            (self.code(FAMILY_NAMES, &case.family)?, self.code(LINK_NAMES, &case.link)?);
        let mut model = make!(self, model, model_new(
            family => i32, link => i32, rows => usize, columns => usize,
            case.x.as_ptr() => *const f64, layout => i32, case.y.as_ptr() => *const f64,
            or_null(&case.weights) => *const f64, or_null(&case.offset) => *const f64
        ));
        for term in &case.terms {
            if term.values.ncols() > 1 {
                return Err("builds are compared only on terms of one column".into());
            }
            model = make!(self, model, model_with_groups(
                model.0 => Pointer, term.levels => usize, term.level.as_ptr() => *const u32,
                term.values.as_ptr() => *const f64, rows => usize
            ));
        }
        Ok(model)
    }

    fn prior(&self, case: &Case) -> Outcome<Handle> {
        let (columns, scalars) = (case.mean.len(), &case.scalars[..]);
        let (mean, covariance) = (case.mean.as_ptr(), case.covariance.as_ptr());
        let mut prior = match *scalars {
            [shape, rate, lower, upper] => make!(self, prior, prior_independent_normal_gamma(
                columns => usize, mean => *const f64, covariance => *const f64,
                shape => f64, rate => f64, lower => f64, upper => f64
            )),
            _ => make!(self, prior, prior_normal(
                columns => usize, mean => *const f64, covariance => *const f64,
                if let [dispersion] = *scalars { dispersion } else { 1.0 } => f64
            )),
        };
        if scalars.len() == 5 {
            let scale = self.scale(scalars)?;
            prior = make!(self, prior, prior_with_dispersion_scale(
                prior.0 => Pointer, scale.0 => Pointer
            ));
        }
        for term in &case.terms {
            let scale = self.scale(&term.scales)?;
            prior =
                make!(self, prior, prior_with_group_scale(prior.0 => Pointer, scale.0 => Pointer));
        }
        Ok(prior)
    }

    /// Everything from the raw data to the draws.
    pub fn fit(&self, case: &Case, draws: usize, threads: usize) -> Outcome<Vec<f64>> {
        let (model, prior) = (self.model(case)?, self.prior(case)?);
        let options = make!(self, options, options_new());
        call!(self, options_set_threads(options.0 => Pointer, threads => usize));
        call!(self, options_set_expected_draws(options.0 => Pointer, draws as u64 => u64));
        let envelope = make!(self, envelope, envelope_new(
            model.0 => Pointer, prior.0 => Pointer, options.0 => Pointer
        ));
        let sampler = make!(self, sampler, sampler_new(envelope.0 => Pointer, 1 => u64, 0 => u64));
        let mut columns = 0;
        call!(self, envelope_columns(envelope.0 => Pointer, &mut columns => *mut usize));
        let mut values = vec![0.0; draws * columns];
        call!(self, sampler_draw(
            sampler.0 => Pointer, draws => usize, ROW_MAJOR => i32, values.as_mut_ptr() => *mut f64,
            draws * columns => usize, null_mut() => *mut f64, null_mut() => *mut u64
        ));
        Ok(values)
    }
}
