//! AVX2 and AVX-512 vectors.
//!
//! These types are reached only through `dispatch!`, after it has found their instruction set.
//! That is the safety argument for every intrinsic here that touches no memory.

use super::macros::{intrinsics, operators};
use super::{Lanes, Pieces, Prepared, Simd, TABLE, Twice, Wide};
use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

pub(crate) struct Avx2;
pub(crate) struct Avx512;

impl Simd for Avx2 {
    type F64 = F64x4;
    type F32 = F32x8;
    type Long = Twice<F64x4>;
    type Across = Self::Long;
    const MANY_REGISTERS: bool = false;
}

impl Simd for Avx512 {
    type F64 = F64x8;
    type F32 = F32x16;
    type Long = Twice<Twice<F64x8>>;
    type Across = F64x8;
    const MANY_REGISTERS: bool = true;
}

macro_rules! vector {
    ($vector:ident($register:ty): $add:ident $sub:ident $mul:ident $div:ident $xor:ident) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $vector($register);

        operators!($vector: Add add $add, Sub sub $sub, Mul mul $mul, Div div $div);

        impl Neg for $vector {
            type Output = Self;
            intrinsics! {
                fn neg(self) -> Self { Self($xor(self.0, Self::splat(-0.0).0)) }
            }
        }
    };
}
vector!(F64x8(__m512d): _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_xor_pd);
vector!(F32x16(__m512): _mm512_add_ps _mm512_sub_ps _mm512_mul_ps _mm512_div_ps _mm512_xor_ps);
vector!(F64x4(__m256d): _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_xor_pd);
vector!(F32x8(__m256): _mm256_add_ps _mm256_sub_ps _mm256_mul_ps _mm256_div_ps _mm256_xor_ps);

/// The methods of [`Lanes`] that differ between vectors only in their intrinsic's name.
macro_rules! arithmetic {
    ($set1:ident $fma:ident $sqrt:ident $andnot:ident $min:ident $max:ident $compare:ident
     $as_mask:path) => {
        intrinsics! {
            fn splat(value: Self::Scalar) -> Self { Self($set1(value)) }
            fn fma(self, factor: Self, term: Self) -> Self { Self($fma(self.0, factor.0, term.0)) }
            fn sqrt(self) -> Self { Self($sqrt(self.0)) }
            fn abs(self) -> Self { Self($andnot($set1(-0.0), self.0)) }
            fn min(self, other: Self) -> Self { Self($min(self.0, other.0)) }
            fn max(self, other: Self) -> Self { Self($max(self.0, other.0)) }
            fn below(self, other: Self) -> Self::Mask {
                $as_mask($compare::<_CMP_LT_OQ>(self.0, other.0))
            }
            fn at_most(self, other: Self) -> Self::Mask {
                $as_mask($compare::<_CMP_LE_OQ>(self.0, other.0))
            }
        }
    };
}

/// Whole or masked access to memory. `$partial_read` and `$partial_write` touch `$count` lanes.
macro_rules! access {
    ($load:ident $store:ident, |$pointer:ident, $count:ident, $value:ident|
     $partial_read:expr, $partial_write:expr) => {
        #[inline(always)]
        unsafe fn read($pointer: *const Self::Scalar, $count: usize) -> Self {
            // SAFETY: the caller vouches for `count` values, and masked lanes are not accessed.
            Self(unsafe { if $count == Self::LANES { $load($pointer) } else { $partial_read } })
        }
        #[inline(always)]
        unsafe fn write(self, $pointer: *mut Self::Scalar, $count: usize) {
            let $value = self.0;
            // SAFETY: as in `read`.
            unsafe { if $count == Self::LANES { $store($pointer, $value) } else { $partial_write } }
        }
    };
}

impl Lanes for F64x8 {
    type Scalar = f64;
    type Mask = __mmask8;
    type Index = __m512i;
    const LANES: usize = 8;

    arithmetic!(_mm512_set1_pd _mm512_fmadd_pd _mm512_sqrt_pd _mm512_andnot_pd _mm512_min_pd
        _mm512_max_pd _mm512_cmp_pd_mask u8::from);
    access!(_mm512_loadu_pd _mm512_storeu_pd, |at, count, value|
        _mm512_maskz_loadu_pd((1 << count) - 1, at),
        _mm512_mask_storeu_pd(at, (1 << count) - 1, value));
    intrinsics! {
        fn select(mask: u8, yes: Self, no: Self) -> Self {
            Self(_mm512_mask_blend_pd(mask, no.0, yes.0))
        }
        fn locate(self, knots: &[f64; TABLE]) -> __m512i {
            let upper = Self::splat(knots[8]).at_most(self);
            let mut index = _mm512_maskz_mov_epi64(upper, _mm512_set1_epi64(8));
            for step in [4, 2, 1] {
                let probe = _mm512_or_si512(index, _mm512_set1_epi64(step));
                let passed = Self::lookup(knots, probe).at_most(self);
                index = _mm512_mask_mov_epi64(index, passed, probe);
            }
            index
        }
        fn lookup(table: &[f64; TABLE], index: __m512i) -> Self {
            Self(_mm512_permutex2var_pd(Self::load(table).0, index, Self::load(&table[8..]).0))
        }
    }

    #[inline(always)]
    fn any(mask: u8) -> bool {
        mask != 0
    }
}

impl Wide for F64x8 {
    intrinsics! {
        fn scale(self, power: Self) -> Self { Self(_mm512_scalef_pd(self.0, power.0)) }
        fn split(self) -> (Self, Self) {
            let significand = _mm512_getmant_pd::<_MM_MANT_NORM_1_2, _MM_MANT_SIGN_ZERO>(self.0);
            (Self(significand), Self(_mm512_getexp_pd(self.0)))
        }
    }
}

impl Lanes for F32x16 {
    type Scalar = f32;
    type Mask = __mmask16;
    type Index = __m512i;
    const LANES: usize = 16;

    arithmetic!(_mm512_set1_ps _mm512_fmadd_ps _mm512_sqrt_ps _mm512_andnot_ps _mm512_min_ps
        _mm512_max_ps _mm512_cmp_ps_mask u16::from);
    access!(_mm512_loadu_ps _mm512_storeu_ps, |at, count, value|
        _mm512_maskz_loadu_ps((1 << count) - 1, at),
        _mm512_mask_storeu_ps(at, (1 << count) - 1, value));
    intrinsics! {
        fn select(mask: u16, yes: Self, no: Self) -> Self {
            Self(_mm512_mask_blend_ps(mask, no.0, yes.0))
        }
        fn locate(self, knots: &[f32; TABLE]) -> __m512i {
            let upper = Self::splat(knots[8]).at_most(self);
            let mut index = _mm512_maskz_mov_epi32(upper, _mm512_set1_epi32(8));
            for step in [4, 2, 1] {
                let probe = _mm512_or_si512(index, _mm512_set1_epi32(step));
                let passed = Self::lookup(knots, probe).at_most(self);
                index = _mm512_mask_mov_epi32(index, passed, probe);
            }
            index
        }
        fn lookup(table: &[f32; TABLE], index: __m512i) -> Self {
            Self(_mm512_permutexvar_ps(index, Self::load(table).0))
        }
    }

    #[inline(always)]
    fn any(mask: u16) -> bool {
        mask != 0
    }
}

/// AVX2 masks are vectors whose lanes have all bits set or none.
macro_rules! vector_mask {
    ($vector:ident: $and:ident $or:ident $xor:ident) => {
        operators!($vector: BitAnd bitand $and, BitOr bitor $or);

        impl Not for $vector {
            type Output = Self;
            intrinsics! {
                fn not(self) -> Self { Self($xor(self.0, Self::of(0.0).at_most(Self::of(0.0)).0)) }
            }
        }
    };
}
vector_mask!(F64x4: _mm256_and_pd _mm256_or_pd _mm256_xor_pd);
vector_mask!(F32x8: _mm256_and_ps _mm256_or_ps _mm256_xor_ps);

impl F64x4 {
    intrinsics! {
        fn first(count: usize) -> __m256i {
            _mm256_cmpgt_epi64(_mm256_set1_epi64x(count as i64), _mm256_setr_epi64x(0, 1, 2, 3))
        }
        fn two_to(self) -> Self {
            // The sum holds the biased exponent in its low bits.
            let biased = _mm256_castpd_si256((self + Self::splat(TWO_TO_52 + 1023.0)).0);
            Self(_mm256_castsi256_pd(_mm256_slli_epi64::<52>(biased)))
        }
    }
}

const TWO_TO_52: f64 = 4_503_599_627_370_496.0;

impl Lanes for F64x4 {
    type Scalar = f64;
    type Mask = Self;
    type Index = [usize; 4];
    const LANES: usize = 4;

    arithmetic!(_mm256_set1_pd _mm256_fmadd_pd _mm256_sqrt_pd _mm256_andnot_pd _mm256_min_pd
        _mm256_max_pd _mm256_cmp_pd Self);
    access!(_mm256_loadu_pd _mm256_storeu_pd, |at, count, value|
        _mm256_maskload_pd(at, Self::first(count)),
        _mm256_maskstore_pd(at, Self::first(count), value));
    intrinsics! {
        fn select(mask: Self, yes: Self, no: Self) -> Self {
            Self(_mm256_blendv_pd(no.0, yes.0, mask.0))
        }
        fn any(mask: Self) -> bool { _mm256_movemask_pd(mask.0) != 0 }
        fn locate(self, knots: &[f64; TABLE]) -> [usize; 4] {
            let mut index = _mm256_setzero_si256();
            for &knot in &knots[1..] {
                let passed = _mm256_castpd_si256(Self::splat(knot).at_most(self).0);
                index = _mm256_sub_epi64(index, passed);
            }
            std::mem::transmute::<__m256i, [usize; 4]>(index)
        }
        fn lookup(table: &[f64; TABLE], index: [usize; 4]) -> Self {
            // Four loads are faster than a gather on most processors.
            let [a, b, c, d] = index;
            Self(_mm256_setr_pd(
                table[a % TABLE], table[b % TABLE], table[c % TABLE], table[d % TABLE],
            ))
        }
    }

    #[inline(always)]
    fn prepare(pieces: &Pieces<f64>, line: &[f64], prepared: &mut Prepared<f64>) {
        prepared.fill(pieces, line);
    }
    #[inline(always)]
    fn piece(self, pieces: &Pieces<f64>, ready: &Prepared<f64>, first: usize) -> (Self, [Self; 4]) {
        let (knot, [a, b, c, d]) = ready.read(pieces, first);
        if Self::any(self.below(Self(knot))) {
            // Single precision could not tell a point from the next knot. That is rare, so the
            // compiler is kept from moving this search's loads out of the caller's loop.
            return std::hint::black_box(pieces).look_up(self);
        }
        (Self(knot), [Self(a), Self(b), Self(c), Self(d)])
    }
}

impl Wide for F64x4 {
    intrinsics! {
        fn scale(self, power: Self) -> Self {
            let half = Self(_mm256_floor_pd((power * Self::splat(0.5)).0));
            self * half.two_to() * (power - half).two_to()
        }
        fn split(self) -> (Self, Self) {
            let fraction = self & Self::splat(f64::from_bits((1 << 52) - 1));
            let biased = _mm256_castsi256_pd(_mm256_srli_epi64::<52>(_mm256_castpd_si256(self.0)));
            let exponent = (Self(biased) | Self::splat(TWO_TO_52)) - Self::splat(TWO_TO_52 + 1023.0);
            (fraction | Self::splat(1.0), exponent)
        }
    }
}

impl F32x8 {
    intrinsics! {
        fn first(count: usize) -> __m256i {
            let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
            _mm256_cmpgt_epi32(_mm256_set1_epi32(count as i32), lanes)
        }
    }
}

impl Lanes for F32x8 {
    type Scalar = f32;
    type Mask = Self;
    /// Whether a lane is in the upper half of the table, and its place in that half.
    type Index = (Self, __m256i);
    const LANES: usize = 8;

    arithmetic!(_mm256_set1_ps _mm256_fmadd_ps _mm256_sqrt_ps _mm256_andnot_ps _mm256_min_ps
        _mm256_max_ps _mm256_cmp_ps Self);
    access!(_mm256_loadu_ps _mm256_storeu_ps, |at, count, value|
        _mm256_maskload_ps(at, Self::first(count)),
        _mm256_maskstore_ps(at, Self::first(count), value));
    intrinsics! {
        fn select(mask: Self, yes: Self, no: Self) -> Self {
            Self(_mm256_blendv_ps(no.0, yes.0, mask.0))
        }
        fn any(mask: Self) -> bool { _mm256_movemask_ps(mask.0) != 0 }
        fn locate(self, knots: &[f32; TABLE]) -> Self::Index {
            let upper = Self::splat(knots[8]).at_most(self);
            let mut place = _mm256_setzero_si256();
            for step in [4, 2, 1] {
                let step = _mm256_set1_epi32(step);
                let passed = Self::lookup(knots, (upper, _mm256_or_si256(place, step))).at_most(self);
                place = _mm256_or_si256(place, _mm256_and_si256(_mm256_castps_si256(passed.0), step));
            }
            (upper, place)
        }
        fn lookup(table: &[f32; TABLE], index: Self::Index) -> Self {
            let low = _mm256_permutevar8x32_ps(Self::load(table).0, index.1);
            let high = _mm256_permutevar8x32_ps(Self::load(&table[8..]).0, index.1);
            Self::select(index.0, Self(high), Self(low))
        }
        fn piece(self, pieces: &Pieces<f32>, ready: &Prepared<f32>, first: usize) -> (Self, [Self; 4]) {
            let (place, [a, b, c, d]) = ready.read(first);
            let upper = Self(_mm256_castsi256_ps(_mm256_slli_epi32::<28>(place)));
            (Self::lookup(&pieces.knots, (upper, place)), [Self(a), Self(b), Self(c), Self(d)])
        }
    }

    #[inline(always)]
    fn prepare(pieces: &Pieces<f32>, line: &[f32], prepared: &mut Prepared<f32>) {
        prepared.fill(pieces, line);
    }
}
