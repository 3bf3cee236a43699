//! How far each row's loss lies above its tangent at an anchor.
//!
//! The divergence `loss(a + d) - loss(a) - slope(a) d` is of order one over a posterior whose losses
//! may be 1e18. Acceptance tests are built from it, so that they never subtract such numbers.

use super::loss::{Loss, LossKind, Parts, with_loss};
use super::rows::Rows;
use crate::math::simd::{Lanes, Simd, Twice, Wide, dispatch};
use std::ops::Range;

/// Rows that [`GroupAnchors::diverge`] takes at once.
pub(crate) const GROUP: usize = 8;
/// One number for each row of a group.
pub(crate) type Group = [f64; GROUP];

/// The most rounding error in a loss, as a share of its size.
pub(crate) const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// The nodes and weights of Gauss-Legendre quadrature on the unit interval.
pub(crate) const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_05),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_05),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_92),
];

/// A divergence and its two derivatives.
#[derive(Clone, Copy, Default)]
pub(crate) struct Divergence<V> {
    pub value: V,
    pub slope: V,
    pub curvature: V,
}

struct Anchor<V> {
    terms: [V; 2],
    eta: V,
    parts: Parts<V>,
}

impl<V: Wide> Anchor<V> {
    #[inline(always)]
    fn new<L: Loss>(terms: [V; 2], eta: V) -> Self {
        Self { terms, eta, parts: L::parts(terms, eta) }
    }

    /// The same anchors, for two distances at once.
    #[inline(always)]
    fn twice(&self) -> Anchor<Twice<V>> {
        let (Parts { bend, bend_slope, curvature, linear }, [a, b]) = (self.parts, self.terms);
        let parts = Parts {
            bend: Twice(bend, bend),
            bend_slope: Twice(bend_slope, bend_slope),
            curvature: Twice(curvature, curvature),
            linear: Twice(linear, linear),
        };
        Anchor { terms: [Twice(a, a), Twice(b, b)], eta: Twice(self.eta, self.eta), parts }
    }

    /// The rounding error of a plain difference of losses near this anchor.
    #[inline(always)]
    fn noise(&self) -> V {
        let Parts { bend, bend_slope, .. } = self.parts;
        V::of(ROUNDING) * bend_slope.abs().fma(self.eta.abs(), bend.abs())
    }

    /// With `careful`, short distances integrate the curvature instead of subtracting losses.
    #[inline(always)]
    fn diverge<L: Loss>(&self, distance: V, careful: bool) -> Divergence<V> {
        if L::QUADRATIC {
            let curvature = self.parts.curvature;
            let slope = curvature * distance;
            return Divergence { value: V::of(0.5) * slope * distance, slope, curvature };
        }
        let eta = self.eta + distance;
        let parts = L::parts(self.terms, eta);
        let kink = parts.linear - self.parts.linear;
        let tangent = self.parts.bend_slope.fma(distance, self.parts.bend);
        let mut value = kink.fma(eta, parts.bend - tangent);
        let mut slope = parts.bend_slope - self.parts.bend_slope + kink;
        if careful {
            let (mut area, mut moment) = (V::of(0.0), V::of(0.0));
            for &(node, weight) in std::hint::black_box(&GAUSS[..]) {
                let curvature = L::parts(self.terms, distance.fma(V::of(node), self.eta)).curvature;
                area = curvature.fma(V::of(weight), area);
                moment = curvature.fma(V::of(weight * (1.0 - node)), moment);
            }
            let near = distance.abs().below(L::near(self.eta));
            value = V::select(near, moment * distance * distance, value);
            slope = V::select(near, area * distance, slope);
        }
        Divergence { value, slope, curvature: parts.curvature }
    }
}

impl Rows {
    /// A row whose plain differences are noisier than this is evaluated carefully.
    pub fn noise_limit(&self) -> f64 {
        1e-8 / (self.len() as f64).sqrt()
    }

    /// One row's divergence at a distance from an anchor.
    pub fn divergence(&self, row: usize, anchor: f64, distance: f64) -> Divergence<f64> {
        with_loss!(self.kind_of(row), L => {
            let anchor = Anchor::new::<L>(self.terms_of(row), anchor);
            anchor.diverge::<L>(distance, anchor.noise() > self.noise_limit())
        })
    }

    /// Bounds the rounding error in a sum of divergences, apart from a share of 1e-9 of the sum.
    pub fn rounding(&self, anchors: &[f64]) -> f64 {
        let of_run = |(run, kind)| with_loss!(kind, L => rounding::<L>(self, run, anchors));
        self.runs(0..self.len()).map(of_run).sum()
    }

    /// Takes a tile of distances from the anchors, and adds each column's divergences to `sums`.
    /// `anchors` has an entry for every row, not just those of the tile.
    pub fn add_divergences(
        &self,
        rows: Range<usize>,
        anchors: &[f64],
        tile: &mut [f64],
        sums: &mut [f64],
    ) {
        for (run, kind, lines) in self.tile_runs(rows, tile, sums.len()) {
            if kind.is_called() {
                self.add_called(run, anchors, lines, sums);
                continue;
            }
            with_loss!(kind, L => add_values::<L>(self, run, anchors, lines, sums));
        }
    }

    /// As [`Self::add_divergences`], and leaves in the tile each slope less that at its anchor.
    pub fn add_divergences_with_slopes(
        &self,
        rows: Range<usize>,
        anchors: &[f64],
        tile: &mut [f64],
        sums: &mut [f64],
    ) {
        for (run, kind, lines) in self.tile_runs(rows, tile, sums.len()) {
            if kind.is_called() {
                self.add_called(run, anchors, lines, sums);
                continue;
            }
            with_loss!(kind, L => add_with_slopes::<L>(self, run, anchors, lines, sums));
        }
    }
}

/// Any [`GROUP`] rows of one loss, with their anchors.
pub(crate) struct GroupAnchors {
    pub kind: LossKind,
    pub terms: [Group; 2],
    pub eta: Group,
    pub noise_limit: Group,
}

impl GroupAnchors {
    /// The rows' divergences at many distances each. Returns the rounding error of each row's
    /// values, which is kept below `noise_limit` apart from a share of 1e-9 of the value.
    pub fn diverge(&self, distances: &[Group], out: &mut [Divergence<Group>]) -> Group {
        if self.kind.is_called() {
            return self.diverge_called(distances, out);
        }
        with_loss!(self.kind, L => diverge_group::<L>(self, distances, out))
    }
}

#[inline(always)]
fn rounding_kernel<S: Simd, L: Loss>(all: &Rows, rows: Range<usize>, anchors: &[f64]) -> f64 {
    let (mut total, limit) = (S::F64::of(0.0), S::F64::of(all.noise_limit()));
    for first in rows.clone().step_by(S::F64::LANES) {
        // Lanes past the run get no weight, since the next block's terms mean something else.
        let [a, b] = [&all.terms[0][first..rows.end], &all.terms[1][first..rows.end]];
        let eta = S::F64::load(&anchors[first..rows.end]);
        let anchor = Anchor::new::<L>([S::F64::load(a), S::F64::load(b)], eta);
        total = total + anchor.noise().min(limit);
    }
    total.sum()
}
dispatch!(fn rounding<L: Loss>(all: &Rows, rows: Range<usize>, anchors: &[f64]) -> f64 = rounding_kernel);

#[inline(always)]
fn add_tile<S: Simd, L: Loss, const SLOPES: bool>(
    all: &Rows,
    rows: Range<usize>,
    anchors: &[f64],
    tile: &mut [f64],
    sums: &mut [f64],
) {
    assert!(sums.len().is_multiple_of(GROUP));
    let (lanes, limit) = (S::F64::LANES, all.noise_limit());
    let mut lines = tile.chunks_exact_mut(sums.len());
    for first in rows.clone().step_by(lanes) {
        let across = Anchor::new::<L>(all.load(first), S::F64::load(&anchors[first..]));
        let Parts { bend, bend_slope, curvature, linear } = across.parts;
        let (bend, bend_slope) = (bend.to_array(), bend_slope.to_array());
        let (curvature, linear) = (curvature.to_array(), linear.to_array());
        let noise = across.noise().to_array();
        for (lane, line) in (0..lanes.min(rows.end - first)).zip(&mut lines) {
            let anchor = Anchor {
                terms: all.terms_of(first + lane),
                eta: anchors[first + lane],
                parts: Parts {
                    bend: bend[lane],
                    bend_slope: bend_slope[lane],
                    curvature: curvature[lane],
                    linear: linear[lane],
                },
            };
            let careful = noise[lane] > limit;
            if !careful && sums.len().is_multiple_of(S::Long::LANES) {
                add_line::<S::Long, L, SLOPES>(&anchor, false, line, sums);
            } else {
                add_line::<S::F64, L, SLOPES>(&anchor, careful, line, sums);
            }
        }
    }
}

#[inline(always)]
fn add_line<V: Wide, L: Loss, const SLOPES: bool>(
    anchor: &Anchor<f64>,
    careful: bool,
    line: &mut [f64],
    sums: &mut [f64],
) {
    let Anchor {
        terms: [first, second],
        eta,
        parts: Parts { bend, bend_slope, curvature, linear },
    } = *anchor;
    let parts = Parts {
        bend: V::of(bend),
        bend_slope: V::of(bend_slope),
        curvature: V::of(curvature),
        linear: V::of(linear),
    };
    let anchor = Anchor { terms: [V::of(first), V::of(second)], eta: V::of(eta), parts };
    for (chunk, sums) in line.chunks_exact_mut(V::LANES).zip(sums.chunks_exact_mut(V::LANES)) {
        let divergence = anchor.diverge::<L>(V::load(chunk), careful);
        (V::load(sums) + divergence.value).store(sums);
        if SLOPES {
            divergence.slope.store(chunk);
        }
    }
}

#[inline(always)]
fn values_kernel<S: Simd, L: Loss>(
    all: &Rows,
    rows: Range<usize>,
    anchors: &[f64],
    tile: &mut [f64],
    sums: &mut [f64],
) {
    add_tile::<S, L, false>(all, rows, anchors, tile, sums);
}
dispatch!(fn add_values<L: Loss>(
    all: &Rows, rows: Range<usize>, anchors: &[f64], tile: &mut [f64], sums: &mut [f64],
) = values_kernel);

#[inline(always)]
fn slopes_kernel<S: Simd, L: Loss>(
    all: &Rows,
    rows: Range<usize>,
    anchors: &[f64],
    tile: &mut [f64],
    sums: &mut [f64],
) {
    add_tile::<S, L, true>(all, rows, anchors, tile, sums);
}
dispatch!(fn add_with_slopes<L: Loss>(
    all: &Rows, rows: Range<usize>, anchors: &[f64], tile: &mut [f64], sums: &mut [f64],
) = slopes_kernel);

#[inline(always)]
fn group_kernel<S: Simd, L: Loss>(
    group: &GroupAnchors,
    distances: &[Group],
    out: &mut [Divergence<Group>],
) -> Group {
    let mut errors = Group::default();
    for at in (0..GROUP).step_by(S::Across::LANES) {
        let terms =
            [S::Across::load(&group.terms[0][at..]), S::Across::load(&group.terms[1][at..])];
        let anchor = Anchor::new::<L>(terms, S::Across::load(&group.eta[at..]));
        let (noise, limit) = (anchor.noise(), S::Across::load(&group.noise_limit[at..]));
        let (careful, anchor) = (S::Across::any(limit.below(noise)), anchor.twice());
        for (pair, out) in distances.chunks(2).zip(out.chunks_mut(2)) {
            let distance = Twice(
                S::Across::load(&pair[0][at..]),
                S::Across::load(&pair[pair.len() - 1][at..]),
            );
            let Divergence { value, slope, curvature } = anchor.diverge::<L>(distance, careful);
            // A lone distance fills both halves.
            for (k, value, slope, curvature) in [
                (0, value.0, slope.0, curvature.0),
                (pair.len() - 1, value.1, slope.1, curvature.1),
            ] {
                value.store(&mut out[k].value[at..]);
                slope.store(&mut out[k].slope[at..]);
                curvature.store(&mut out[k].curvature[at..]);
            }
        }
        noise.min(limit).store(&mut errors[at..]);
    }
    errors
}
dispatch!(fn diverge_group<L: Loss>(
    group: &GroupAnchors, distances: &[Group], out: &mut [Divergence<Group>],
) -> Group = group_kernel);
