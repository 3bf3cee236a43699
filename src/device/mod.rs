//! Where a model is evaluated at many points: on the processor, or on an OpenCL device.
//!
//! The OpenCL library is opened at the first request for it, and never if there is none.

#![allow(unsafe_code)]

mod background;
mod discovery;
mod handle;
mod process;
mod program;
mod queue;
#[cfg(test)]
mod tests;

use crate::costs::COPY_COST;
use crate::error::Result;
use crate::model::divergence::GROUP;
use crate::model::row_sum::{PANEL, Panel, RowSum, point_cost};
use crate::options::Device;
use crate::runtime::{Runtime, lock};
use queue::Queue;
use std::sync::Mutex;

pub use discovery::{DeviceInfo, DeviceKind, opencl_devices, opencl_diagnosis};

/// The most bytes in one buffer on a device. It also keeps each launch short.
const BUFFER_BYTES: usize = 32 << 20;

/// Gives a row sum's values and gradients. Threads share it, each with its own panel.
pub(crate) struct Evaluator<'a> {
    row_sum: RowSum<'a>,
    queue: Option<Mutex<Queue>>,
    width: usize,
}

impl<'a> Evaluator<'a> {
    /// For `points` points in all.
    pub fn new(
        row_sum: RowSum<'a>,
        device: Device,
        points: usize,
        runtime: &Runtime,
    ) -> Result<Self> {
        let Some(found) = device.find()? else {
            return Ok(Self {
                row_sum,
                queue: None,
                width: points.next_multiple_of(GROUP).clamp(GROUP, PANEL),
            });
        };
        let queue = Queue::new(found, &row_sum, points, BUFFER_BYTES, runtime)?;
        Ok(Self { row_sum, width: queue.width(), queue: Some(Mutex::new(queue)) })
    }

    /// The points in a panel.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn panel(&self) -> Result<Panel> {
        Panel::new(&self.row_sum, self.width)
    }

    /// Predicted nanoseconds on the processor's threads for this many points. A device works on one
    /// panel at a time, and a thread that waited for it could not report progress.
    pub fn threaded_cost(&self, points: usize) -> f64 {
        let columns = self.row_sum.design.columns();
        let each = point_cost(self.row_sum.rows, columns, true) + COPY_COST * columns as f64;
        if self.queue.is_some() { 0.0 } else { points as f64 * each }
    }

    /// Sets the panel's values and gradients.
    pub fn evaluate(&self, panel: &mut Panel, runtime: &Runtime) -> Result<()> {
        match &self.queue {
            Some(queue) => lock(queue).evaluate(&self.row_sum, panel, runtime),
            None => self.row_sum.evaluate(panel, true, runtime),
        }
    }
}
