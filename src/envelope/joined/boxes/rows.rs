//! The two kinds of rows behind one face, and their prices.

use super::anchor::{Anchor, Request};
use super::convex::ConvexRows;
use super::normal::NormalRows;
use super::space::Space;
use super::work::Work;
use crate::costs::{
    ANCHOR_COST, LANE_COST, NORMAL_COST, PLANE_COSTS, POINT_COST, PROFILE_COST, RANGED_COSTS,
};
use crate::error::{ErrorKind, Result, tolerate};
use crate::math::sparse::LANES;
use crate::model::posterior::grouped::GroupedDesign;
use crate::runtime::Runtime;
use std::sync::Arc;

pub(super) enum Rows {
    Normal(NormalRows),
    Convex(ConvexRows),
}

/// Predicted nanoseconds.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// A box's anchors, and one envelope of it.
    pub anchor: f64,
    pub cover: f64,
    /// A point's test against `h`, and its test against the rows.
    pub point: f64,
    pub candidate: f64,
}

impl Rows {
    pub fn design(&self) -> &Arc<GroupedDesign> {
        match self {
            Self::Normal(rows) => &rows.design,
            Self::Convex(rows) => &rows.design,
        }
    }

    pub fn work(&self, space: &Space) -> Result<Work> {
        Work::new(self.design(), space.ridges(self.design())?)
    }

    /// Whether a box has an anchor at each end of its dispersions.
    pub fn is_paired(&self, space: &Space) -> bool {
        matches!(self, Self::Convex(_)) && space.axes[space.noises.start].interval(0).width() > 0.0
    }

    /// The anchors that a thread makes at a time.
    pub fn stride(&self) -> usize {
        if let Self::Normal(_) = self { 2 * LANES } else { 1 }
    }

    /// The inner errors are those of anchors that doubles cannot hold. Since large covariances cause
    /// that, one that fails is tried again at standard deviations that are known to serve.
    pub fn anchors(
        &self,
        space: &Space,
        requests: &[Request],
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<Vec<Result<Anchor>>> {
        let mut anchors = self.attempt(space, requests, work, runtime)?;
        let failed: Vec<usize> = (0..requests.len()).filter(|&k| anchors[k].is_err()).collect();
        let lowered = |&k: &usize| {
            let Request { point, intervals, parent, log_draws } = &requests[k];
            let point = space.lowered(point, parent.map(|parent| &parent.point[..]));
            Request { point, intervals: intervals.clone(), parent: *parent, log_draws: *log_draws }
        };
        let again =
            self.attempt(space, &failed.iter().map(lowered).collect::<Vec<_>>(), work, runtime)?;
        for (k, mut anchor) in failed.into_iter().zip(again) {
            anchor.iter_mut().for_each(|anchor| anchor.is_lowered = true);
            anchors[k] = anchor;
        }
        Ok(anchors)
    }

    fn attempt(
        &self,
        space: &Space,
        requests: &[Request],
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<Vec<Result<Anchor>>> {
        let mut anchors = Vec::new();
        for requests in requests.chunks(LANES) {
            match self {
                Self::Normal(rows) => anchors.extend(rows.anchors(space, requests, work, runtime)?),
                Self::Convex(rows) => {
                    for request in requests {
                        anchors.push(tolerate(
                            &[ErrorKind::Numerical],
                            rows.anchor(space, request, work, runtime),
                        )?);
                    }
                }
            }
        }
        Ok(anchors)
    }

    pub fn prices(&self, space: &Space) -> Prices {
        let (wide, ends) = (&self.design().wide, if self.is_paired(space) { 2.0 } else { 1.0 });
        let (size, entries) =
            (wide.pattern.size() as f64, (wide.pattern.entries() * space.noises.len()) as f64);
        let planes: f64 = space.terms.iter().map(|term| PLANE_COSTS[term.side - 1]).sum();
        let logs: f64 = space
            .terms
            .iter()
            .map(|term| PLANE_COSTS[term.side - 1] / 2f64.powi(term.parameters.len() as i32 + 1))
            .sum();
        let axes = space.axes.len() as f64;
        let (cover, point) = (ends * planes + PROFILE_COST * axes, ends * logs + POINT_COST * axes);
        let algebra = LANE_COST * (wide.pattern.work + 8.0 * entries + 40.0 * size) + 2.0 * logs;
        let (anchor, candidate) = match self {
            Self::Normal(_) => {
                (2.0 * algebra + ANCHOR_COST + 8.0 * logs, algebra + NORMAL_COST * size)
            }
            Self::Convex(_) => {
                let (rows, width) =
                    (wide.rows() as f64, (wide.terms + wide.dense.columns()) as f64);
                let [anchor, candidate] = RANGED_COSTS.map(|[each, square, algebras]| {
                    rows * (each + square * width * width) + algebras * algebra
                });
                (ends * (anchor + 10.0 * ANCHOR_COST), candidate + NORMAL_COST * size)
            }
        };
        Prices { anchor, cover, point, candidate }
    }
}
