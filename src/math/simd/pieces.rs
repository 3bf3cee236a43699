//! Finding each lane's piece of a spline, where no one instruction reads a table.
//!
//! AVX2 would take a dozen slow permutes for a vector. Instead it first finds the pieces of a whole
//! line of points, and then loads each lane's coefficients together and transposes them.

use super::{Float, Lanes, TABLE};

/// The most points in a line.
pub(crate) const LINE: usize = 64;

/// From each of the increasing knots on, four coefficients.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Pieces<T> {
    pub knots: [T; TABLE],
    pub coefficients: [[T; TABLE]; 4],
}

impl<T: Float> Pieces<T> {
    /// The knot and the coefficients of each lane's piece, one table at a time.
    #[inline(always)]
    pub(super) fn look_up<V: Lanes<Scalar = T>>(&self, points: V) -> (V, [V; 4]) {
        let (piece, [a, b, c, d]) = (points.locate(&self.knots), &self.coefficients);
        let cubic =
            [V::lookup(a, piece), V::lookup(b, piece), V::lookup(c, piece), V::lookup(d, piece)];
        (V::lookup(&self.knots, piece), cubic)
    }
}

/// What [`Lanes::prepare`] leaves for [`Lanes::piece`].
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
#[repr(C, align(64))]
pub(crate) struct Prepared<T> {
    /// Each point's piece, which is below [`TABLE`].
    places: [u32; LINE],
    /// Each piece's coefficients.
    rows: [[T; 4]; TABLE],
}

impl<T> Prepared<T> {
    /// Whether a line can have this many points.
    #[inline(always)]
    pub fn suits(points: usize) -> bool {
        points <= LINE && points.is_multiple_of(8)
    }
}

impl<T: Copy + Default> Default for Prepared<T> {
    #[inline(always)]
    fn default() -> Self {
        Self { places: [0; LINE], rows: [[T::default(); 4]; TABLE] }
    }
}

/// Only the AVX2 vectors call these, so the instruction set is present.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Pieces, Prepared, TABLE};
    use std::arch::x86_64::*;

    /// Transposes four vectors within each half.
    #[inline(always)]
    fn transpose([a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
        // SAFETY: the instruction set is present.
        unsafe {
            let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
            let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
            [
                _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
                _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
                _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
                _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
            ]
        }
    }

    /// A search among sixteen knots: for the quarter, and then within it.
    struct Search {
        starts: [__m256; 3],
        /// The second, third and fourth knot of every quarter.
        within: [__m256; 3],
    }

    impl Search {
        #[inline(always)]
        fn new([a, b, c, d]: [__m128; 4]) -> Self {
            // SAFETY: the instruction set is present.
            unsafe {
                let [_, second, third, fourth] = transpose([
                    _mm256_set_m128(a, a),
                    _mm256_set_m128(b, b),
                    _mm256_set_m128(c, c),
                    _mm256_set_m128(d, d),
                ]);
                Self {
                    starts: [
                        _mm256_broadcastss_ps(b),
                        _mm256_broadcastss_ps(c),
                        _mm256_broadcastss_ps(d),
                    ],
                    within: [second, third, fourth],
                }
            }
        }

        /// Writes how many knots after the first are at most each point: 0 to 15.
        #[inline(always)]
        fn run(&self, points: __m256, places: &mut [u32; 8]) {
            // SAFETY: the instruction set is present, and `places` holds one vector.
            unsafe {
                let mut quarter = _mm256_setzero_si256();
                for k in 0..3 {
                    let passed = _mm256_cmp_ps::<_CMP_LE_OQ>(self.starts[k], points);
                    quarter = _mm256_sub_epi32(quarter, _mm256_castps_si256(passed));
                }
                let mut place = _mm256_slli_epi32::<2>(quarter);
                for k in 0..3 {
                    let knot = _mm256_permutevar_ps(self.within[k], quarter);
                    let passed = _mm256_cmp_ps::<_CMP_LE_OQ>(knot, points);
                    place = _mm256_sub_epi32(place, _mm256_castps_si256(passed));
                }
                _mm256_storeu_si256(places.as_mut_ptr().cast(), place);
            }
        }
    }

    impl Prepared<f32> {
        #[inline(always)]
        pub(in super::super) fn fill(&mut self, pieces: &Pieces<f32>, line: &[f32]) {
            let (knots, [a, b, c, d]) = (pieces.knots.as_ptr(), &pieces.coefficients);
            // SAFETY: the instruction set is present, and every access is inside its array.
            unsafe {
                let search = Search::new([
                    _mm_loadu_ps(knots),
                    _mm_loadu_ps(knots.add(4)),
                    _mm_loadu_ps(knots.add(8)),
                    _mm_loadu_ps(knots.add(12)),
                ]);
                let places = self.places.as_chunks_mut().0;
                for (k, points) in line.as_chunks::<8>().0.iter().enumerate() {
                    search.run(_mm256_loadu_ps(points.as_ptr()), &mut places[k]);
                }
                for half in 0..2 {
                    let rows = transpose([
                        _mm256_loadu_ps(a.as_ptr().add(8 * half)),
                        _mm256_loadu_ps(b.as_ptr().add(8 * half)),
                        _mm256_loadu_ps(c.as_ptr().add(8 * half)),
                        _mm256_loadu_ps(d.as_ptr().add(8 * half)),
                    ]);
                    for (k, &pair) in rows.iter().enumerate() {
                        let low = self.rows.as_mut_ptr().add(8 * half + k);
                        _mm256_storeu2_m128(low.add(4).cast(), low.cast(), pair);
                    }
                }
            }
        }

        /// The places and coefficients of eight points from `first`.
        #[inline(always)]
        pub(in super::super) fn read(&self, first: usize) -> (__m256i, [__m256; 4]) {
            let (places, rows) = (&self.places[first..first + 8], self.rows.as_ptr());
            // SAFETY: the instruction set is present, and places are below `TABLE`.
            unsafe {
                let mut pairs = [_mm256_setzero_ps(); 4];
                for (k, pair) in pairs.iter_mut().enumerate() {
                    let (low, high) = (rows.add(place(places, k)), rows.add(place(places, k + 4)));
                    *pair = _mm256_loadu2_m128(high.cast(), low.cast());
                }
                (_mm256_loadu_si256(places.as_ptr().cast()), transpose(pairs))
            }
        }
    }

    /// A plain load, which the compiler would otherwise turn into a slower extraction from a vector.
    #[inline(always)]
    fn place(places: &[u32], lane: usize) -> usize {
        // SAFETY: the pointer comes from a reference.
        unsafe { std::ptr::read_volatile(&places[lane]) as usize }
    }

    impl Prepared<f64> {
        /// The search is in single precision. Rounding keeps the order of numbers or ties them, so
        /// a place may be too high, but never too low.
        #[inline(always)]
        pub(in super::super) fn fill(&mut self, pieces: &Pieces<f64>, line: &[f64]) {
            let (knots, [a, b, c, d]) = (pieces.knots.as_ptr(), &pieces.coefficients);
            // SAFETY: the instruction set is present, and every access is inside its array.
            unsafe {
                let search = Search::new([
                    _mm256_cvtpd_ps(_mm256_loadu_pd(knots)),
                    _mm256_cvtpd_ps(_mm256_loadu_pd(knots.add(4))),
                    _mm256_cvtpd_ps(_mm256_loadu_pd(knots.add(8))),
                    _mm256_cvtpd_ps(_mm256_loadu_pd(knots.add(12))),
                ]);
                let places = self.places.as_chunks_mut().0;
                for (k, points) in line.as_chunks::<8>().0.iter().enumerate() {
                    let low = _mm256_cvtpd_ps(_mm256_loadu_pd(points.as_ptr()));
                    let high = _mm256_cvtpd_ps(_mm256_loadu_pd(points.as_ptr().add(4)));
                    search.run(_mm256_set_m128(high, low), &mut places[k]);
                }
                for pair in 0..TABLE / 2 {
                    let (a, b) = (a.as_ptr().add(2 * pair), b.as_ptr().add(2 * pair));
                    let (c, d) = (c.as_ptr().add(2 * pair), d.as_ptr().add(2 * pair));
                    let (ac, bd) = (_mm256_loadu2_m128d(c, a), _mm256_loadu2_m128d(d, b));
                    _mm256_storeu_pd(self.rows[2 * pair].as_mut_ptr(), _mm256_unpacklo_pd(ac, bd));
                    let odd = self.rows[2 * pair + 1].as_mut_ptr();
                    _mm256_storeu_pd(odd, _mm256_unpackhi_pd(ac, bd));
                }
            }
        }

        /// The knots and coefficients of four points from `first`.
        #[inline(always)]
        pub(in super::super) fn read(
            &self,
            pieces: &Pieces<f64>,
            first: usize,
        ) -> (__m256d, [__m256d; 4]) {
            let places = &self.places[first..first + 4];
            let [i, j, k, l] =
                [place(places, 0), place(places, 1), place(places, 2), place(places, 3)];
            let (knots, rows) = (pieces.knots.as_ptr(), self.rows.as_ptr().cast::<f64>());
            // SAFETY: the instruction set is present, and places are below `TABLE`.
            unsafe {
                let mut out = [_mm256_setzero_pd(); 4];
                for half in 0..2 {
                    let rows = rows.add(2 * half);
                    let even = _mm256_loadu2_m128d(rows.add(4 * k), rows.add(4 * i));
                    let odd = _mm256_loadu2_m128d(rows.add(4 * l), rows.add(4 * j));
                    out[2 * half] = _mm256_unpacklo_pd(even, odd);
                    out[2 * half + 1] = _mm256_unpackhi_pd(even, odd);
                }
                (_mm256_setr_pd(*knots.add(i), *knots.add(j), *knots.add(k), *knots.add(l)), out)
            }
        }
    }
}
