//! Scalars as vectors of one lane, and short arrays of them for any processor.

use super::{Float, Lanes, Simd, TABLE, Twice, Wide};
use std::array::from_fn;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

macro_rules! scalar {
    ($float:ident, $vector:ident, $long:ty) => {
        impl Float for $float {
            type Vector<S: Simd> = S::$vector;
            type Long<S: Simd> = $long;
            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as $float
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
        }

        impl Lanes for $float {
            type Scalar = Self;
            type Mask = bool;
            type Index = usize;
            const LANES: usize = 1;

            #[inline(always)]
            fn splat(value: Self) -> Self {
                value
            }
            #[inline(always)]
            unsafe fn read(from: *const Self, count: usize) -> Self {
                // SAFETY: the caller vouches for `count` values.
                if count == 0 { 0.0 } else { unsafe { *from } }
            }
            #[inline(always)]
            unsafe fn write(self, to: *mut Self, count: usize) {
                if count > 0 {
                    // SAFETY: the caller vouches for `count` values.
                    unsafe { *to = self }
                }
            }
            #[inline(always)]
            fn fma(self, factor: Self, term: Self) -> Self {
                // Without the instruction, a fused multiply-add is emulated at 50 times the cost.
                if cfg!(target_arch = "aarch64") {
                    self.mul_add(factor, term)
                } else {
                    self * factor + term
                }
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $float::sqrt(self)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $float::abs(self)
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                if self < other { self } else { other }
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                if self > other { self } else { other }
            }
            #[inline(always)]
            fn below(self, other: Self) -> bool {
                self < other
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> bool {
                self <= other
            }
            #[inline(always)]
            fn select(mask: bool, yes: Self, no: Self) -> Self {
                if mask { yes } else { no }
            }
            #[inline(always)]
            fn any(mask: bool) -> bool {
                mask
            }
            #[inline(always)]
            fn locate(self, knots: &[Self; TABLE]) -> usize {
                let mut index = 0;
                for step in [8, 4, 2, 1] {
                    index += step * usize::from(knots[index + step] <= self);
                }
                index
            }
            #[inline(always)]
            fn lookup(table: &[Self; TABLE], index: usize) -> Self {
                table[index % TABLE]
            }
        }
    };
}
scalar!(f32, F32, Twice<S::F32>);
scalar!(f64, F64, S::Long);

/// The elementary functions come from the standard library, so that they check the vector ones.
impl Wide for f64 {
    #[inline(always)]
    fn scale(self, power: Self) -> Self {
        let two_to = |power: i32| f64::from_bits(((power + 1023) as u64) << 52);
        let power = power as i32;
        self * two_to(power / 2) * two_to(power - power / 2)
    }
    #[inline(always)]
    fn split(self) -> (Self, Self) {
        let bits = self.to_bits();
        let significand = f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits());
        (significand, f64::from((bits >> 52) as i32 - 1023))
    }
    fn exp(self) -> Self {
        f64::exp(self)
    }
    fn ln(self) -> Self {
        f64::ln(self)
    }
    fn ln_1p(self) -> Self {
        f64::ln_1p(self)
    }
    fn ln_1p_of_share(self) -> Self {
        f64::ln_1p(self)
    }
}

/// Plain arrays, which the compiler vectorises as far as the baseline processor allows.
pub(crate) struct Portable;

impl Simd for Portable {
    type F64 = Array<f64, 2>;
    type F32 = Array<f32, 4>;
    type Long = Self::F64;
    type Across = Self::F64;
    const MANY_REGISTERS: bool = false;
}

#[derive(Clone, Copy)]
pub(crate) struct Array<T, const N: usize>(pub(super) [T; N]);

macro_rules! operator {
    ($trait:ident, $method:ident $(, $other:ident)?) => {
        impl<T: Copy + $trait<Output = T>, const N: usize> $trait for Array<T, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self $(, $other: Self)?) -> Self {
                Self(from_fn(|k| self.0[k].$method($($other.0[k])?)))
            }
        }
    };
}
operator!(Add, add, other);
operator!(Sub, sub, other);
operator!(Mul, mul, other);
operator!(Div, div, other);
operator!(BitAnd, bitand, other);
operator!(BitOr, bitor, other);
operator!(Neg, neg);
operator!(Not, not);

macro_rules! lanewise {
    ($($method:ident($($other:ident),*) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $method(self $(, $other: Self)*) -> $result {
            Array(from_fn(|k| self.0[k].$method($($other.0[k]),*)))
        }
    )*};
}

impl<T: Float, const N: usize> Lanes for Array<T, N> {
    type Scalar = T;
    type Mask = Array<bool, N>;
    type Index = [T::Index; N];
    const LANES: usize = N;

    lanewise! {
        fma(factor, term) -> Self;
        sqrt() -> Self;
        abs() -> Self;
        min(other) -> Self;
        max(other) -> Self;
        below(other) -> Self::Mask;
        at_most(other) -> Self::Mask;
    }

    #[inline(always)]
    fn splat(value: T) -> Self {
        Self([value; N])
    }
    #[inline(always)]
    unsafe fn read(from: *const T, count: usize) -> Self {
        // SAFETY: only lanes below `count` are read.
        Self(from_fn(|k| if k < count { unsafe { *from.add(k) } } else { T::default() }))
    }
    #[inline(always)]
    unsafe fn write(self, to: *mut T, count: usize) {
        for (k, lane) in self.0.into_iter().enumerate() {
            if k < count {
                // SAFETY: only lanes below `count` are written.
                unsafe { *to.add(k) = lane }
            }
        }
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(from_fn(|k| T::select(mask.0[k], yes.0[k], no.0[k])))
    }
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        mask.0.contains(&true)
    }
    #[inline(always)]
    fn locate(self, knots: &[T; TABLE]) -> Self::Index {
        from_fn(|k| self.0[k].locate(knots))
    }
    #[inline(always)]
    fn lookup(table: &[T; TABLE], index: Self::Index) -> Self {
        Self(from_fn(|k| T::lookup(table, index[k])))
    }
}

impl<const N: usize> Wide for Array<f64, N> {
    lanewise!(scale(power) -> Self;);

    #[inline(always)]
    fn split(self) -> (Self, Self) {
        (Self(from_fn(|k| self.0[k].split().0)), Self(from_fn(|k| self.0[k].split().1)))
    }
}
