//! The design matrix: checked and copied once, then shared by every model made from it.

use crate::error::{Column, Result, Row, ensure, error};
use crate::math::matrix::Matrix;
use crate::memory;
use crate::runtime::{Runtime, lock};
use ndarray::ArrayView2;
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher};
use std::sync::{Arc, Mutex};

/// The most rows in a design.
pub(crate) const MAX_ROWS: usize = 1_000_000_000;
/// The most columns in a design.
pub(crate) const MAX_COLUMNS: usize = 10_000;
/// Keys between two looks at the progress callback.
const CHECK_EVERY: usize = 4096;

/// Fails unless a design of this shape is within the limits.
pub(crate) fn check_shape(rows: usize, columns: usize) -> Result<()> {
    ensure!(
        (1..=MAX_ROWS).contains(&rows),
        InvalidArgument("rows"),
        "is {rows}; it must be from 1 to {MAX_ROWS}"
    );
    check_columns(columns)
}

/// Fails unless this many coefficients are within the limits.
pub(crate) fn check_columns(columns: usize) -> Result<()> {
    ensure!(
        (1..=MAX_COLUMNS).contains(&columns),
        InvalidArgument("columns"),
        "is {columns}; it must be from 1 to {MAX_COLUMNS}"
    );
    Ok(())
}

pub(crate) struct Design {
    pub x: Matrix,
    /// The largest absolute value in each column.
    pub column_sizes: Vec<f64>,
    twins: Mutex<Option<Arc<Vec<u32>>>>,
}

impl Design {
    pub fn new(source: ArrayView2<f64>) -> Result<Self> {
        let (rows, columns) = source.dim();
        check_shape(rows, columns.max(1))?;
        let (mut x, mut column_sizes) = (Matrix::zeros(rows, columns)?, vec![0f64; columns]);
        for (i, values) in source.rows().into_iter().enumerate() {
            let row = x.row_mut(i);
            ndarray::aview_mut1(row).assign(&values);
            // Without a branch, this loop runs on vectors.
            let mut finite = true;
            for (value, size) in row.iter().map(|value| value.abs()).zip(&mut column_sizes) {
                finite &= value < f64::INFINITY;
                *size = if value > *size { value } else { *size };
            }
            if !finite {
                let j = row.iter().take_while(|value| value.is_finite()).count();
                let (value, i, j) = (row[j], Row(i), Column(j));
                return Err(error!(
                    InvalidData("x"),
                    "is {value} in row {i}, column {j}; it must be finite"
                ));
            }
        }
        Ok(Self { x, column_sizes, twins: Mutex::new(None) })
    }

    /// For each row, the first row with the same predictors. Found once per design.
    pub fn twins(&self, runtime: &Runtime) -> Result<Arc<Vec<u32>>> {
        if let Some(twins) = &*lock(&self.twins) {
            return Ok(twins.clone());
        }
        let twins = first_equals((0..self.x.rows()).map(|i| Bits(self.x.row(i))), runtime)?;
        Ok(lock(&self.twins).insert(Arc::new(twins)).clone())
    }
}

/// For each key, whether another has the same slot in a table with many slots for each.
///
/// The table is small enough to stay in cache, where a map of a million keys is not.
fn crowded<K: Hash>(
    keys: impl ExactSizeIterator<Item = K>,
    runtime: &Runtime,
) -> Result<Vec<bool>> {
    let last = u32::try_from((8 * keys.len() as u64).next_power_of_two() - 1).unwrap_or(u32::MAX);
    // Each slot has a bit for its first key, and one for a second.
    let bit = |slot: u32| (slot as usize / 4, 1u8 << (2 * (slot % 4)));
    let (mut slots, mut table) =
        (memory::with_capacity(keys.len())?, memory::filled(bit(last).0 + 1, 0u8)?);
    for (at, key) in keys.enumerate() {
        if at % CHECK_EVERY == 0 {
            runtime.check()?;
        }
        slots.push(BuildHasherDefault::<Mixer>::default().hash_one(key) as u32 & last);
    }
    for (byte, first) in slots.iter().copied().map(bit) {
        table[byte] |= first | (table[byte] & first) << 1;
    }
    memory::collect(slots.into_iter().map(bit).map(|(byte, first)| table[byte] & first << 1 != 0))
}

/// For each key, the position of the first one equal to it.
pub(crate) fn first_equals<K: Hash + Eq>(
    keys: impl ExactSizeIterator<Item = K> + Clone,
    runtime: &Runtime,
) -> Result<Vec<u32>> {
    let (crowded, mut firsts) =
        (crowded(keys.clone(), runtime)?, memory::with_capacity(keys.len())?);
    let count = crowded.iter().filter(|&&crowded| crowded).count();
    let mut seen = HashMap::<K, u32, BuildHasherDefault<Mixer>>::default();
    seen.try_reserve(count)
        .map_err(|_| memory::exhausted((count * size_of::<(K, u32)>()) as f64))?;
    for (at, (key, crowded)) in keys.zip(crowded).enumerate() {
        if at % CHECK_EVERY == 0 {
            runtime.check()?;
        }
        firsts.push(if crowded { *seen.entry(key).or_insert(at as u32) } else { at as u32 });
    }
    Ok(firsts)
}

/// Finite doubles as a key.
#[derive(PartialEq)]
struct Bits<'a>(&'a [f64]);

impl Eq for Bits<'_> {}

impl Hash for Bits<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns -0 into 0, which it equals.
        self.0.iter().for_each(|value| state.write_u64((value + 0.0).to_bits()));
    }
}

/// A multiplicative hash, ten times as fast on rows as the standard one.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
