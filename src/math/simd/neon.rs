//! NEON vectors.
//!
//! The target itself has the instruction set, as the assertion below checks. That is the safety
//! argument for every intrinsic here that touches no memory.

use super::macros::{intrinsics, operators};
use super::portable::Array;
use super::{Lanes, Simd, TABLE, Twice, Wide};
use std::arch::aarch64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

// The table of singles is read by bytes, lowest first.
const _: () = assert!(cfg!(all(target_feature = "neon", target_endian = "little")));

pub(crate) struct Neon;

impl Simd for Neon {
    type F64 = F64x2;
    type F32 = F32x4;
    type Long = Twice<Twice<F64x2>>;
    type Across = Twice<F64x2>;
    const MANY_REGISTERS: bool = true;
}

/// Lanes of either width, each with all bits set or none.
#[derive(Clone, Copy)]
pub(crate) struct Mask(uint32x4_t);

operators!(Mask: BitAnd bitand vandq_u32, BitOr bitor vorrq_u32);

impl Not for Mask {
    type Output = Self;
    intrinsics! {
        fn not(self) -> Self { Self(vmvnq_u32(self.0)) }
    }
}

macro_rules! vector {
    ($vector:ident($register:ty): $add:ident $sub:ident $mul:ident $div:ident $neg:ident) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $vector($register);

        operators!($vector: Add add $add, Sub sub $sub, Mul mul $mul, Div div $div);

        impl Neg for $vector {
            type Output = Self;
            intrinsics! {
                fn neg(self) -> Self { Self($neg(self.0)) }
            }
        }
    };
}
vector!(F64x2(float64x2_t): vaddq_f64 vsubq_f64 vmulq_f64 vdivq_f64 vnegq_f64);
vector!(F32x4(float32x4_t): vaddq_f32 vsubq_f32 vmulq_f32 vdivq_f32 vnegq_f32);

/// The methods of [`Lanes`] that differ between the vectors only in their intrinsic's name.
macro_rules! common {
    ($lanes:literal, $dup:ident $fma:ident $sqrt:ident $abs:ident $load:ident $store:ident) => {
        type Mask = Mask;
        const LANES: usize = $lanes;

        intrinsics! {
            fn splat(value: Self::Scalar) -> Self { Self($dup(value)) }
            fn fma(self, factor: Self, term: Self) -> Self { Self($fma(term.0, self.0, factor.0)) }
            fn sqrt(self) -> Self { Self($sqrt(self.0)) }
            fn abs(self) -> Self { Self($abs(self.0)) }
            fn any(mask: Mask) -> bool { vmaxvq_u32(mask.0) != 0 }
        }

        // No instruction for the least or greatest treats NaN as `Lanes` requires.
        #[inline(always)]
        fn min(self, other: Self) -> Self {
            Self::select(self.below(other), self, other)
        }
        #[inline(always)]
        fn max(self, other: Self) -> Self {
            Self::select(other.below(self), self, other)
        }

        // Nothing is masked in NEON, so part of a vector goes by way of an array.
        #[inline(always)]
        unsafe fn read(from: *const Self::Scalar, count: usize) -> Self {
            // SAFETY: the caller vouches for `count` values, and the array fills a vector.
            unsafe {
                if count == $lanes {
                    return Self($load(from));
                }
                Self($load(Array::<Self::Scalar, $lanes>::read(from, count).0.as_ptr()))
            }
        }
        #[inline(always)]
        unsafe fn write(self, to: *mut Self::Scalar, count: usize) {
            // SAFETY: as in `read`.
            unsafe {
                if count == $lanes {
                    return $store(to, self.0);
                }
                let mut lanes = [0.0; $lanes];
                $store(lanes.as_mut_ptr(), self.0);
                Array(lanes).write(to, count)
            }
        }
    };
}

impl Lanes for F64x2 {
    type Scalar = f64;
    type Index = [usize; 2];

    common!(2, vdupq_n_f64 vfmaq_f64 vsqrtq_f64 vabsq_f64 vld1q_f64 vst1q_f64);
    intrinsics! {
        fn below(self, other: Self) -> Mask {
            Mask(vreinterpretq_u32_u64(vcltq_f64(self.0, other.0)))
        }
        fn at_most(self, other: Self) -> Mask {
            Mask(vreinterpretq_u32_u64(vcleq_f64(self.0, other.0)))
        }
        fn select(mask: Mask, yes: Self, no: Self) -> Self {
            Self(vbslq_f64(vreinterpretq_u64_u32(mask.0), yes.0, no.0))
        }
        // A table of doubles is twice what one instruction can look up, so each lane goes alone.
        fn locate(self, knots: &[f64; TABLE]) -> [usize; 2] {
            [vgetq_lane_f64::<0>(self.0).locate(knots), vgetq_lane_f64::<1>(self.0).locate(knots)]
        }
    }

    #[inline(always)]
    fn lookup(table: &[f64; TABLE], index: [usize; 2]) -> Self {
        Self::load(&[f64::lookup(table, index[0]), f64::lookup(table, index[1])])
    }
}

impl F64x2 {
    intrinsics! {
        fn two_to(power: int64x2_t) -> Self {
            Self(vreinterpretq_f64_s64(vshlq_n_s64::<52>(vaddq_s64(power, vdupq_n_s64(1023)))))
        }
    }
}

impl Wide for F64x2 {
    intrinsics! {
        fn scale(self, power: Self) -> Self {
            let power = vcvtq_s64_f64(power.0);
            let half = vshrq_n_s64::<1>(power);
            self * Self::two_to(half) * Self::two_to(vsubq_s64(power, half))
        }
        fn split(self) -> (Self, Self) {
            let significand = vbslq_f64(vdupq_n_u64((1 << 52) - 1), self.0, vdupq_n_f64(1.0));
            let biased = vcvtq_f64_u64(vshrq_n_u64::<52>(vreinterpretq_u64_f64(self.0)));
            (Self(significand), Self(biased) - Self::splat(1023.0))
        }
    }
}

impl Lanes for F32x4 {
    type Scalar = f32;
    /// The places in the table of an entry's four bytes, packed into each lane.
    type Index = uint32x4_t;

    common!(4, vdupq_n_f32 vfmaq_f32 vsqrtq_f32 vabsq_f32 vld1q_f32 vst1q_f32);
    intrinsics! {
        fn below(self, other: Self) -> Mask { Mask(vcltq_f32(self.0, other.0)) }
        fn at_most(self, other: Self) -> Mask { Mask(vcleq_f32(self.0, other.0)) }
        fn select(mask: Mask, yes: Self, no: Self) -> Self { Self(vbslq_f32(mask.0, yes.0, no.0)) }
        fn locate(self, knots: &[f32; TABLE]) -> uint32x4_t {
            let mut index = vdupq_n_u32(0x0302_0100);
            for step in [8, 4, 2, 1] {
                let probe = vaddq_u32(index, vdupq_n_u32(step * 0x0404_0404));
                index = vbslq_u32(Self::lookup(knots, probe).at_most(self).0, probe, index);
            }
            index
        }
        fn lookup(table: &[f32; TABLE], index: uint32x4_t) -> Self {
            let table: &[f32; 16] = table;
            let bytes = vld1q_u8_x4(table.as_ptr().cast());
            Self(vreinterpretq_f32_u8(vqtbl4q_u8(bytes, vreinterpretq_u8_u32(index))))
        }
    }
}
