//! Evaluates a row sum on an OpenCL device, in chunks of rows and points that fit its memory.

use super::discovery::Found;
use super::handle::{Handle, failure};
use super::program::Compiled;
use crate::error::{Result, ensure};
use crate::math::matrix::blocks;
use crate::memory;
use crate::model::divergence::ROUNDING;
use crate::model::loss::Loss;
use crate::model::loss::with_loss;
use crate::model::row_sum::{Panel, RowSum, Summand};
use crate::runtime::Runtime;
use opencl3::command_queue::{
    create_command_queue, enqueue_nd_range_kernel, enqueue_read_buffer, enqueue_write_buffer,
    finish, release_command_queue,
};
use opencl3::event::release_event;
use opencl3::kernel::{
    CL_KERNEL_WORK_GROUP_SIZE, create_kernel, get_kernel_work_group_info, release_kernel,
    set_kernel_arg,
};
use opencl3::memory::{CL_MEM_READ_WRITE, create_buffer, release_mem_object};
use opencl3::types::CL_BLOCKING;
use std::ops::Range;
use std::ptr::{null, null_mut};

/// The doubles in a `Row` of `kernels/surface.cl`.
const ROW_FIELDS: usize = 7;
/// The most rows and points in a launch, which keep it short enough to cancel between two.
const MAX_HEIGHT: usize = 4096;
const MAX_WIDTH: usize = 8192;
/// Work items in a group. It is fixed because some drivers compile afresh for each size.
const GROUP: usize = 64;
/// A buffer takes at most one of this many parts of a device's memory, so six leave over half of it.
const MEMORY_PARTS: u64 = 16;

pub(super) struct Queue {
    queue: Handle,
    row_terms: Handle,
    add_rows: Handle,
    group: usize,
    /// Rows in a chunk.
    height: usize,
    /// Points in a chunk.
    width: usize,
    /// The rows that are now on the device.
    loaded: Range<usize>,
    staging: Vec<f64>,
    rows: Handle,
    design: Handle,
    points: Handle,
    values: Handle,
    slopes: Handle,
    sums: Handle,
}

impl Queue {
    /// For `points` points in all, with no buffer above `bytes`.
    pub fn new(
        device: &'static Found,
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
        // SAFETY: the new kernel gets the release of its kind.
        let kernel =
            |name| unsafe { Handle::new(create_kernel(program.raw(), name), release_kernel) };
        let (row_terms, add_rows) = (kernel(c"row_terms")?, kernel(c"add_rows")?);
        let most = |kernel: &Handle| {
            let size =
                get_kernel_work_group_info(kernel.raw(), handle.id(), CL_KERNEL_WORK_GROUP_SIZE);
            size.map(usize::from).map_err(failure)
        };
        let group = 1 << most(&row_terms)?.min(most(&add_rows)?).clamp(1, GROUP).ilog2();

        let share = handle.global_mem_size().map_err(failure)? / MEMORY_PARTS;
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

        // SAFETY: no host memory is lent to the buffer, which gets the release of its kind.
        let buffer = |length: usize| unsafe {
            let bytes = length * size_of::<f64>();
            Handle::new(
                create_buffer(context.raw(), CL_MEM_READ_WRITE, bytes, null_mut()),
                release_mem_object,
            )
        };
        // SAFETY: the device is the context's, and the queue gets the release of its kind.
        let queue = unsafe {
            Handle::new(create_command_queue(context.raw(), handle.id(), 0), release_command_queue)?
        };
        Ok(Self {
            queue,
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
        write(&self.queue, &self.points, panel.points.as_slice())?;
        for chunk in blocks(0..row_sum.rows.len(), self.height) {
            runtime.check()?;
            if chunk != self.loaded {
                self.load(row_sum, chunk)?;
            }
            self.launch(row_sum)?;
        }
        let gradients = panel.gradients.as_mut_slice();
        for (offset, out) in [(size_of_val(gradients), &mut panel.values[..]), (0, gradients)] {
            let (queue, sums, bytes) = (self.queue.raw(), self.sums.raw(), size_of_val(out));
            let out = out.as_mut_ptr().cast();
            // SAFETY: the read blocks, `out` has that many bytes, and the driver checks its own range.
            unsafe {
                let event =
                    enqueue_read_buffer(queue, sums, CL_BLOCKING, offset, bytes, out, 0, null());
                Handle::new(event, release_event)?;
            }
        }
        Ok(())
    }

    fn load(&mut self, row_sum: &RowSum, chunk: Range<usize>) -> Result<()> {
        let RowSum { rows, anchors, design, .. } = row_sum;
        self.staging.clear();
        for i in chunk.clone() {
            let (terms @ [first, second], anchor) = (rows.terms_of(i), anchors[i]);
            let parts = rows.kind().parts(terms, anchor);
            let noise = ROUNDING * (parts.bend + (parts.bend_slope * anchor).abs());
            let near = with_loss!(plain rows.kind(), L => L::near(anchor));
            let careful_within = if noise > rows.noise_limit() { near } else { 0.0 };
            let row: [f64; ROW_FIELDS] =
                [first, second, anchor, parts.bend, parts.bend_slope, parts.linear, careful_within];
            self.staging.extend(row);
        }
        write(&self.queue, &self.rows, &self.staging)?;
        self.staging.clear();
        chunk.clone().for_each(|i| self.staging.extend_from_slice(design.row(i)));
        write(&self.queue, &self.design, &self.staging)?;
        self.loaded = chunk;
        Ok(())
    }

    /// Adds the loaded rows to the sums, and waits.
    fn launch(&self, row_sum: &RowSum) -> Result<()> {
        let (height, columns) = (self.loaded.len(), row_sum.design.columns());
        let Self { rows, design, points, values, slopes, sums, .. } = self;
        let (loss, divergence) =
            (row_sum.rows.kind() as usize, row_sum.summand == Summand::Divergence);
        let numbers = [loss, divergence.into(), columns, self.width];
        self.run(&self.row_terms, numbers, &[rows, design, points, values, slopes], height)?;
        let numbers = [(self.loaded.start == 0).into(), height, columns, self.width];
        self.run(&self.add_rows, numbers, &[design, values, slopes, sums], columns + 1)?;
        finish(self.queue.raw()).map_err(failure)
    }

    fn run(
        &self,
        kernel: &Handle,
        numbers: [usize; 4],
        buffers: &[&Handle],
        lines: usize,
    ) -> Result<()> {
        let (all, group) = ([self.width, lines], [self.group, 1]);
        // SAFETY: both kernels take four ints and then their buffers, which were sized for these
        // shapes and outlive the launch.
        unsafe {
            for (at, number) in (0..).zip(numbers) {
                set(kernel, at, &(number as i32))?;
            }
            for (at, buffer) in (4..).zip(buffers) {
                set(kernel, at, &buffer.raw())?;
            }
            let (queue, all, group) = (self.queue.raw(), all.as_ptr(), group.as_ptr());
            let event =
                enqueue_nd_range_kernel(queue, kernel.raw(), 2, null(), all, group, 0, null());
            Handle::new(event, release_event).map(drop)
        }
    }
}

/// # Safety
/// The kernel's argument at this place must have the type of `value`.
unsafe fn set<T>(kernel: &Handle, at: u32, value: &T) -> Result<()> {
    // SAFETY: the driver copies the value, whose size is given.
    unsafe { set_kernel_arg(kernel.raw(), at, size_of::<T>(), (&raw const *value).cast()) }
        .map_err(failure)
}

fn write(queue: &Handle, buffer: &Handle, values: &[f64]) -> Result<()> {
    let (bytes, values) = (size_of_val(values), values.as_ptr().cast());
    // SAFETY: the write blocks, `values` has that many bytes, and the driver checks its own range.
    unsafe {
        let event = enqueue_write_buffer(
            queue.raw(),
            buffer.raw(),
            CL_BLOCKING,
            0,
            bytes,
            values,
            0,
            null(),
        );
        Handle::new(event, release_event).map(drop)
    }
}
