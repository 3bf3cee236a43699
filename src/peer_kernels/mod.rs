//! Our kernels, lent to the benchmark's peers. Not part of the stable API.

mod dispersion;
mod scaled;
mod whitened;

pub use scaled::{Form, Scaled};
pub use whitened::{BATCH, Whitened};

/// The name of the instruction set that the kernels run on.
pub fn instruction_set() -> String {
    format!("{:?}", crate::math::simd::level()).to_uppercase()
}
