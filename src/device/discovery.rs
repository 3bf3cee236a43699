//! Finds the OpenCL devices, chooses one, and says in words what is missing.

use super::background::Job;
use super::process::{Signals, may_use_drivers};
use super::program::Compiled;
use crate::error::{Error, Result, ensure, error};
use crate::options::Device;
use opencl3::device as cl;
use opencl3::error_codes::{ClError, DLOPEN_RUNTIME_LOAD_FAILED};
use opencl3::platform::{Platform, get_platforms};
use std::sync::{Arc, Mutex, OnceLock};

/// The type of an OpenCL device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceKind {
    /// The host's processor.
    Cpu,
    /// A graphics processor.
    Gpu,
    /// An accelerator, or any other device.
    Other,
}

/// One OpenCL device.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// Its position in [`opencl_devices`].
    pub index: usize,
    /// The name that its driver gives it.
    pub name: String,
    /// The name of its driver.
    pub platform: String,
    /// Its type.
    pub kind: DeviceKind,
    /// Its cores, or groups of cores.
    pub compute_units: usize,
    /// Whether it has double precision, without which it cannot be used.
    pub double_precision: bool,
}

pub(crate) struct Found {
    pub info: DeviceInfo,
    pub(super) handle: cl::Device,
    /// Compiling takes seconds, so the result lasts as long as the process.
    pub(super) compiled: Mutex<Option<Job<Arc<Compiled>>>>,
}

fn search() -> Result<Vec<Found>> {
    let platforms = match get_platforms() {
        Err(ClError(DLOPEN_RUNTIME_LOAD_FAILED)) => {
            return Err(error!(
                Device,
                "OpenCL is not installed: its loader library was not found. Install the loader and \
                 a driver for your device (on Debian, ocl-icd-libopencl1, and pocl-opencl-icd for \
                 the processor), or leave the device option unset"
            ));
        }
        // A loader reports the lack of drivers as a failure.
        platforms => platforms.unwrap_or_default(),
    };
    ensure!(
        !platforms.is_empty(),
        Device,
        "the OpenCL loader is installed, but it found no driver. Install your device's driver (on \
         Debian, pocl-opencl-icd serves the processor), or leave the device option unset"
    );
    let mut found = Vec::new();
    for platform in &platforms {
        // One broken driver or device must not hide the others.
        for id in platform.get_devices(cl::CL_DEVICE_TYPE_ALL).unwrap_or_default() {
            let handle = cl::Device::new(id);
            if let Ok(info) = describe(platform, &handle, found.len()) {
                found.push(Found { info, handle, compiled: Mutex::new(None) });
            }
        }
    }
    ensure!(
        !found.is_empty(),
        Device,
        "an OpenCL driver is installed, but it found no device. Check that the driver suits your \
         hardware and that you may open the device, or leave the device option unset"
    );
    Ok(found)
}

fn describe(platform: &Platform, device: &cl::Device, index: usize) -> Result<DeviceInfo, ClError> {
    let kind = match device.dev_type()? {
        bits if bits & cl::CL_DEVICE_TYPE_GPU != 0 => DeviceKind::Gpu,
        bits if bits & cl::CL_DEVICE_TYPE_CPU != 0 => DeviceKind::Cpu,
        _ => DeviceKind::Other,
    };
    Ok(DeviceInfo {
        index,
        name: device.name()?.trim().to_owned(),
        platform: platform.name()?.trim().to_owned(),
        kind,
        compute_units: device.max_compute_units()?.max(1) as usize,
        double_precision: device.extensions()?.split_whitespace().any(|name| name == "cl_khr_fp64"),
    })
}

/// At least one device, or the reason why there is none.
fn all() -> Result<&'static [Found]> {
    static FOUND: OnceLock<Result<Vec<Found>>> = OnceLock::new();
    ensure!(
        may_use_drivers() || matches!(FOUND.get(), Some(Err(_))),
        Device,
        "OpenCL cannot be used in a process that was forked after its parent used OpenCL. Leave the \
         device option unset here, or start workers as new processes"
    );
    let search = || {
        let mut signals = Signals::save();
        let found = search();
        signals.undo_all();
        found
    };
    FOUND.get_or_init(search).as_deref().map_err(Error::clone)
}

impl Device {
    /// The OpenCL device that this stands for, if any. Fails, saying why, if it cannot be used.
    pub fn info(self) -> Result<Option<DeviceInfo>> {
        Ok(self.find()?.map(|found| found.info.clone()))
    }

    pub(crate) fn find(self) -> Result<Option<&'static Found>> {
        match self {
            Self::Native => Ok(None),
            Self::BestOpenCl => best(all()?).map(Some),
            Self::OpenCl(index) => numbered(all()?, index).map(Some),
        }
    }
}

fn best(all: &[Found]) -> Result<&Found> {
    let usable = all.iter().rev().filter(|found| found.info.double_precision);
    let rank = |found: &&Found| (found.info.kind == DeviceKind::Gpu, found.info.compute_units);
    usable.max_by_key(rank).ok_or_else(|| {
        error!(Device, "no OpenCL device has double precision; leave the device option unset")
    })
}

fn numbered(all: &[Found], index: usize) -> Result<&Found> {
    let found = all.get(index).ok_or_else(|| {
        error!(
            Device("device"),
            "is {index}; the OpenCL devices are numbered 0 to {}",
            all.len() - 1
        )
    })?;
    ensure!(
        found.info.double_precision,
        Device,
        "OpenCL device {index} ({}) lacks double precision; choose another device",
        found.info.name
    );
    Ok(found)
}

/// Every OpenCL device that this process can reach. If there is none, [`opencl_diagnosis`] says why.
pub fn opencl_devices() -> Vec<DeviceInfo> {
    all().unwrap_or_default().iter().map(|found| found.info.clone()).collect()
}

/// Says in plain words whether OpenCL can be used, on which devices, and what is missing if not.
/// It compiles and runs the kernels on the best device to find out.
pub fn opencl_diagnosis() -> String {
    let working = all().and_then(best).and_then(|found| {
        found.compile(&crate::runtime::Runtime::default())?;
        Ok(found.info.index)
    });
    let mut text = match working {
        Ok(index) => format!("OpenCL works. Unless told otherwise it uses device {index}."),
        Err(error) => format!("OpenCL cannot be used: {error}. Everything works without it."),
    };
    for device in opencl_devices() {
        text += &format!(
            "\nDevice {}: {} ({}), {}, {} compute units, {} double precision.",
            device.index,
            device.name,
            device.platform,
            match device.kind {
                DeviceKind::Cpu => "a CPU",
                DeviceKind::Gpu => "a GPU",
                DeviceKind::Other => "an accelerator",
            },
            device.compute_units,
            if device.double_precision { "with" } else { "without" }
        );
    }
    text
}
