//! Two vectors treated as one.
//!
//! An exponential or a table search is a long chain of dependent steps. Running several chains side
//! by side keeps the processor busy while each waits.

use super::{Lanes, Pieces, Prepared, TABLE, Wide};
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

#[derive(Clone, Copy)]
pub(crate) struct Twice<V>(pub V, pub V);

macro_rules! halves {
    ($($method:ident($($other:ident),*) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $method(self $(, $other: Self)*) -> $result {
            Twice(self.0.$method($($other.0),*), self.1.$method($($other.1),*))
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $method:ident($($other:ident)?)),*) => {$(
        impl<V: $trait<Output = V>> $trait for Twice<V> {
            type Output = Self;
            halves!($method($($other)?) -> Self;);
        }
    )*};
}
operators!(Add add(other), Sub sub(other), Mul mul(other), Div div(other), Neg neg());
operators!(BitAnd bitand(other), BitOr bitor(other), Not not());

impl<V: Lanes> Lanes for Twice<V> {
    type Scalar = V::Scalar;
    type Mask = Twice<V::Mask>;
    type Index = Twice<V::Index>;
    const LANES: usize = 2 * V::LANES;

    halves! {
        fma(factor, term) -> Self;
        sqrt() -> Self;
        abs() -> Self;
        min(other) -> Self;
        max(other) -> Self;
        below(other) -> Self::Mask;
        at_most(other) -> Self::Mask;
    }

    #[inline(always)]
    fn splat(value: V::Scalar) -> Self {
        Self(V::splat(value), V::splat(value))
    }
    #[inline(always)]
    unsafe fn read(from: *const V::Scalar, count: usize) -> Self {
        let first = count.min(V::LANES);
        // SAFETY: the halves together read the `count` values that the caller vouches for.
        unsafe { Self(V::read(from, first), V::read(from.add(first), count - first)) }
    }
    #[inline(always)]
    unsafe fn write(self, to: *mut V::Scalar, count: usize) {
        let first = count.min(V::LANES);
        // SAFETY: as in `read`.
        unsafe {
            self.0.write(to, first);
            self.1.write(to.add(first), count - first);
        }
    }
    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1))
    }
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        V::any(mask.0 | mask.1)
    }
    #[inline(always)]
    fn locate(self, knots: &[V::Scalar; TABLE]) -> Self::Index {
        Twice(self.0.locate(knots), self.1.locate(knots))
    }
    #[inline(always)]
    fn lookup(table: &[V::Scalar; TABLE], index: Self::Index) -> Self {
        Self(V::lookup(table, index.0), V::lookup(table, index.1))
    }
    #[inline(always)]
    fn prepare(pieces: &Pieces<V::Scalar>, line: &[V::Scalar], prepared: &mut Prepared<V::Scalar>) {
        V::prepare(pieces, line, prepared);
    }
    #[inline(always)]
    fn piece(
        self,
        pieces: &Pieces<V::Scalar>,
        prepared: &Prepared<V::Scalar>,
        first: usize,
    ) -> (Self, [Self; 4]) {
        let (low, a) = self.0.piece(pieces, prepared, first);
        let (high, b) = self.1.piece(pieces, prepared, first + V::LANES);
        (Self(low, high), [Self(a[0], b[0]), Self(a[1], b[1]), Self(a[2], b[2]), Self(a[3], b[3])])
    }
    #[inline(always)]
    fn sum(self) -> V::Scalar {
        (self.0 + self.1).sum()
    }
}

impl<V: Wide> Wide for Twice<V> {
    halves!(scale(power) -> Self;);

    #[inline(always)]
    fn split(self) -> (Self, Self) {
        let (first, second) = (self.0.split(), self.1.split());
        (Self(first.0, second.0), Self(first.1, second.1))
    }
}
