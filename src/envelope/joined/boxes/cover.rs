//! A box's envelope: a product of one profile for each axis, above `h` times the prior.

use super::anchor::{Anchor, Tangent};
use super::axis::{Exact, Interval, Kind, Nodes, Profile, precision_weight};
use super::plane::{corner, plane};
use super::space::{Space, Term};
use crate::math::small::{Square, with_side};
use std::sync::Arc;

/// The anchors of a box. A drawn dispersion that is not Gaussian has one at each end of an interval.
#[derive(Clone)]
pub(super) struct Anchors(pub Arc<Anchor>, pub Option<Arc<Anchor>>);

impl Anchors {
    pub fn each(&self) -> impl Iterator<Item = &Arc<Anchor>> {
        std::iter::once(&self.0).chain(&self.1)
    }

    /// `h`, or the weighted mean of two.
    pub fn at(&self, space: &Space, point: &[f64]) -> f64 {
        let second = self.weight(space, point[space.noises.start]);
        self.each()
            .zip([1.0 - second, second])
            .map(|(anchor, weight)| weight * anchor.at(space, point))
            .sum()
    }

    /// The second anchor's weight at this root of the dispersion. It is linear in the precision.
    pub fn weight(&self, space: &Space, scale: f64) -> f64 {
        self.1.as_ref().map_or(0.0, |second| {
            precision_weight(
                [&self.0, second].map(|anchor| anchor.point[space.noises.start]),
                scale,
            )
        })
    }
}

pub(super) struct Cover {
    pub height: f64,
    pub profiles: Vec<Profile>,
    pub log_mass: f64,
}

/// A bound on one anchor's `h` by a constant and a factor along each axis.
struct Factors {
    height: f64,
    /// Each with the power of [`Interval::profile`].
    axes: Vec<(Nodes, f64)>,
}

impl Factors {
    fn add_term<const N: usize>(
        &mut self,
        tangent: Tangent<N>,
        term: &Term,
        sides: &[&Interval],
    ) -> Option<()> {
        if N == 1 {
            self.axes.push((sides[0].values.map(|value| tangent.at(&[value])), 2.0));
            return Some(());
        }
        let plane = plane(&tangent, term.lkj, sides)?;
        self.height += plane.height;
        for (k, side) in sides.iter().enumerate() {
            let ([low, high], upper) = (side.ends(), plane.base >> k & 1 == 1);
            let along = |value: f64| {
                if low == high {
                    0.0
                } else {
                    (if upper { high - value } else { value - low }) / (high - low)
                }
            };
            self.axes
                .push((side.values.map(|value| plane.rises[k] * along(value)), f64::from(k < N)));
        }
        Some(())
    }

    fn new(space: &Space, sides: &[&Interval], anchor: &Anchor) -> Option<Self> {
        let mut this = Self {
            height: anchor.constant + space.log_constant,
            axes: Vec::with_capacity(sides.len()),
        };
        for (k, term) in space.terms.iter().enumerate() {
            with_side!(term.side, N => this.add_term(anchor.tangent::<N>(space, k), term, &sides[term.parameters.clone()]))?;
        }
        for (noise, side) in anchor.noises.iter().zip(&sides[space.noises.clone()]) {
            this.axes.push((side.values.map(|value| noise.at(value)), 0.0));
        }
        this.axes.resize(sides.len(), (Nodes::default(), -2.0));
        Some(this)
    }

    /// Takes in a second anchor's, with weights `w` along the last axis. For any shift `c`,
    /// `(1 - w) f + w g <= max(f, g - c) + w c`, and `c` is chosen to make that exact where `f + g` is highest.
    fn join(&mut self, other: Self, weights: Nodes) {
        let mut change = other.height - self.height;
        for ((own, _), (other, _)) in self.axes.iter_mut().zip(&other.axes) {
            let top = (0..own.len())
                .max_by(|&a, &b| (own[a] + other[a]).total_cmp(&(own[b] + other[b])))
                .unwrap_or(0);
            let shift = other[top] - own[top];
            // NaN must not be lost to `max`.
            change += shift + 0.0 * (own.iter().sum::<f64>() + other.iter().sum::<f64>());
            own.iter_mut().zip(other).for_each(|(own, other)| *own = own.max(other - shift));
        }
        let rounding = 1e-13 * (self.height.abs() + other.height.abs() + change.abs());
        self.height += rounding;
        self.axes.last_mut().expect("the dispersion has an axis").0 =
            weights.map(|weight| weight * change);
    }
}

impl Cover {
    /// None if the box is outside the prior's cut. Its mass is infinite if rounding leaves no bound.
    pub fn new(space: &Space, sides: &[&Interval], anchors: &Anchors) -> Option<Self> {
        let mut factors = Factors::new(space, sides, &anchors.0)?;
        if let Some(second) = &anchors.1 {
            let weights =
                sides[space.noises.start].values.map(|scale| anchors.weight(space, scale));
            factors.join(Factors::new(space, sides, second)?, weights);
        }
        let Factors { height, axes } = factors;
        let profiles: Vec<Profile> = sides
            .iter()
            .zip(&axes)
            .map(|(side, (factor, power))| side.profile(factor, *power))
            .collect();
        let log_mass = height + profiles.iter().map(|profile| profile.log_mass).sum::<f64>();
        Some(Self {
            height,
            profiles,
            log_mass: if log_mass.is_finite() { log_mass } else { f64::INFINITY },
        })
    }

    /// For each axis, roughly how far `h` is above the likelihood at its ends. It proves nothing.
    pub fn wastes(&self, space: &Space, sides: &[&Interval], anchors: &Anchors) -> Vec<f64> {
        let (anchor, mut wastes) = (&anchors.0, Vec::with_capacity(sides.len()));
        for (k, term) in space.terms.iter().enumerate() {
            let own = &sides[term.parameters.clone()];
            with_side!(term.side, N => Self::add_wastes(anchor.tangent::<N>(space, k), term, own, &mut wastes));
        }
        for (noise, side) in anchor.noises.iter().zip(&sides[space.noises.clone()]) {
            let [low, high] = side.ends().map(|scale| (scale * scale - noise.floor).ln());
            wastes.push((noise.weight + noise.slope * noise.room) * (high - low).powi(2) / 16.0);
        }
        if let Some(source) = &anchor.source {
            let spans: f64 = sides[..wastes.len()].iter().map(|side| side.span).sum();
            let leeway = source.leeway / source.spans.max(spans).max(1e-9);
            wastes
                .iter_mut()
                .zip(sides)
                .for_each(|(waste, side)| *waste += 2.0 * leeway * side.span);
            let sources = anchors.each().filter_map(|anchor| anchor.source.as_ref());
            let (stiffness, width) = (
                sources.map(|source| source.stiffness).sum::<f64>(),
                2.0 * sides[wastes.len()].width(),
            );
            let gap = stiffness * width * width / (8.0 + 0.5 * width);
            wastes.push(gap.min(1.5 * sides[wastes.len()].saturated_gap()));
        }
        wastes
            .iter_mut()
            .zip(&self.profiles)
            .for_each(|(waste, profile)| *waste += 2.0 * profile.waste);
        wastes
    }

    fn add_wastes<const N: usize>(
        tangent: Tangent<N>,
        term: &Term,
        sides: &[&Interval],
        wastes: &mut Vec<f64>,
    ) {
        let stiffness =
            tangent.weight + tangent.slope.congruent(&tangent.white.lower_inverse().t());
        let middle = corner(|k| [sides[k].middle; 2], sides.len(), 0);
        for (k, side) in sides.iter().enumerate() {
            let at_end = |end: f64| {
                let mut moved = middle;
                moved[k] = end;
                let change = (Square::covariance(&moved) - Square::covariance(&middle))
                    .congruent(&tangent.white);
                stiffness.dot(&change.map_spectrum(|value| value.max(-0.999).ln_1p().powi(2))) / 8.0
            };
            let kernel = if k < N {
                0.0
            } else {
                0.25 * (term.lkj.shape - 1.0).abs() * side.span * side.span
            };
            wastes.push(side.ends().map(at_end).iter().sum::<f64>() + kernel);
        }
    }
}

/// Roughly the log of a box's share of the evidence, from anchors that were made for it.
pub(super) fn log_evidence(
    space: &Space,
    sides: &[&Interval],
    anchors: &Anchors,
    wastes: &[f64],
) -> f64 {
    let at = |anchor: &Arc<Anchor>| anchor.estimate + log_weight(space, sides, &anchor.point);
    let narrowing =
        space.axes.iter().zip(sides).zip(wastes).map(|((axis, side), waste)| match axis.kind {
            Kind::Scale { exact: Exact::Noise { dimensions, .. }, .. } => {
                (waste + dimensions.max(0.0) * side.width().powi(2) / 3.0).ln_1p()
            }
            _ => waste.ln_1p(),
        });
    anchors.each().map(at).sum::<f64>() / anchors.each().count() as f64
        - 0.5 * narrowing.sum::<f64>()
}

/// Roughly the log of a box's prior probability, times the exact factors at a point.
pub(super) fn log_weight(space: &Space, sides: &[&Interval], point: &[f64]) -> f64 {
    let each = space.axes.iter().zip(sides).zip(point);
    // An anchor on the edge of the prior's cut may be outside it by rounding.
    let kernels = Some(space.log_kernels(point)).filter(|log| log.is_finite()).unwrap_or(0.0);
    kernels + each.map(|((axis, side), &value)| side.log_prior + axis.log_exact(value)).sum::<f64>()
}
