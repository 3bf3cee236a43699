//! Vectors of floats, and the run-time choice of the instruction set that carries them.
//!
//! A kernel is an `#[inline(always)]` function generic over [`Simd`], made callable by
//! [`dispatch!`]. Whatever it calls on vectors must be `#[inline(always)]` too, and not a closure,
//! or it is compiled without the instruction set and runs many times slower.
//!
//! No dispatching crate offers the table look-ups and exponent arithmetic needed here.

#![allow(unsafe_code)]

mod elementary;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod macros;
#[cfg(target_arch = "aarch64")]
mod neon;
pub(crate) mod normal;
mod pieces;
mod portable;
#[cfg(test)]
mod tests;
mod twice;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};
use std::sync::OnceLock;

pub(crate) use elementary::{exp_series, polynomial};
#[cfg(target_arch = "aarch64")]
pub(crate) use neon::Neon;
pub(crate) use pieces::{LINE, Pieces, Prepared};
pub(crate) use portable::Portable;
pub(crate) use twice::Twice;
#[cfg(target_arch = "x86_64")]
pub(crate) use x86::{Avx2, Avx512};

/// The most lanes in any one register. A length that is a multiple of this suits every kernel.
pub(crate) const MAX_LANES: usize = 16;
/// Entries in a table that [`Lanes::lookup`] reads.
pub(crate) const TABLE: usize = 16;

/// An instruction set. Only [`dispatch!`] may name one, which is what makes its vectors sound.
pub(crate) trait Simd {
    type F64: Wide;
    type F32: Lanes<Scalar = f32>;
    /// As many vectors of doubles side by side as the registers hold, for long chains of arithmetic.
    type Long: Wide;
    /// As [`Self::Long`], but of at most eight lanes, for a group of rows with one to a lane.
    type Across: Wide;
    /// Whether there are 32 vector registers rather than 16.
    const MANY_REGISTERS: bool;
}

/// `f32` or `f64`. Each is also a vector of one lane, the scalar reference for the others.
pub(crate) trait Float:
    Lanes<Scalar = Self, Mask = bool> + Default + PartialOrd + Send + Sync + 'static
{
    type Vector<S: Simd>: Lanes<Scalar = Self>;
    /// See [`Simd::Long`].
    type Long<S: Simd>: Lanes<Scalar = Self>;
    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
}

/// A vector of floats.
pub(crate) trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type Scalar: Float;
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;
    /// A position in a table, for each lane.
    type Index: Copy;
    const LANES: usize;

    fn splat(value: Self::Scalar) -> Self;
    /// Reads the first `count` lanes and leaves the rest zero.
    ///
    /// # Safety
    /// `count <= LANES`, and `from` is valid for reading `count` values.
    unsafe fn read(from: *const Self::Scalar, count: usize) -> Self;
    /// Writes the first `count` lanes.
    ///
    /// # Safety
    /// `count <= LANES`, and `to` is valid for writing `count` values.
    unsafe fn write(self, to: *mut Self::Scalar, count: usize);
    /// `self * factor + term`, with one rounding where the hardware has it.
    fn fma(self, factor: Self, term: Self) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// `other` where either is NaN.
    fn min(self, other: Self) -> Self;
    /// `other` where either is NaN.
    fn max(self, other: Self) -> Self;
    fn below(self, other: Self) -> Self::Mask;
    fn at_most(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;
    /// How many of the increasing `knots[1..]` are at most `self`.
    fn locate(self, knots: &[Self::Scalar; TABLE]) -> Self::Index;
    fn lookup(table: &[Self::Scalar; TABLE], index: Self::Index) -> Self;

    /// Readies [`Self::piece`] for a line of points whose length [`Prepared::suits`].
    #[inline(always)]
    fn prepare(_: &Pieces<Self::Scalar>, _line: &[Self::Scalar], _: &mut Prepared<Self::Scalar>) {}

    /// The knot and the coefficients of each lane's piece. The lanes are the line's points from
    /// `first`, which may since have been moved within their pieces.
    #[inline(always)]
    fn piece(
        self,
        pieces: &Pieces<Self::Scalar>,
        _: &Prepared<Self::Scalar>,
        _first: usize,
    ) -> (Self, [Self; 4]) {
        pieces.look_up(self)
    }

    /// A constant in every lane.
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::splat(Self::Scalar::from_f64(value))
    }

    /// The start of a slice. Lanes past its end are zero.
    #[inline(always)]
    fn load(from: &[Self::Scalar]) -> Self {
        // SAFETY: the count is within both the slice and the vector.
        unsafe { Self::read(from.as_ptr(), from.len().min(Self::LANES)) }
    }

    /// Fills the start of a slice. Lanes past its end are dropped.
    #[inline(always)]
    fn store(self, to: &mut [Self::Scalar]) {
        // SAFETY: the count is within both the slice and the vector.
        unsafe { self.write(to.as_mut_ptr(), to.len().min(Self::LANES)) }
    }

    /// The first lanes, followed by zeros.
    #[inline(always)]
    fn to_array(self) -> [Self::Scalar; MAX_LANES] {
        let mut lanes = [Self::Scalar::default(); MAX_LANES];
        self.store(&mut lanes);
        lanes
    }

    #[inline(always)]
    fn sum(self) -> Self::Scalar {
        let (mut lanes, mut half) = (self.to_array(), Self::LANES / 2);
        while half > 0 {
            for lane in 0..half {
                lanes[lane] = lanes[lane] + lanes[lane + half];
            }
            half /= 2;
        }
        lanes[0]
    }
}

/// A vector of doubles, with the elementary functions.
pub(crate) trait Wide: Lanes<Scalar = f64> {
    /// `self * 2^power`, for a whole `power` within 1100 of zero.
    fn scale(self, power: Self) -> Self;
    /// The significand in [1, 2) and the exponent of a positive normal number.
    fn split(self) -> (Self, Self);

    /// Accurate to two ulps for any argument but NaN.
    #[inline(always)]
    fn exp(self) -> Self {
        elementary::exp(self)
    }

    /// `exp(self) - less`, for `less` of 0 or 1, to a few ulps of the result.
    #[inline(always)]
    fn exp_less(self, less: Self) -> Self {
        elementary::exp_less(self, less)
    }

    /// Accurate to three ulps for finite positive normal numbers, and meaningless for others.
    #[inline(always)]
    fn ln(self) -> Self {
        elementary::ln(self, self - Self::of(1.0))
    }

    /// `ln(1 + self)`, for a finite argument above -1.
    #[inline(always)]
    fn ln_1p(self) -> Self {
        elementary::ln(Self::of(1.0) + self, self)
    }

    /// As [`Self::ln_1p`] and quicker, for an argument from 0 to 1.
    #[inline(always)]
    fn ln_1p_of_share(self) -> Self {
        elementary::ln_1p_of_share(self)
    }

    /// As [`Self::ln`] and quicker, with a further error of up to 3e-16 however small the result.
    #[inline(always)]
    fn ln_absolute(self) -> Self {
        elementary::ln_absolute(self)
    }
}

/// The instruction sets, from slowest to fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Portable,
    #[cfg(target_arch = "aarch64")]
    Neon,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

#[cfg(target_arch = "aarch64")]
fn best_level() -> Level {
    Level::Neon
}

#[cfg(not(target_arch = "aarch64"))]
fn best_level() -> Level {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        let wide = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq");
        return if wide { Level::Avx512 } else { Level::Avx2 };
    }
    Level::Portable
}

/// The best instruction set that the processor has and `IIDGLM_SIMD` allows.
#[inline]
pub(crate) fn level() -> Level {
    #[cfg(test)]
    if let Some(forced) = FORCED.get() {
        return forced;
    }
    static LEVEL: OnceLock<Level> = OnceLock::new();
    *LEVEL.get_or_init(|| match std::env::var("IIDGLM_SIMD").as_deref() {
        Ok("portable") => Level::Portable,
        #[cfg(target_arch = "x86_64")]
        Ok("avx2") => best_level().min(Level::Avx2),
        _ => best_level(),
    })
}

#[cfg(test)]
thread_local!(static FORCED: std::cell::Cell<Option<Level>> = const { std::cell::Cell::new(None) });

/// Runs a test once with each instruction set of this processor, on the calling thread.
#[cfg(test)]
pub(crate) fn on_every_level(mut test: impl FnMut(Level)) {
    let levels = [
        Level::Portable,
        #[cfg(target_arch = "aarch64")]
        Level::Neon,
        #[cfg(target_arch = "x86_64")]
        Level::Avx2,
        #[cfg(target_arch = "x86_64")]
        Level::Avx512,
    ];
    for level in levels {
        if level <= best_level() {
            FORCED.set(Some(level));
            test(level);
        }
    }
    FORCED.set(None);
}

/// `dispatch!(fn name<T: Bound>(arguments) -> Result = kernel)` defines `name`, which calls
/// `kernel::<S, T>` compiled for the instruction set `S` of this processor. `T` is optional.
macro_rules! dispatch {
    ($(#[$doc:meta])* $vis:vis fn $name:ident $(<$t:ident: $bound:path>)?
     ($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? = $kernel:ident) => {
        $(#[$doc])*
        #[allow(unsafe_code)]
        $vis fn $name $(<$t: $bound>)? ($($argument: $type),*) $(-> $result)? {
            use $crate::math::simd;
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512f,avx512dq,avx2,fma")]
            fn avx512 $(<$t: $bound>)? ($($argument: $type),*) $(-> $result)? {
                $kernel::<simd::Avx512 $(, $t)?>($($argument),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma")]
            fn avx2 $(<$t: $bound>)? ($($argument: $type),*) $(-> $result)? {
                $kernel::<simd::Avx2 $(, $t)?>($($argument),*)
            }
            #[cfg(target_arch = "aarch64")]
            #[inline(never)]
            fn neon $(<$t: $bound>)? ($($argument: $type),*) $(-> $result)? {
                $kernel::<simd::Neon $(, $t)?>($($argument),*)
            }
            #[inline(never)]
            fn portable $(<$t: $bound>)? ($($argument: $type),*) $(-> $result)? {
                $kernel::<simd::Portable $(, $t)?>($($argument),*)
            }
            match simd::level() {
                #[cfg(target_arch = "x86_64")]
                // SAFETY: `level` found these features on the processor.
                simd::Level::Avx512 => unsafe { avx512 $(::<$t>)? ($($argument),*) },
                #[cfg(target_arch = "x86_64")]
                // SAFETY: as above.
                simd::Level::Avx2 => unsafe { avx2 $(::<$t>)? ($($argument),*) },
                #[cfg(target_arch = "aarch64")]
                simd::Level::Neon => neon $(::<$t>)? ($($argument),*),
                simd::Level::Portable => portable $(::<$t>)? ($($argument),*),
            }
        }
    };
}
pub(crate) use dispatch;
