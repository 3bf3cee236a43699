//! Every pointer cast and NULL check of the C API. Each takes the argument's name for its message.

use super::constants::Layout;
use crate::error::{Result, ensure};
use crate::memory::area;
use ndarray::{ArrayView2, ArrayViewMut2, ShapeBuilder};
use std::ffi::{CStr, c_char};

fn check<T>(pointer: *const T, name: &str) -> Result<()> {
    ensure!(!pointer.is_null(), NullPointer(name), "is NULL");
    ensure!(pointer.is_aligned(), InvalidArgument(name), "is not aligned for its type");
    Ok(())
}

fn check_room(length: usize, needed: usize, name: &str) -> Result<()> {
    ensure!(
        length >= needed,
        BufferTooSmall(&format!("{name}_length")),
        "is {length}, but {name} must hold {needed} values"
    );
    Ok(())
}

/// A handle to read.
pub unsafe fn handle<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check(pointer, name)?;
    Ok(&*pointer)
}

/// A handle to read, or NULL.
pub unsafe fn optional_handle<'a, T>(pointer: *const T, name: &str) -> Result<Option<&'a T>> {
    (!pointer.is_null()).then(|| handle(pointer, name)).transpose()
}

/// A handle to change.
pub unsafe fn handle_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check(pointer, name)?;
    Ok(&mut *pointer)
}

/// Writes one value.
pub unsafe fn put<T>(pointer: *mut T, name: &str, value: T) -> Result<()> {
    check(pointer, name)?;
    pointer.write(value);
    Ok(())
}

/// Writes one value, unless the pointer is NULL.
pub unsafe fn put_optional<T>(pointer: *mut T, name: &str, value: T) -> Result<()> {
    if pointer.is_null() { Ok(()) } else { put(pointer, name, value) }
}

/// Checks `out`, then makes a handle and writes it there.
pub unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result<()> {
    check(out, "out")?;
    out.write(Box::into_raw(Box::new(make()?)));
    Ok(())
}

/// Frees a handle from [`create`], or NULL.
pub unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        drop(Box::from_raw(pointer));
    }
}

/// An array to read. An empty one may be NULL.
pub unsafe fn slice<'a, T>(pointer: *const T, length: usize, name: &str) -> Result<&'a [T]> {
    if area(length, 1)? == 0 {
        return Ok(&[]);
    }
    check(pointer, name)?;
    Ok(std::slice::from_raw_parts(pointer, length))
}

/// A string that ends in a zero byte.
pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a CStr> {
    check(pointer, name)?;
    Ok(CStr::from_ptr(pointer))
}

/// The bytes of each of some such strings, or NULLs.
pub unsafe fn texts<'a>(
    pointer: *const *const c_char,
    count: usize,
    name: &str,
) -> Result<Vec<Option<&'a [u8]>>> {
    let each = slice(pointer, count, name)?.iter();
    crate::memory::collect(
        each.map(|&text| (!text.is_null()).then(|| CStr::from_ptr(text).to_bytes())),
    )
}

/// An array to read, or NULL.
pub unsafe fn optional_slice<'a, T>(
    pointer: *const T,
    length: usize,
    name: &str,
) -> Result<Option<&'a [T]>> {
    (!pointer.is_null()).then(|| slice(pointer, length, name)).transpose()
}

/// An array to write. An empty one may be NULL.
pub unsafe fn slice_mut<'a, T>(pointer: *mut T, length: usize, name: &str) -> Result<&'a mut [T]> {
    if area(length, 1)? == 0 {
        return Ok(&mut []);
    }
    check(pointer, name)?;
    Ok(std::slice::from_raw_parts_mut(pointer, length))
}

/// An array to write, or NULL.
pub unsafe fn optional_slice_mut<'a, T>(
    pointer: *mut T,
    length: usize,
    name: &str,
) -> Result<Option<&'a mut [T]>> {
    (!pointer.is_null()).then(|| slice_mut(pointer, length, name)).transpose()
}

/// Copies values to a buffer of `length` elements.
pub unsafe fn fill<T: Copy>(
    pointer: *mut T,
    length: usize,
    name: &str,
    values: &[T],
) -> Result<()> {
    check_room(length, values.len(), name)?;
    slice_mut(pointer, values.len(), name)?.copy_from_slice(values);
    Ok(())
}

/// A matrix to read.
pub unsafe fn matrix<'a>(
    pointer: *const f64,
    (rows, columns): (usize, usize),
    layout: Layout,
    name: &str,
) -> Result<ArrayView2<'a, f64>> {
    let values = slice(pointer, area(rows, columns)?, name)?;
    let shape = (rows, columns).set_f(layout == Layout::ColumnMajor);
    ArrayView2::from_shape(shape, values).map_err(|_| crate::memory::overflow(rows, columns))
}

/// A matrix to write, in a buffer of `length` elements.
pub unsafe fn matrix_mut<'a>(
    pointer: *mut f64,
    length: usize,
    (rows, columns): (usize, usize),
    layout: Layout,
    name: &str,
) -> Result<ArrayViewMut2<'a, f64>> {
    let needed = area(rows, columns)?;
    check_room(length, needed, name)?;
    let shape = (rows, columns).set_f(layout == Layout::ColumnMajor);
    ArrayViewMut2::from_shape(shape, slice_mut(pointer, needed, name)?)
        .map_err(|_| crate::memory::overflow(rows, columns))
}
