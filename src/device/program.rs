//! Compiles the sources in `kernels/` for a device.

use super::background::Job;
use super::discovery::Found;
use super::handle::{Handle, failure};
use super::queue::Queue;
use crate::error::{Result, error};
use crate::math::matrix::View;
use crate::memory;
use crate::model::divergence::GAUSS;
use crate::model::loss::{self, BERNOULLI, LossKind};
use crate::model::row_sum::{Panel, RowSum, Summand};
use crate::model::rows::Rows;
use crate::runtime::{Runtime, lock};
use opencl3::context::context::{create_context, release_context};
use opencl3::error_codes::CL_BUILD_PROGRAM_FAILURE;
use opencl3::program::{
    CL_PROGRAM_BUILD_LOG, build_program, create_program_with_source, get_program_build_info,
    release_program,
};
use std::ptr::{null, null_mut};
use std::sync::Arc;

/// A driver's compiler aborts the process when memory runs out, so this much must be free.
const COMPILER_ROOM: usize = 512 << 20;
/// OpenCL allows `exp` an error of 3 last digits, which is well within this.
const TOLERANCE: f64 = 1e-14;

pub(super) struct Compiled {
    pub context: Handle,
    pub program: Handle,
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
    /// The device's program. The first call starts to compile it, as does the next after a failure.
    pub(super) fn compile(&'static self, runtime: &Runtime) -> Result<Arc<Compiled>> {
        let job = match &mut *lock(&self.compiled) {
            Some(job) if !job.has_failed() => job.clone(),
            slot => slot.insert(Job::start(|| self.build())?).clone(),
        };
        job.wait(runtime)
    }

    fn build(&self) -> Result<Arc<Compiled>> {
        memory::probe(COMPILER_ROOM)?;
        let device = self.handle.id();
        // SAFETY: each new object gets the release of its kind.
        let (context, program) = unsafe {
            let context = create_context(&[device], null(), None, null_mut());
            let context = Handle::new(context, release_context)?;
            let program = create_program_with_source(context.raw(), &[&source()]);
            (context, Handle::new(program, release_program)?)
        };
        // Without -w, some compilers count their warnings on the host's standard error.
        match build_program(program.raw(), &[device], c"-w", None, null_mut()) {
            Err(CL_BUILD_PROGRAM_FAILURE) => {
                let log = get_program_build_info(program.raw(), device, CL_PROGRAM_BUILD_LOG);
                let (name, log) = (&self.info.name, String::from(log.map_err(failure)?));
                return Err(error!(
                    Device,
                    "the kernels do not compile for {name}: {}",
                    log.trim()
                ));
            }
            built => built.map_err(failure)?,
        }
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
            value if (value - std::f64::consts::E).abs() < TOLERANCE => Ok(()),
            value => Err(error!(Device, "{} computes exp(1) as {value}", self.info.name)),
        }
    }
}
