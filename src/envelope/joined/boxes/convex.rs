//! Other rows, whose anchors carry a transport map for each row.

use super::anchor::{Anchor, Request};
use super::axis::Exact;
use super::cover::Anchors;
use super::plane::{corner, least_eigenvalues};
use super::space::{Space, Term};
use super::work::{Outcome, Work};
use crate::envelope::proposal::{guard, uniform};
use crate::envelope::single::transport::ranged::{RangedMaps, Solver};
use crate::error::{ErrorKind, Result, ensure, tolerate};
use crate::math::guard::{MOST_ROUNDING, check_rounding};
use crate::math::log_add;
use crate::math::random::Random;
use crate::math::small::{Square, with_side};
use crate::math::sparse::{Gram, LANES, Pack};
use crate::memory;
use crate::model::posterior::grouped::{
    GroupedDesign, GroupedPosterior, Setting, beyond_precision,
};
use crate::model::prior::Scales;
use crate::runtime::Runtime;
use rand::RngExt;
use rand_distr::StandardNormal;
use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// With `n` coefficients, `|y|^2 / 2` is above `n` plus this less often than once in 1e40 times.
const FAR_NORMALS: f64 = 200.0;
/// An anchor that should serve fewer draws than this drops its maps, and makes them again if it is picked.
const WORTH_KEEPING: f64 = 2.0;
/// The most draws that an anchor is tuned for, and the least and greatest slack of its maps.
const MOST_DRAWS: f64 = 200.0;
const SLACK: (f64, f64) = (0.3, 10.0);
/// The greatest share of `S` by which a lower matrix may be negative, and what is added to that share.
const DEFICIT: (f64, f64) = (0.6, 1e-4);
/// The rounding in the test of a dispersion, as a share of its terms.
const ROUNDING: f64 = 1e-12;

/// How an anchor was made, so that its maps can be made again.
pub(super) struct Source {
    near: Option<Arc<Vec<f64>>>,
    pub mode: Arc<Vec<f64>>,
    /// The box of the terms' parameters in which it holds.
    pub ends: Vec<[f64; 2]>,
    draws: f64,
    maps: OnceLock<RangedMaps>,
    /// What turns a candidate's weight into one that `h` bounds.
    log_shift: f64,
    /// The rest proves nothing: the log of the bound over Laplace's evidence, what the range adds
    /// to that, the sum of the box's spans, and the curvature in the log dispersion.
    pub excess: f64,
    pub leeway: f64,
    pub spans: f64,
    pub stiffness: f64,
}

impl Source {
    /// Without its maps, which are counted apart.
    pub fn bytes(&self) -> f64 {
        (size_of::<Self>() + 12 * self.mode.len() + 16 * self.ends.len()) as f64
    }
}

pub(super) struct ConvexRows {
    pub design: Arc<GroupedDesign>,
    /// The bytes for keeping maps, and those that are left. What is kept changes no draw.
    budget: u64,
    room: AtomicU64,
}

/// The draws to tune an anchor's split for, and the slack of its maps. Closer ones take several times
/// the time and memory, and a box wastes more than that anyway.
fn effort(draws: f64) -> (f64, f64) {
    (draws, (3.0 / draws.sqrt()).clamp(SLACK.0, SLACK.1))
}

/// Covariances around all those of a box: one above, one below, and one below that may be a little
/// negative, with the share of `S` that makes it positive.
fn enclose<const N: usize>(
    term: &Term,
    point: &[f64],
    ends: &[[f64; 2]],
    borrowed: Square<N>,
) -> Option<([Square<N>; 3], f64)> {
    let own = Square::<N>::covariance(point);
    let root = (own + borrowed).cholesky()?;
    let white = root.lower_inverse();
    let (mut most, mut least) = (own.congruent(&white), own.congruent(&white));
    for number in 0..1 << ends.len() {
        // Each variance is below its chord, and above its tangent at the middle.
        let above = Square::covariance(&corner(|k| ends[k], ends.len(), number));
        let below = above
            - Square::diagonal(
                |k| if N > 1 { (0.5 * (ends[k][1] - ends[k][0])).powi(2) } else { 0.0 },
            );
        most = most + (above.congruent(&white) - most).map_spectrum(|value| value.max(0.0));
        least = least + (below.congruent(&white) - least).map_spectrum(|value| value.min(0.0));
    }
    let doubt = Square::identity() * (1e-12 * (most - least).trace() + 1e-12 * most.trace());
    let [most, least] = [most + doubt, least - doubt].map(|matrix| matrix.congruent(&root));
    let share = least_eigenvalues::<N>(|k| ends[k])[0].max(term.lkj.least);
    let floor = Square::diagonal(|k| share * ends[k][0].powi(2));
    let deficit = -least.congruent(&borrowed.cholesky()?.lower_inverse()).least_eigenvalue();
    Some(([most, floor, least], (deficit + DEFICIT.1).max(0.0)))
}

impl ConvexRows {
    pub fn new(
        design: Arc<GroupedDesign>,
        priors: (&Scales, Option<f64>),
        room: f64,
        runtime: &Runtime,
    ) -> Result<(Self, Space)> {
        let dispersion = priors.1.unwrap_or(priors.0.dispersion.peak().0.powi(2));
        let (rows, shift) = (design.rows(dispersion)?, design.model.shift(dispersion));
        let weights = memory::collect(
            (0..rows.len()).map(|i| rows.parts(i, design.offsets[i] + shift).curvature),
        )?;
        let exact = vec![Exact::Saturated(design.model.saturated()?)];
        let space =
            Space::new(&design, priors, &Gram::new(&design.wide, &weights, runtime)?, exact);
        Ok((Self { design, budget: room as u64, room: AtomicU64::new(room as u64) }, space))
    }

    /// Takes back the room of every anchor but these, since the others are gone.
    pub fn reclaim<'a>(&self, anchors: impl Iterator<Item = &'a Arc<Anchor>>) {
        let mut seen = HashSet::new();
        let kept = anchors.filter_map(|anchor| Some((anchor, anchor.source.as_ref()?.maps.get()?)));
        let bytes: f64 =
            kept.filter(|kept| seen.insert(Arc::as_ptr(kept.0))).map(|kept| kept.1.bytes()).sum();
        self.room.store(self.budget.saturating_sub(bytes as u64), Relaxed);
    }

    fn keep<'a>(
        &self,
        maps: RangedMaps,
        source: &'a Source,
    ) -> Result<&'a RangedMaps, Box<RangedMaps>> {
        match self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(maps.bytes() as u64))
        {
            Ok(_) => Ok(source.maps.get_or_init(|| maps)),
            Err(_) => Err(Box::new(maps)),
        }
    }

    fn posterior(
        &self,
        space: &Space,
        point: &[f64],
        near: Option<&Arc<Vec<f64>>>,
        runtime: &Runtime,
    ) -> Result<GroupedPosterior> {
        let setting = Setting {
            deviations: point[..space.noises.start].to_vec(),
            dispersion: space.dispersion(point, 0),
        };
        GroupedPosterior::new(&self.design, &setting, near.map(|near| &near[..]), runtime)
    }

    pub fn anchor(
        &self,
        space: &Space,
        request: &Request,
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<Anchor> {
        let (point, sides) = (&request.point, &request.intervals[..space.noises.start]);
        let mut near = request
            .parent
            .and_then(|parent| parent.source.as_ref())
            .map(|source| source.mode.clone());
        let posterior = match tolerate(
            &[ErrorKind::Numerical],
            self.posterior(space, point, near.as_ref(), runtime),
        )? {
            Err(_) if near.take().is_some() => self.posterior(space, point, None, runtime)?,
            found => found?,
        };
        let estimate = posterior.laplace_evidence()
            - space.axes[space.noises.start].log_exact(point[space.noises.start]);
        let draws = (request.log_draws + estimate).exp().min(MOST_DRAWS);
        let (mode, ends) = (
            Arc::new(memory::copy(&posterior.centre)?),
            sides.iter().map(|side| side.ends()).collect(),
        );
        let spans = sides.iter().map(|side| side.span).sum();
        let mut source = Source {
            near,
            mode,
            ends,
            draws,
            maps: OnceLock::new(),
            log_shift: 0.0,
            excess: 0.0,
            leeway: 0.0,
            spans,
            stiffness: 0.0,
        };
        let mut maps = RangedMaps::new(posterior, effort(draws), runtime)?;
        let mut anchor = self.certify(space, point, (&mut maps, &mut source), work, runtime)?;
        (anchor.estimate, source.excess) = (estimate, anchor.estimate - estimate - source.leeway);
        if space.axes[space.noises.start].interval(0).width() > 0.0 {
            let mode = self.design.coefficients(&source.mode)?;
            source.stiffness = self.design.model.dispersion_curvature(
                &mode,
                space.dispersion(point, 0),
                source.stiffness,
            )?;
        }
        if draws >= WORTH_KEEPING {
            drop(self.keep(maps, &source));
        }
        anchor.source = Some(Box::new(source));
        Ok(anchor)
    }

    /// Widens the maps to the source's box, and makes their `h`.
    fn certify(
        &self,
        space: &Space,
        point: &[f64],
        (maps, source): (&mut RangedMaps, &mut Source),
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<Anchor> {
        // The lanes hold the anchor, a matrix above the box, one below it, and a closer one raised twice.
        let (log_roots, mut deficit) = (work.set_points(space, &[point])[0], 0f64);
        let count = space.terms.len() as f64;
        let information: Vec<f64> =
            space.terms.iter().map(|term| count * term.most_information(&maps.gram)).collect();
        for (k, term) in space.terms.iter().enumerate() {
            with_side!(term.side, N => {
                let (own, borrowed) = (term.parameters.clone(), term.borrowed_at::<N>(information[k], point));
                let ([most, floor, least], share) =
                    enclose(term, &point[own.clone()], &source.ends[own], borrowed).ok_or_else(beyond_precision)?;
                let (least, share) = if share > DEFICIT.0 { (floor, 0.0) } else { (least, share) };
                deficit = deficit.max(share);
                let matrices = [most, floor, least + borrowed * share, least + borrowed * (2.0 * share)];
                for (lane, matrix) in (1..).zip(matrices) {
                    work.ridges.set(k, lane, matrix.inverse().unwrap_or(Square::identity() * f64::NAN).entries());
                }
            });
        }
        work.factors.start_each(&work.ridges, std::iter::once((&maps.gram, [1.0; LANES])));
        work.factors.factor(runtime)?;
        let log_root = work.factors.log_determinant(0);
        work.factors.invert(runtime)?;
        let errors = work
            .factors
            .error(&work.errors, true)
            .map(|error| if (0.0..=MOST_ROUNDING).contains(&error) { error } else { f64::NAN });
        let mut forms = memory::filled(self.design.sources.len(), [0.0; LANES])?;
        work.factors.quadratic_forms(&self.design.wide, &mut forms);
        source.leeway = maps.widen(|row| {
            let form =
                |lane: usize, side: f64| forms[row][lane] * (1.0 + 4.0 * side * errors[lane]);
            let extended =
                form(3, -1.0) - (1.0 + deficit) / (1.0 - deficit) * (form(4, 1.0) - form(3, -1.0));
            // `max` passes over the NaN of a lane that has lost its digits.
            [form(2, -1.0).max(extended).max(0.0), form(1, 1.0)]
        });
        // `min` gives a lane that has lost its digits the most that a candidate may lose.
        let slip = 2.0
            * errors[1].min(MOST_ROUNDING).max(errors[0])
            * (work.means.len() as f64 + FAR_NORMALS);
        let saturated = space.axes[space.noises.start].log_exact(point[space.noises.start]);
        let value = maps.log_height - log_root - saturated;
        let doubt = errors[0] + 1e-14 * (maps.log_height.abs() + saturated.abs() + log_roots.abs());
        (source.log_shift, source.stiffness) =
            (-log_roots - saturated, work.factors.trace(&maps.gram)[0]);
        work.means.iter_mut().zip(&maps.centre).for_each(|(mean, &centre)| *mean = [centre; LANES]);
        let mut anchor = Anchor::new(point.to_vec(), value + slip + doubt, value);
        let added = work.sums(space).add_terms(
            (space, 0),
            |k| information[k],
            [0.0, errors[0]],
            &mut anchor,
        );
        added.filter(|()| anchor.constant.is_finite()).map(|()| anchor).ok_or_else(beyond_precision)
    }

    /// An anchor's maps, made again.
    fn remake(
        &self,
        space: &Space,
        anchor: &Anchor,
        source: &Source,
        work: &mut Work,
        runtime: &Runtime,
    ) -> Result<RangedMaps> {
        let runtime = &runtime.within();
        let posterior = self.posterior(space, &anchor.point, source.near.as_ref(), runtime)?;
        let mut maps = RangedMaps::new(posterior, effort(source.draws), runtime)?;
        let mut copy = Source {
            near: None,
            mode: source.mode.clone(),
            ends: source.ends.clone(),
            maps: OnceLock::new(),
            ..*source
        };
        ensure!(
            self.certify(space, &anchor.point, (&mut maps, &mut copy), work, runtime)?.constant
                == anchor.constant,
            Internal,
            "an anchor that was made again has another bound; this is a defect in iidglm, please report it with the model"
        );
        Ok(maps)
    }

    /// Makes a candidate from one anchor at each point, and visits it with the log of the posterior
    /// over its density, which `h` bounds, and a means to its coefficients.
    pub fn propose(
        &self,
        (space, anchor): (&Space, &Anchor),
        points: &[&[f64]],
        work: &mut Work,
        (random, stretch): (&mut Random, f64),
        runtime: &Runtime,
        mut visit: impl FnMut(usize, [f64; 2], &dyn Fn() -> Result<Vec<f64>>, &mut Random) -> Result<()>,
    ) -> Result<()> {
        let source = anchor.source.as_deref().expect("these rows' anchors have sources");
        let kept = match source.maps.get() {
            Some(maps) => Ok(maps),
            None => self.keep(self.remake(space, anchor, source, work, runtime)?, source),
        };
        let maps = kept.as_ref().map_or_else(|own| &**own, |kept| *kept);
        for (first, points) in (0..).step_by(LANES).zip(points.chunks(LANES)) {
            let log_roots = work.set_points(space, points);
            let solver = match &mut work.solver {
                Some(solver) => solver,
                none => none.insert(Solver::new(&self.design.wide)?),
            };
            let normal = || -> Pack {
                std::array::from_fn(|lane| {
                    if lane < points.len() {
                        stretch * random.sample::<f64, _>(StandardNormal)
                    } else {
                        0.0
                    }
                })
            };
            let [weights, errors] =
                solver.weigh((maps, &work.ridges), &work.errors, normal, runtime)?;
            for lane in 0..points.len() {
                let draw =
                    || self.design.coefficients(&memory::collect(solver.candidate(maps, lane))?);
                visit(
                    first + lane,
                    [weights[lane] + log_roots[lane] + source.log_shift, errors[lane]],
                    &draw,
                    random,
                )?;
            }
        }
        Ok(())
    }

    /// Tests points that picked the same end of their anchors, which may differ in the other end.
    pub fn test(
        &self,
        (space, anchor): (&Space, &Anchor),
        (points, pairs): (&[&[f64]], &[&Anchors]),
        work: &mut Work,
        random: &mut Random,
        runtime: &Runtime,
    ) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        self.propose(
            (space, anchor),
            points,
            work,
            (random, 1.0),
            runtime,
            |k, [weight, error], draw, random| {
                let log_chance = weight - anchor.at(space, points[k]);
                guard(log_chance, 0.0)?;
                check_rounding(log_chance, error)?;
                let (mut estimate, mut passed) =
                    (log_chance.exp(), uniform(random) <= log_chance.exp());
                let draw = passed.then(draw).transpose()?;
                if pairs[k].1.is_some() {
                    estimate = draw.as_ref().map_or(Ok(0.0), |draw| {
                        self.dispersion_chance(space, pairs[k], points[k], draw)
                    })?;
                    passed = uniform(random) <= estimate;
                }
                outcomes.push(Outcome { estimate, draw: draw.filter(|_| passed) });
                Ok(())
            },
        )?;
        Ok(outcomes)
    }

    /// The second test of a drawn dispersion, as for knots: `f / (B sum(w f_c / B_c))`.
    fn dispersion_chance(
        &self,
        space: &Space,
        anchors: &Anchors,
        point: &[f64],
        draw: &[f64],
    ) -> Result<f64> {
        let (model, second) =
            (&self.design.model, anchors.weight(space, point[space.noises.start]));
        let eta = model.linear_predictor(draw)?;
        let energy = |point: &[f64]| model.half_deviance_of(&eta, space.dispersion(point, 0));
        let own = energy(point);
        let (mut log_chance, mut log_mixture, mut size) = (-own, f64::NEG_INFINITY, own);
        for (anchor, weight) in anchors.each().zip([1.0 - second, second]) {
            let (bound, energy) = (anchor.at(space, point), energy(&anchor.point));
            log_mixture = log_add(log_mixture, weight.ln() - energy - bound);
            (log_chance, size) =
                (log_chance - weight * bound, size + weight * (bound.abs() + energy));
        }
        guard(log_chance - log_mixture, ROUNDING * size)?;
        Ok((log_chance - log_mixture).exp())
    }
}
