//! The design matrix: checked and copied once, then shared by every model made from it.

use crate::error::{Result, ensure};
use crate::math::matrix::Matrix;
use crate::memory;
use crate::runtime::{Runtime, lock};
use ndarray::ArrayView2;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::sync::{Arc, Mutex};

/// The most rows in a design.
pub(crate) const MAX_ROWS: usize = 1_000_000_000;
/// The most columns in a design.
pub(crate) const MAX_COLUMNS: usize = 10_000;

/// Fails unless a design of this shape is within the limits.
pub(crate) fn check_shape(rows: usize, columns: usize) -> Result<()> {
    ensure!(
        (1..=MAX_ROWS).contains(&rows),
        InvalidArgument,
        "rows is {rows}; it must be from 1 to {MAX_ROWS}"
    );
    check_columns(columns)
}

/// Fails unless this many coefficients are within the limits.
pub(crate) fn check_columns(columns: usize) -> Result<()> {
    ensure!(
        (1..=MAX_COLUMNS).contains(&columns),
        InvalidArgument,
        "columns is {columns}; it must be from 1 to {MAX_COLUMNS}"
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
        check_shape(rows, columns)?;
        let (mut x, mut column_sizes) = (Matrix::zeros(rows, columns)?, vec![0f64; columns]);
        for (i, values) in source.rows().into_iter().enumerate() {
            let row = x.row_mut(i);
            ndarray::aview_mut1(row).assign(&values);
            for (j, (value, size)) in row.iter().zip(&mut column_sizes).enumerate() {
                ensure!(
                    value.is_finite(),
                    InvalidData,
                    "x is {value} in row {}, column {}; it must be finite",
                    i + 1,
                    j + 1
                );
                *size = size.max(value.abs());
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

/// For each key, the position of the first one equal to it.
pub(crate) fn first_equals<K: Hash + Eq>(
    keys: impl ExactSizeIterator<Item = K>,
    runtime: &Runtime,
) -> Result<Vec<u32>> {
    let mut firsts = memory::with_capacity(keys.len())?;
    let mut seen = HashMap::<K, u32, BuildHasherDefault<Mixer>>::default();
    seen.try_reserve(keys.len())
        .map_err(|_| memory::exhausted((keys.len() * size_of::<(K, u32)>()) as f64))?;
    for (at, key) in keys.enumerate() {
        if at % 4096 == 0 {
            runtime.check()?;
        }
        firsts.push(*seen.entry(key).or_insert(at as u32));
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
