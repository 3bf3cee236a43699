//! The row maps `T`, stored by blocks of rows, and their evaluation on a tile of candidates.

use crate::error::Result;
use crate::math::simd::{
    Float, Lanes, MAX_LANES, Pieces, Prepared, Simd, TABLE, Twice, Wide, dispatch,
};
use crate::memory;

/// Pieces in a spline: as many as one look-up can tell apart.
pub(super) const PIECES: usize = TABLE;
/// Rows in a block, so that a tile stays in the first-level cache.
pub(super) const BLOCK: usize = 48;

/// A cubic in `t` from `-edge` to `edge`. Beyond an end, `T^2` grows at twice that side's rate.
#[derive(Clone, Copy)]
pub(super) struct Cubic<T> {
    pub coefficients: [T; 4],
    pub edge: f32,
    pub rates: [f32; 2],
}

/// From each knot on, a cubic in the distance from it, with tails like those of a [`Cubic`].
/// Unused pieces have infinite knots.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Spline<T> {
    pub pieces: Pieces<T>,
    pub end: T,
    pub rates: [T; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Map<T> {
    /// The row keeps only its tangent bound.
    Flat,
    Cubic {
        coefficients: [T; 4],
        edge: f32,
        rates: [f32; 2],
    },
    /// A position among the block's splines.
    Spline(u8),
}

/// A row whose map has the argument `t = (design . z - gap) * inverse_scale`.
#[derive(Clone, Copy)]
pub(super) struct Row<T> {
    pub gap: T,
    pub inverse_scale: T,
    pub share: T,
    pub map: Map<T>,
}

impl<T: Float> Row<T> {
    /// Its weight in `J` where its map has a slope of 1.
    #[inline(always)]
    pub fn weight(&self) -> T {
        self.share * self.inverse_scale * self.inverse_scale
    }
}

pub(super) struct Block<T> {
    pub rows: Vec<Row<T>>,
    pub splines: Vec<Spline<T>>,
}

impl Block<f64> {
    pub fn narrow(&self) -> Result<Block<f32>> {
        let narrow = f32::from_f64;
        let rows = self.rows.iter().map(|row| Row {
            gap: narrow(row.gap),
            inverse_scale: narrow(row.inverse_scale),
            share: narrow(row.share),
            map: match row.map {
                Map::Flat => Map::Flat,
                Map::Cubic { coefficients, edge, rates } => {
                    Map::Cubic { coefficients: coefficients.map(narrow), edge, rates }
                }
                Map::Spline(index) => Map::Spline(index),
            },
        });
        let splines = self.splines.iter().map(|spline| Spline {
            pieces: Pieces {
                knots: spline.pieces.knots.map(narrow),
                coefficients: spline.pieces.coefficients.map(|column| column.map(narrow)),
            },
            end: narrow(spline.end),
            rates: spline.rates.map(narrow),
        });
        Ok(Block { rows: memory::collect(rows)?, splines: memory::collect(splines)? })
    }
}

/// A map's value and slope at `t`, from a cubic that holds at `inside`, the nearest point in range.
#[inline(always)]
fn continued<V: Lanes>(cubic: [V; 4], offset: V, t: V, inside: V, rates: [V::Scalar; 2]) -> (V, V) {
    let inner = cubic[3].fma(offset, cubic[2]);
    let outer = inner.fma(offset, cubic[1]);
    let value = outer.fma(offset, cubic[0]);
    let slope = cubic[3].fma(offset, inner).fma(offset, outer);
    let (low, high) = (t.below(inside), inside.below(t));
    if !V::any(low | high) {
        return (value, slope);
    }
    let rate = V::select(low, V::splat(rates[0]), V::splat(rates[1]));
    let reach = (rate + rate).fma((t - inside).abs(), value * value).sqrt();
    (
        V::select(low, -reach, V::select(high, reach, value)),
        V::select(low | high, rate / reach, slope),
    )
}

/// Receives a row's map at each vector of a tile.
trait Visitor<V: Lanes> {
    /// `entry` is the vector's place in the tile.
    fn visit(&mut self, row: &Row<V::Scalar>, entry: usize, slope: V);
}

/// Replaces a tile of `design . z` by each row's force, `share T / scale`, which the transposed
/// design turns into its part of the whole map.
#[inline(always)]
fn sweep<V: Lanes>(
    block: &Block<V::Scalar>,
    tile: &mut [V::Scalar],
    visitor: &mut impl Visitor<V>,
) {
    let (width, prepared) = (tile.len() / block.rows.len(), &mut Prepared::default());
    assert!(Prepared::<V::Scalar>::suits(width));
    for (i, (row, line)) in block.rows.iter().zip(tile.chunks_exact_mut(width)).enumerate() {
        let (gap, inverse_scale) = (V::splat(row.gap), V::splat(row.inverse_scale));
        let force = V::splat(row.share * row.inverse_scale);
        let vectors = line.chunks_exact_mut(V::LANES).enumerate();
        match row.map {
            Map::Flat => {
                for (k, vector) in vectors {
                    V::of(0.0).store(vector);
                    visitor.visit(row, i * width + k * V::LANES, V::of(1.0));
                }
            }
            Map::Cubic { coefficients: [a, b, c, d], edge, rates: [low, high] } => {
                let cubic = [V::splat(a), V::splat(b), V::splat(c), V::splat(d)];
                let rates = [V::Scalar::from_f64(low.into()), V::Scalar::from_f64(high.into())];
                let edge = V::of(edge.into());
                for (k, vector) in vectors {
                    let t = (V::load(vector) - gap) * inverse_scale;
                    let inside = edge.min((-edge).max(t));
                    let (value, slope) = continued(cubic, inside, t, inside, rates);
                    (value * force).store(vector);
                    visitor.visit(row, i * width + k * V::LANES, slope);
                }
            }
            Map::Spline(index) => {
                let Spline { pieces, end, rates } = &block.splines[usize::from(index)];
                let (start, end) = (V::splat(pieces.knots[0]), V::splat(*end));
                for vector in line.chunks_exact_mut(V::LANES) {
                    ((V::load(vector) - gap) * inverse_scale).store(vector);
                }
                V::prepare(pieces, line, prepared);
                for (k, vector) in line.chunks_exact_mut(V::LANES).enumerate() {
                    let t = V::load(vector);
                    let inside = end.min(start.max(t));
                    let (knot, cubic) = inside.piece(pieces, prepared, k * V::LANES);
                    let (value, slope) = continued(cubic, inside - knot, t, inside, *rates);
                    (value * force).store(vector);
                    visitor.visit(row, i * width + k * V::LANES, slope);
                }
            }
        }
    }
}

impl<V: Lanes> Visitor<V> for () {
    #[inline(always)]
    fn visit(&mut self, _: &Row<V::Scalar>, _: usize, _: V) {}
}

/// Runs [`sweep`] on the longest vectors that fit the tile.
#[inline(always)]
fn sweep_widest<S: Simd, T: Float>(
    block: &Block<T>,
    tile: &mut [T],
    visitor: &mut (impl Visitor<T::Vector<S>> + Visitor<T::Long<S>>),
) {
    if (tile.len() / block.rows.len()).is_multiple_of(T::Long::<S>::LANES) {
        sweep::<T::Long<S>>(block, tile, visitor);
    } else {
        sweep::<T::Vector<S>>(block, tile, visitor);
    }
}

struct Stiffness<'a, T>(&'a mut [T]);

impl<V: Lanes> Visitor<V> for Stiffness<'_, V::Scalar> {
    #[inline(always)]
    fn visit(&mut self, row: &Row<V::Scalar>, entry: usize, slope: V) {
        (slope * V::splat(row.weight())).store(&mut self.0[entry..entry + V::LANES]);
    }
}

/// For each candidate, sums over the rows that enclose `log det J`.
pub(super) struct Squeeze<'a> {
    /// The sum of `share log T'`.
    pub lower: &'a mut [f64],
    /// The sum of `share (T' - 1)`, which is `tr J - p`.
    pub upper: &'a mut [f64],
    /// A tile for the rows' weights in `J`.
    pub stiffness: &'a mut [f64],
}

struct Slopes<'a>(&'a mut [f64]);

impl<V: Wide> Visitor<V> for Slopes<'_> {
    #[inline(always)]
    fn visit(&mut self, _: &Row<f64>, entry: usize, slope: V) {
        slope.store(&mut self.0[entry..entry + V::LANES]);
    }
}

impl Squeeze<'_> {
    /// Adds a block whose slopes are in the tile, and turns them into weights. In a loop of their
    /// own, many logarithms overlap.
    #[inline(always)]
    fn add<V: Wide>(&mut self, block: &Block<f64>) {
        let width = self.lower.len();
        for (row, line) in block.rows.iter().zip(self.stiffness.chunks_exact_mut(width)) {
            let (share, weight) = (V::of(row.share), V::of(row.weight()));
            for (k, vector) in line.chunks_exact_mut(V::LANES).enumerate() {
                let (slope, lanes) = (V::load(vector), k * V::LANES..(k + 1) * V::LANES);
                let (lower, upper) = (&mut self.lower[lanes.clone()], &mut self.upper[lanes]);
                (slope - V::of(1.0)).fma(share, V::load(upper)).store(upper);
                (slope * weight).store(vector);
                slope.ln_absolute().fma(share, V::load(lower)).store(lower);
            }
        }
    }
}

#[inline(always)]
fn forces_kernel<S: Simd, T: Float>(block: &Block<T>, tile: &mut [T]) {
    sweep_widest::<S, T>(block, tile, &mut ());
}
dispatch!(
    /// Replaces a tile of `design . z` by the rows' forces. Its width is a whole number of vectors.
    pub(super) fn forces<T: Float>(block: &Block<T>, tile: &mut [T]) = forces_kernel
);

#[inline(always)]
fn stiffness_kernel<S: Simd, T: Float>(block: &Block<T>, tile: &mut [T], stiffness: &mut [T]) {
    sweep_widest::<S, T>(block, tile, &mut Stiffness(stiffness));
}
dispatch!(
    /// As [`forces`], and writes a tile of the forces' derivatives: the rows' weights in `J`.
    pub(super) fn forces_and_stiffness<T: Float>(block: &Block<T>, tile: &mut [T], stiffness: &mut [T]) = stiffness_kernel
);

#[inline(always)]
fn squeeze_kernel<S: Simd>(
    block: &Block<f64>,
    tile: &mut [f64],
    distances: &mut [f64],
    squeeze: &mut Squeeze,
) {
    let width = squeeze.lower.len();
    assert!(width.is_multiple_of(MAX_LANES));
    for ((row, line), out) in
        block.rows.iter().zip(tile.chunks_exact(width)).zip(distances.chunks_exact_mut(width))
    {
        for (vector, out) in
            line.chunks_exact(S::F64::LANES).zip(out.chunks_exact_mut(S::F64::LANES))
        {
            (S::F64::load(vector) - S::F64::of(row.gap)).store(out);
        }
    }
    sweep_widest::<S, f64>(block, tile, &mut Slopes(squeeze.stiffness));
    if const { !S::MANY_REGISTERS } {
        squeeze.add::<Twice<S::Long>>(block);
    } else if width.is_multiple_of(S::Long::LANES) {
        squeeze.add::<S::Long>(block);
    } else {
        squeeze.add::<S::F64>(block);
    }
}
dispatch!(
    /// As [`forces`], adds to the squeeze, and writes a tile of distances from the anchors. Its
    /// width is a multiple of [`MAX_LANES`].
    pub(super) fn forces_and_squeeze(block: &Block<f64>, tile: &mut [f64], distances: &mut [f64], squeeze: &mut Squeeze) = squeeze_kernel
);
