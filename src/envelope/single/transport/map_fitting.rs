//! Gives every row of a split its map and the proved constant that goes with it.

use super::cubic::CubicFitter;
use super::density::{Densities, Density, groups};
use super::maps::{BLOCK, Block, Cubic, Map, Row, Spline};
use super::shape::Shape;
use super::spline::SplineFitter;
use super::split::Split;
use crate::error::Result;
use crate::math::matrix::blocks;
use crate::memory;
use crate::model::divergence::GROUP;
use crate::model::loss::LossKind;
use crate::model::posterior::frame::Frame;
use crate::runtime::Runtime;
use std::array::from_fn;
use std::ops::Range;

/// A cubic with more slack in `log M` than this no longer follows its density's tails.
const MOST_SLACK: f64 = 0.06;
/// A row that adds this much to the log bound is better left at its tangent.
const WILD: f64 = 8.0;

/// Predicted nanoseconds to fit the maps with this much slack in all.
pub(super) fn cost(frame: &impl Frame, total_slack: f64) -> f64 {
    let cells = 5.0 * (frame.size() as f64 / total_slack).sqrt();
    frame.rows().len() as f64 * (200.0 + cells * (2.0 + frame.rows().cost()))
}

/// The maps of some rows.
#[derive(Default)]
pub(super) struct Maps {
    pub blocks: Vec<Block<f64>>,
    /// The sum of `share log M` over the rows.
    pub log_constant: f64,
    /// Rows for which no bound could be proved. If there are any, the rest is of no use.
    pub unbounded: Vec<usize>,
}

/// Maps whose `log_constant` exceeds its least possible value by about `total_slack`. `along` is
/// each row's part of the linear term of the energy.
pub(super) fn fit_maps(
    frame: &impl Frame,
    split: &Split,
    along: &[f64],
    total_slack: f64,
    runtime: &Runtime,
) -> Result<Maps> {
    let count = frame.rows().len();
    // The shares add up to at most this many dimensions.
    let slack = (total_slack / frame.size().min(count) as f64).min(MOST_SLACK);
    let mut fitted = memory::collect(blocks(0..count, BLOCK).map(|_| None))?;
    runtime.for_each(
        cost(frame, total_slack),
        blocks(0..count, BLOCK).zip(&mut fitted),
        || {
            Ok(Fitter {
                frame,
                split,
                along,
                slack,
                spare: total_slack / count as f64,
                cubics: CubicFitter::new(slack)?,
                coarse: SplineFitter::coarse(slack)?,
                fine: SplineFitter::fine(slack)?,
            })
        },
        |fitter, (rows, out)| {
            if rows.start % (16 * BLOCK) == 15 * BLOCK {
                // The blocks are too small to keep memory in reserve by themselves.
                memory::probe(memory::HEADROOM)?;
            }
            runtime.advance(rows.len() as u64);
            *out = Some(fitter.fit(rows)?);
            Ok(())
        },
    )?;
    let mut maps = Maps { blocks: memory::with_capacity(fitted.len())?, ..Maps::default() };
    for (block, log_constant, unbounded) in fitted.into_iter().flatten() {
        maps.blocks.push(block);
        maps.log_constant += log_constant;
        maps.unbounded.extend(unbounded);
    }
    Ok(maps)
}

struct Fitter<'a, F> {
    frame: &'a F,
    split: &'a Split,
    along: &'a [f64],
    /// The slack allowed in each `log M`.
    slack: f64,
    /// The further slack allowed in each `share log M`, which spares light rows a close fit.
    spare: f64,
    cubics: CubicFitter,
    coarse: Option<SplineFitter>,
    fine: SplineFitter,
}

impl<F: Frame> Fitter<'_, F> {
    /// One block's part of each field of [`Maps`].
    fn fit(&mut self, range: Range<usize>) -> Result<(Block<f64>, f64, Vec<usize>)> {
        let (losses, anchors) = (self.frame.rows(), &self.split.anchors);
        let flat = |i: usize| Row {
            gap: self.split.gaps[i],
            inverse_scale: 0.0,
            share: 0.0,
            map: Map::Flat,
        };
        let mut rows = memory::collect(range.clone().map(flat))?;
        let live: Vec<Density> = range
            .clone()
            .filter_map(|i| self.split.density(self.frame, i, self.along[i]))
            .collect();
        let tolerance = |member: &Density| self.slack + self.spare / member.share;
        let (mut log_constant, mut unbounded) = (0.0, Vec::new());
        let mut assign = |member: &Density, map: Map<f64>, bound: f64| {
            let row = &mut rows[member.row - range.start];
            (row.inverse_scale, row.share, row.map) = (member.scale.recip(), member.share, map);
            log_constant += member.share * bound;
            unbounded.extend((!bound.is_finite()).then_some(member.row));
        };

        let mut awkward = Vec::new();
        for members in groups(losses, &live) {
            let densities = Densities::new(losses, anchors, members);
            let mild = (0..members.len()).filter(|&lane| densities.is_mild(lane)).count();
            let cubics = (2 * mild >= members.len()).then(|| self.cubics.fit(&densities));
            for (lane, member) in members.iter().enumerate() {
                match cubics.as_ref().map(|cubics| cubics[lane]) {
                    Some((Cubic { coefficients, edge, rates }, bound))
                        if densities.is_mild(lane)
                            && bound - Shape::by_series(&densities, lane).log_mass
                                <= tolerance(member) =>
                    {
                        assign(member, Map::Cubic { coefficients, edge, rates }, bound);
                    }
                    _ => awkward.push(*member),
                }
            }
        }

        let mut splines = memory::filled(awkward.len(), Spline::default())?;
        let mut first = 0;
        for members in groups(losses, &awkward) {
            let best = &mut splines[first..first + members.len()];
            let tolerances =
                from_fn(|lane| members.get(lane).map_or(0.0, |member| 2.0 * tolerance(member)));
            let (densities, mut bounds) =
                (Densities::new(losses, anchors, members), [f64::INFINITY; GROUP]);
            let mut fit =
                |fitter: &mut SplineFitter| fitter.fit(&densities, &tolerances, best, &mut bounds);
            if !self.coarse.as_mut().is_some_and(&mut fit) {
                fit(&mut self.fine);
            }
            for (lane, (member, spline)) in members.iter().zip(&*best).enumerate() {
                let steep = spline.rates.iter().all(|&rate| rate > member.tilt.abs());
                let cancelled = !steep && member.tilt_cancels_tail(losses, anchors[member.row]);
                // Beside a wall that few counts hold up, a spline can fit far worse than the tangent.
                let is_wild = member.share * bounds[lane] > WILD
                    && !LossKind::ALL.contains(&losses.kind_of(member.row));
                let bound = if cancelled || is_wild { f64::INFINITY } else { bounds[lane] };
                assign(member, Map::Spline((first + lane) as u8), bound);
            }
            first += members.len();
        }
        Ok((Block { rows, splines }, log_constant, unbounded))
    }
}
