//! Compiles the sources in `kernels/` for a device.

use super::discovery::Found;
use super::process::keeping_signal_handlers;
use super::queue::Queue;
use crate::error::{Error, Result, error};
use crate::math::matrix::View;
use crate::memory;
use crate::model::divergence::GAUSS;
use crate::model::loss::{self, BERNOULLI, LossKind};
use crate::model::row_sum::{Panel, RowSum, Summand};
use crate::model::rows::Rows;
use crate::runtime::{Runtime, lock};
use opencl3::context::Context;
use opencl3::error_codes::ClError;
use opencl3::program::Program;
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// A driver's compiler aborts the process when memory runs out, so this much must be free.
const COMPILER_ROOM: usize = 512 << 20;

pub(super) struct Compiled {
    pub context: Context,
    pub program: Program,
}

/// The error for a call that a driver refused.
pub(super) fn failure(cause: ClError) -> Error {
    error!(Device, "the OpenCL driver failed with {cause}; choose another device, or none")
}

/// The kernels, after the constants that they share with the processor's code.
fn source() -> String {
    let mut text = String::from("#pragma OPENCL EXTENSION cl_khr_fp64 : enable\n");
    let (nodes, weights) = (GAUSS.map(|pair| pair.0), GAUSS.map(|pair| pair.1));
    let tables: [(&str, &[f64]); 3] =
        [("BERNOULLI", &BERNOULLI), ("GAUSS_NODES", &nodes), ("GAUSS_WEIGHTS", &weights)];
    for (name, values) in tables {
        let values: Vec<_> = values.iter().map(|value| format!("{value:e}")).collect();
        text += &format!("constant double {name}[] = {{{}}};\n", values.join(", "));
    }
    text + &loss::opencl_source() + include_str!("../../kernels/surface.cl")
}

impl Found {
    /// The device's program. The first call compiles it, on another thread so that the progress
    /// callback is still heard.
    pub(super) fn compile(&self, runtime: &Runtime) -> Result<Arc<Compiled>> {
        if let Ok(Some(compiled)) = self.compiled.try_lock().as_deref() {
            return Ok(compiled.clone());
        }
        let (sender, receiver) = mpsc::channel();
        let compile_once = move || {
            let mut slot = lock(&self.compiled);
            let built = slot.clone().map_or_else(|| keeping_signal_handlers(|| self.build()), Ok);
            *slot = built.clone().ok();
            let _ = sender.send(built);
        };
        std::thread::scope(|scope| {
            let compiler = std::thread::Builder::new().stack_size(16 << 20);
            compiler.spawn_scoped(scope, compile_once).map_err(|cause| {
                error!(Device, "no thread could be started for the OpenCL compiler: {cause}")
            })?;
            loop {
                match receiver.recv_timeout(Duration::from_millis(100)) {
                    Ok(built) => return built,
                    Err(mpsc::RecvTimeoutError::Timeout) => runtime.check()?,
                    Err(_) => return Err(error!(Device, "the OpenCL compiler failed")),
                }
            }
        })
    }

    fn build(&self) -> Result<Arc<Compiled>> {
        memory::probe(COMPILER_ROOM)?;
        let context = Context::from_device(&self.handle).map_err(failure)?;
        // Without -w, some compilers count their warnings on the host's standard error.
        let program =
            Program::create_and_build_from_source(&context, &source(), "-w").map_err(|log| {
                error!(Device, "the kernels do not compile for {}: {}", self.info.name, log.trim())
            })?;
        let compiled = Arc::new(Compiled { context, program });
        self.try_out(&compiled)?;
        Ok(compiled)
    }

    /// Checks one known value. Drivers finish compiling only at the first launch.
    fn try_out(&self, compiled: &Compiled) -> Result<()> {
        let rows = &Rows::new(LossKind::Poisson, [(0.0, 1.0)].into_iter())?;
        let design = View::new(&[1.0], 1, 1);
        let row_sum = &RowSum { summand: Summand::Loss, rows, anchors: &[1.0], design };
        let mut queue = Queue::with_program(self, compiled, row_sum, 1, super::BUFFER_BYTES)?;
        let mut panel = Panel::new(row_sum, queue.width())?;
        queue.evaluate(row_sum, &mut panel, &Runtime::default())?;
        match panel.values[0] {
            value if (value - std::f64::consts::E).abs() < 1e-14 => Ok(()),
            value => Err(error!(Device, "{} computes exp(1) as {value}", self.info.name)),
        }
    }
}
