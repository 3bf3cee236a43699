//! Evaluates a row sum on an OpenCL device, in chunks of rows and points that fit its memory.

use super::discovery::Found;
use super::program::{Compiled, failure};
use crate::error::{Result, ensure};
use crate::math::matrix::blocks;
use crate::memory;
use crate::model::divergence::{ROUNDING, near};
use crate::model::loss::with_loss;
use crate::model::row_sum::{Panel, RowSum, Summand};
use crate::runtime::Runtime;
use opencl3::command_queue::CommandQueue;
use opencl3::error_codes::ClError;
use opencl3::kernel::Kernel;
use opencl3::memory::{Buffer, CL_MEM_READ_WRITE, ClMem};
use opencl3::types::CL_BLOCKING;
use std::ops::Range;
use std::ptr::{null, null_mut};

/// The doubles in a `Row` of `kernels/surface.cl`.
const ROW_FIELDS: usize = 7;
const MAX_HEIGHT: usize = 4096;
const MAX_WIDTH: usize = 8192;
/// Work items in a group. It is fixed because some drivers compile afresh for each size.
const GROUP: usize = 64;

pub(super) struct Queue {
    queue: CommandQueue,
    row_terms: Kernel,
    add_rows: Kernel,
    group: usize,
    /// Rows in a chunk.
    height: usize,
    /// Points in a chunk.
    width: usize,
    /// The rows that are now on the device.
    loaded: Range<usize>,
    staging: Vec<f64>,
    rows: Buffer<f64>,
    design: Buffer<f64>,
    points: Buffer<f64>,
    values: Buffer<f64>,
    slopes: Buffer<f64>,
    sums: Buffer<f64>,
}

impl Queue {
    /// For `points` points in all, with no buffer above `bytes`.
    pub fn new(
        device: &Found,
        row_sum: &RowSum,
        points: usize,
        bytes: usize,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::with_program(device, &*device.compile(runtime)?, row_sum, points, bytes)
    }

    pub fn with_program(
        device: &Found,
        Compiled { context, program }: &Compiled,
        row_sum: &RowSum,
        points: usize,
        bytes: usize,
    ) -> Result<Self> {
        let (handle, columns) = (&device.handle, row_sum.design.columns());
        let row_terms = Kernel::create(program, "row_terms").map_err(failure)?;
        let add_rows = Kernel::create(program, "add_rows").map_err(failure)?;
        let most = |kernel: &Kernel| kernel.get_work_group_size(handle.id()).map_err(failure);
        let group = 1 << most(&row_terms)?.min(most(&add_rows)?).clamp(1, GROUP).ilog2();

        // Six buffers then leave over half of the device's memory to others.
        let share = handle.global_mem_size().map_err(failure)? / 16;
        let largest = handle.max_mem_alloc_size().map_err(failure)?;
        let doubles = share.min(largest).min(bytes as u64) as usize / size_of::<f64>();
        ensure!(
            doubles >= GROUP * (columns + 1),
            Device,
            "{} has too little memory for {columns} columns; choose another device, or none",
            device.info.name
        );
        let height = row_sum.rows.len().clamp(1, MAX_HEIGHT).min(doubles / columns.max(GROUP));
        let width = (doubles / height.max(columns + 1)).min(MAX_WIDTH) / GROUP * GROUP;
        let width = width.min(points.max(1).next_multiple_of(GROUP));

        // SAFETY: no host memory is lent to the buffer.
        let create =
            |length| unsafe { Buffer::create(context, CL_MEM_READ_WRITE, length, null_mut()) };
        let buffer = |length| create(length).map_err(failure);
        Ok(Self {
            queue: CommandQueue::create_default(context, 0).map_err(failure)?,
            row_terms,
            add_rows,
            group,
            height,
            width,
            loaded: 0..0,
            staging: memory::with_capacity(height * columns.max(ROW_FIELDS))?,
            rows: buffer(height * ROW_FIELDS)?,
            design: buffer(height * columns)?,
            points: buffer(columns * width)?,
            values: buffer(height * width)?,
            slopes: buffer(height * width)?,
            sums: buffer((columns + 1) * width)?,
        })
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Sets the values and gradients of a panel of [`Self::width`], for the queue's own row sum.
    pub fn evaluate(
        &mut self,
        row_sum: &RowSum,
        panel: &mut Panel,
        runtime: &Runtime,
    ) -> Result<()> {
        assert!(panel.width() == self.width);
        if row_sum.rows.len() == 0 {
            return row_sum.evaluate(panel, true, runtime);
        }
        write(&self.queue, &mut self.points, panel.points.as_slice()).map_err(failure)?;
        for chunk in blocks(0..row_sum.rows.len(), self.height) {
            runtime.check()?;
            if chunk != self.loaded {
                self.load(row_sum, chunk).map_err(failure)?;
            }
            self.launch(row_sum).map_err(failure)?;
        }
        let gradients = panel.gradients.as_mut_slice();
        for (offset, out) in [(size_of_val(gradients), &mut panel.values[..]), (0, gradients)] {
            // SAFETY: the read blocks, and the driver checks its range.
            unsafe { self.queue.enqueue_read_buffer(&self.sums, CL_BLOCKING, offset, out, &[]) }
                .map_err(failure)?;
        }
        Ok(())
    }

    fn load(&mut self, row_sum: &RowSum, chunk: Range<usize>) -> Result<(), ClError> {
        let RowSum { rows, anchors, design, .. } = row_sum;
        self.staging.clear();
        for i in chunk.clone() {
            let (terms @ [first, second], anchor) = (rows.terms_of(i), anchors[i]);
            let parts = rows.kind.parts(terms, anchor);
            let noise = ROUNDING * (parts.bend + (parts.bend_slope * anchor).abs());
            let near = with_loss!(rows.kind, L => near::<f64, L>(anchor));
            let careful_within = if noise > rows.noise_limit() { near } else { 0.0 };
            let row: [f64; ROW_FIELDS] =
                [first, second, anchor, parts.bend, parts.bend_slope, parts.linear, careful_within];
            self.staging.extend(row);
        }
        write(&self.queue, &mut self.rows, &self.staging)?;
        self.staging.clear();
        chunk.clone().for_each(|i| self.staging.extend_from_slice(design.row(i)));
        write(&self.queue, &mut self.design, &self.staging)?;
        self.loaded = chunk;
        Ok(())
    }

    /// Adds the loaded rows to the sums, and waits.
    fn launch(&self, row_sum: &RowSum) -> Result<(), ClError> {
        let (height, columns) = (self.loaded.len(), row_sum.design.columns());
        let Self { rows, design, points, values, slopes, sums, .. } = self;
        let (loss, divergence) =
            (row_sum.rows.kind as usize, row_sum.summand == Summand::Divergence);
        let numbers = [loss, divergence.into(), columns, self.width];
        self.run(&self.row_terms, numbers, &[rows, design, points, values, slopes], height)?;
        let numbers = [(self.loaded.start == 0).into(), height, columns, self.width];
        self.run(&self.add_rows, numbers, &[design, values, slopes, sums], columns + 1)?;
        self.queue.finish()
    }

    fn run(
        &self,
        kernel: &Kernel,
        numbers: [usize; 4],
        buffers: &[&Buffer<f64>],
        lines: usize,
    ) -> Result<(), ClError> {
        let (all, group) = ([self.width, lines], [self.group, 1]);
        // SAFETY: both kernels take four ints and then their buffers, which were sized for these
        // shapes and outlive the launch.
        unsafe {
            for (at, number) in (0..).zip(numbers) {
                kernel.set_arg(at, &(number as i32))?;
            }
            for (at, buffer) in (4..).zip(buffers) {
                kernel.set_arg(at, &buffer.get())?;
            }
            self.queue
                .enqueue_nd_range_kernel(kernel.get(), 2, null(), all.as_ptr(), group.as_ptr(), &[])
                .map(drop)
        }
    }
}

fn write(queue: &CommandQueue, buffer: &mut Buffer<f64>, values: &[f64]) -> Result<(), ClError> {
    // SAFETY: the write blocks, and the driver checks its range.
    unsafe { queue.enqueue_write_buffer(buffer, CL_BLOCKING, 0, values, &[]).map(drop) }
}
