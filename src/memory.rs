//! Allocation that fails with an error instead of aborting the host.
//!
//! Every buffer whose size grows with the rows, cells, draws or the square of the columns comes
//! from here.

use crate::error::{Error, ErrorKind, Result, error};
use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Room kept free for the small allocations that cannot report failure.
pub(crate) const HEADROOM: usize = 4 << 20;
/// The room is checked once all threads together have taken this much since it last was. An
/// allocation counts as at least a page, which is what it takes when memory is short.
const BETWEEN_CHECKS: usize = 512 << 10;
const PAGE: usize = 4096;

static UNCHECKED: AtomicUsize = AtomicUsize::new(0);

/// The error for an allocation that failed. There may be no room even for its message.
pub(crate) fn exhausted(bytes: f64) -> Error {
    let (mut message, size) = (String::new(), bytes / 1_048_576.0);
    if message.try_reserve(200).is_err() {
        return Error::new(ErrorKind::OutOfMemory, "out of memory");
    }
    let advice = "use fewer rows, columns or draws, or raise the memory limit";
    let _ = write!(message, "out of memory: could not allocate {size:.1} MiB; {advice}");
    Error::new(ErrorKind::OutOfMemory, message)
}

/// Fails unless this many bytes could be allocated now. Guards code that allocates on its own.
pub(crate) fn probe(bytes: usize) -> Result<()> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(bytes).map_err(|_| exhausted(bytes as f64))?;
    std::hint::black_box(&mut room);
    Ok(())
}

/// Makes room for `additional` more elements.
pub(crate) fn reserve<T>(values: &mut Vec<T>, additional: usize) -> Result<()> {
    if values.capacity() - values.len() >= additional {
        return Ok(());
    }
    values
        .try_reserve(additional)
        .map_err(|_| exhausted(additional as f64 * size_of::<T>() as f64))?;
    let taken = (values.capacity() * size_of::<T>()).clamp(PAGE, BETWEEN_CHECKS);
    if UNCHECKED.fetch_add(taken, Relaxed).saturating_add(taken) >= BETWEEN_CHECKS {
        probe(HEADROOM).inspect_err(|_| values.shrink_to_fit())?;
        UNCHECKED.store(0, Relaxed);
    }
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(values.as_mut_ptr().cast(), values.capacity() * size_of::<T>());
    Ok(())
}

/// Touching a tall design's small pages for the first time takes longer than filling them.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_huge_pages(start: *mut u8, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    if bytes >= 16 * HUGE_PAGE {
        let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        let length = (bytes - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies within one allocation, and this advice changes no content.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

/// An empty vector with room for `length` elements.
pub(crate) fn with_capacity<T>(length: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    reserve(&mut values, length)?;
    Ok(values)
}

/// `length` copies of `value`.
pub(crate) fn filled<T: Clone>(length: usize, value: T) -> Result<Vec<T>> {
    let mut values = with_capacity(length)?;
    values.resize(length, value);
    Ok(values)
}

/// `length` zeros.
pub(crate) fn zeros(length: usize) -> Result<Vec<f64>> {
    filled(length, 0.0)
}

/// `length` zeros that take up no memory until they are written.
pub(crate) fn untouched_zeros<T: Clone + Default>(length: usize) -> Result<Vec<T>> {
    probe(area(length, 1)? * size_of::<T>())?;
    Ok(vec![T::default(); length])
}

/// The items of an iterator of known length.
pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut values = with_capacity(items.len())?;
    values.extend(items);
    Ok(values)
}

/// A copy of a slice.
pub(crate) fn copy<T: Copy>(values: &[T]) -> Result<Vec<T>> {
    collect(values.iter().copied())
}

/// The error for a shape too large to address.
pub(crate) fn overflow(rows: usize, columns: usize) -> Error {
    error!(InvalidArgument, "a size of {rows} by {columns} overflows")
}

/// The number of entries in a matrix of doubles, if its bytes can be addressed.
pub(crate) fn area(rows: usize, columns: usize) -> Result<usize> {
    rows.checked_mul(columns)
        .filter(|&entries| entries <= isize::MAX as usize / 16)
        .ok_or_else(|| overflow(rows, columns))
}

/// A row-major array of zeros, for results handed to the caller.
pub(crate) fn array(rows: usize, columns: usize) -> Result<ndarray::Array2<f64>> {
    ndarray::Array2::from_shape_vec((rows, columns), zeros(area(rows, columns)?)?)
        .map_err(|_| overflow(rows, columns))
}
