//! OpenCL devices: listing, choosing and diagnosing them.

use super::options::{iidglm_options, set};
use super::raw;
use super::status::{guard, iidglm_status};
use crate::error::{Result, error};
use crate::{Device, DeviceKind, opencl_devices, opencl_diagnosis};
use libc::c_char;
use std::cell::RefCell;
use std::ffi::CString;

/// The library's own vector kernels and threads, with no use of OpenCL. The default.
pub const IIDGLM_DEVICE_NATIVE: i32 = -1;
/// Of the OpenCL devices with double precision, the GPU or else any device with most compute units.
pub const IIDGLM_DEVICE_BEST_OPENCL: i32 = -2;

/// The host's processor.
pub const IIDGLM_DEVICE_TYPE_CPU: i32 = 1;
/// A graphics processor.
pub const IIDGLM_DEVICE_TYPE_GPU: i32 = 2;
/// An accelerator, or any other device.
pub const IIDGLM_DEVICE_TYPE_OTHER: i32 = 3;

fn decode(device: i32) -> Result<Device> {
    match device {
        IIDGLM_DEVICE_NATIVE => Ok(Device::Native),
        IIDGLM_DEVICE_BEST_OPENCL => Ok(Device::BestOpenCl),
        0.. => Ok(Device::OpenCl(device as usize)),
        _ => Err(error!(
            InvalidArgument("device"),
            "is {device}; it must be IIDGLM_DEVICE_NATIVE, IIDGLM_DEVICE_BEST_OPENCL or a \
             device's number from 0"
        )),
    }
}

/// Keeps a text until this thread asks for another.
fn lend(text: &str) -> *const c_char {
    thread_local!(static TEXT: RefCell<CString> = RefCell::default());
    let text = CString::new(text.replace('\0', " ")).unwrap_or_default();
    let keep = |kept: &RefCell<CString>| {
        kept.replace(text);
        kept.borrow().as_ptr()
    };
    TEXT.try_with(keep).unwrap_or(c"".as_ptr())
}

/// Where grid cells and iidglm_model_negative_log_likelihood are evaluated: IIDGLM_DEVICE_NATIVE,
/// IIDGLM_DEVICE_BEST_OPENCL, or an OpenCL device's number from 0. If that device cannot be used,
/// building any envelope with these options fails with IIDGLM_ERROR_DEVICE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_options_set_device(
    options: *mut iidglm_options,
    device: i32,
) -> iidglm_status {
    set(options, |options| Ok(options.device(decode(device)?)))
}

/// The number of OpenCL devices, which is 0 where OpenCL is missing. Like any use of OpenCL, this
/// loads its drivers. They may keep threads of their own, and cannot be used in a child forked later.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_device_count(count: *mut usize) -> iidglm_status {
    guard(|| raw::put(count, "count", opencl_devices().len()))
}

/// The number of the device that IIDGLM_DEVICE_BEST_OPENCL stands for. Fails with
/// IIDGLM_ERROR_DEVICE and the reason if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_device_best(device: *mut i32) -> iidglm_status {
    guard(|| {
        let best = Device::BestOpenCl.info()?;
        raw::put(device, "device", best.map_or(IIDGLM_DEVICE_NATIVE, |info| info.index as i32))
    })
}

/// An OpenCL device's name, its IIDGLM_DEVICE_TYPE_, its compute units, and 1 or 0 for whether it has
/// double precision. Any output may be NULL. The name lasts until this thread's next call of this
/// function or of iidglm_device_diagnosis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_device_describe(
    device: i32,
    name: *mut *const c_char,
    device_type: *mut i32,
    compute_units: *mut usize,
    double_precision: *mut i32,
) -> iidglm_status {
    guard(|| {
        let all = opencl_devices();
        let info = usize::try_from(device).ok().and_then(|at| all.get(at)).ok_or_else(|| {
            let count = all.len();
            error!(
                InvalidArgument("device"),
                "is {device}; it must be from 0 and below {count}, the number of OpenCL devices"
            )
        })?;
        let code = match info.kind {
            DeviceKind::Cpu => IIDGLM_DEVICE_TYPE_CPU,
            DeviceKind::Gpu => IIDGLM_DEVICE_TYPE_GPU,
            DeviceKind::Other => IIDGLM_DEVICE_TYPE_OTHER,
        };
        raw::put_optional(name, "name", lend(&info.name))?;
        raw::put_optional(device_type, "device_type", code)?;
        raw::put_optional(compute_units, "compute_units", info.compute_units)?;
        raw::put_optional(double_precision, "double_precision", info.double_precision.into())
    })
}

/// Says in plain words whether OpenCL can be used, on which devices, and what is missing if not. It
/// compiles and runs the kernels to find out. The text lasts as a device's name does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_device_diagnosis(text: *mut *const c_char) -> iidglm_status {
    guard(|| raw::put(text, "text", lend(&opencl_diagnosis())))
}
