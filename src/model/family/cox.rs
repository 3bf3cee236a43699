//! Cox's partial likelihood, with Efron's ties and strata, and weighted as in `coxph`.
//!
//! Each event is a choice among those at risk. The rows of a subject in all its risk sets lie above
//! one row at their weighted mean, so there is a row for each subject.

use super::extension::{Extension, Likelihood, Point, Traits, leading};
use super::{Family, Link, Record, timed};
use crate::error::{Result, Row, ensure};
use crate::math::random::Random;
use crate::math::vector::add_scaled;
use crate::memory;
use crate::model::Model;
use crate::model::emitted::Emitter;
use crate::model::observations::Censoring;
use crate::model::prior::Normal;
use std::ops::Range;

pub(super) static FAMILY: Record = Record {
    name: "Cox",
    key: c"cox",
    allows: f64::is_finite,
    range: "a finite time",
    extension: Some(&Cox),
    ..timed::WEIBULL
};

/// The subjects of one stratum and one time.
pub(crate) struct Tie {
    pub stratum: u32,
    pub time: f64,
    /// Their places in the order. The first `events` of them are events.
    places: Range<usize>,
    events: usize,
    /// The mean weight of the events.
    pub weight: f64,
}

impl Tie {
    /// The share of the tied events that is still at risk, in each of Efron's sets.
    fn shares(&self) -> impl Iterator<Item = f64> {
        (0..self.events).map(|k| 1.0 - k as f64 / self.events as f64)
    }
}

/// The subjects of positive weight by stratum, and within it from the last time to the first.
pub(crate) struct RiskSets {
    order: Vec<usize>,
    weights: Vec<f64>,
    pub ties: Vec<Tie>,
}

impl RiskSets {
    pub fn new(model: &Model) -> Result<Self> {
        let mut order = model.counted_rows()?;
        for &row in &order {
            ensure!(
                model.censoring(row) != Censoring::Left,
                Unsupported,
                "row {} is censored on the left, which the Cox family does not cover; use the \
                 Weibull, log-normal or log-logistic family",
                Row(row)
            );
        }
        let is_event = |row: usize| model.censoring(row) == Censoring::None;
        let key = |row: usize| (model.stratum(row), -model.response[row]);
        order.sort_by(|&a, &b| {
            (key(a), !is_event(a)).partial_cmp(&(key(b), !is_event(b))).expect("times are finite")
        });
        let (mut ties, mut start) = (memory::with_capacity(order.len())?, 0);
        for rows in order.chunk_by(|&a, &b| key(a) == key(b)) {
            let events = rows.iter().take_while(|&&row| is_event(row)).count();
            let total: f64 = rows[..events].iter().map(|&row| model.weights[row]).sum();
            ties.push(Tie {
                stratum: model.stratum(rows[0]),
                time: model.response[rows[0]],
                places: start..start + rows.len(),
                events,
                weight: total / events.max(1) as f64,
            });
            start += rows.len();
        }
        ensure!(
            ties.iter().any(|tie| tie.events > 0),
            InvalidData,
            "the data have no events: every time is censored, so the prior alone would decide the \
             fit; check how the events are coded"
        );
        Ok(Self {
            weights: memory::collect(order.iter().map(|&row| model.weights[row]))?,
            order,
            ties,
        })
    }

    /// Calls `visit` with each of Efron's sets, in order: the number of its tie, and the log of its
    /// weighted sum of exponentials.
    pub fn each_set(&self, eta: &[f64], mut visit: impl FnMut(usize, f64)) {
        // The sums are relative to the greatest predictor so far, so that none underflows.
        let (mut stratum, mut top, mut others) = (None, 0.0, 0.0);
        for (number, tie) in self.ties.iter().enumerate() {
            if stratum.replace(tie.stratum) != Some(tie.stratum) {
                (top, others) = (f64::NEG_INFINITY, 0.0);
            }
            let own = tie.places.clone().map(|place| eta[self.order[place]]).fold(top, f64::max);
            if own > top {
                (top, others) = (own, others * (top - own).exp());
            }
            let mut tied = 0.0;
            for (k, place) in tie.places.clone().enumerate() {
                *(if k < tie.events { &mut tied } else { &mut others }) +=
                    self.weights[place] * (eta[self.order[place]] - top).exp();
            }
            tie.shares().for_each(|share| visit(number, top + (others + share * tied).ln()));
            others += tied;
        }
    }

    pub fn log_likelihood(&self, eta: &[f64]) -> f64 {
        let events = self.ties.iter().flat_map(|tie| tie.places.clone().take(tie.events));
        let mut sum: f64 = events.map(|place| self.weights[place] * eta[self.order[place]]).sum();
        self.each_set(eta, |tie, log_sum| sum -= self.ties[tie].weight * log_sum);
        sum
    }
}

struct Cox;

impl Cox {
    /// Emits the rows of one stratum's ties. A vector of sums ends in the sum of their weights, since
    /// `x` ends in a column of ones.
    fn emit_stratum(
        (sets, ties): (&RiskSets, &[Tie]),
        (x, eta): (&crate::math::matrix::Matrix, &[f64]),
        out: &mut Emitter,
    ) -> Result<()> {
        let (size, all) = (x.columns() - 1, ties[0].places.start..ties[ties.len() - 1].places.end);
        let top = all.map(|place| eta[sets.order[place]]).fold(f64::NEG_INFINITY, f64::max);
        let risk = |place: usize| sets.weights[place] * (eta[sets.order[place]] - top).exp();
        // For each tie, the sums over its sets of `weight / total` times the set's mean: as one who
        // outlives the tie has them, and as one of its events does.
        let (mut others, mut steps) = (vec![0.0; size + 1], memory::with_capacity(ties.len())?);
        for tie in ties {
            let mut tied = vec![0.0; size + 1];
            for (k, place) in tie.places.clone().enumerate() {
                let sum = if k < tie.events { &mut tied } else { &mut others };
                add_scaled(sum, risk(place), x.row(sets.order[place]));
            }
            let mut step = [memory::zeros(size + 1)?, memory::zeros(size + 1)?];
            for share in tie.shares() {
                let total = others[size] + share * tied[size];
                ensure!(
                    total > 1e-150,
                    Numerical,
                    "the relative risks at the mode span over 1e150, since some predictor puts the \
                     events in order; use a less vague prior"
                );
                for (step, part) in step.iter_mut().zip([1.0, share]) {
                    let factor = part * tie.weight / (total * total);
                    add_scaled(step, factor, &others);
                    add_scaled(step, factor * share, &tied);
                }
            }
            add_scaled(&mut others, 1.0, &tied);
            steps.push(step);
        }
        let mut passed = vec![0.0; size + 1];
        for (tie, [outlived, own]) in ties.iter().zip(&mut steps).rev() {
            add_scaled(own, 1.0, &passed);
            add_scaled(&mut passed, 1.0, outlived);
            for (k, place) in tie.places.clone().enumerate() {
                let (is_event, x) = (k < tie.events, &x.row(sets.order[place])[..size]);
                let sums = if is_event { &*own } else { &passed };
                let expected = risk(place) * sums[size];
                add_scaled(
                    &mut out.gradient,
                    expected - f64::from(is_event) * sets.weights[place],
                    x,
                );
                out.bounding(0.25 * expected, |row| {
                    add_scaled(row, 2.0, x);
                    add_scaled(row, -2.0 / sums[size], &sums[..size]);
                })?;
            }
        }
        Ok(())
    }
}

impl Extension for Cox {
    fn traits(&self) -> Traits {
        Traits { censoring: true, strata: true, intercept: false, pointwise: false, ..Traits::GLM }
    }

    fn emit(&self, model: &Model, out: &mut Emitter) -> Result<()> {
        let (sets, x) = (RiskSets::new(model)?, model.within_strata()?);
        let eta = model.centred_within_strata()?.linear_predictor(&out.touch)?;
        let mut strata = sets.ties.chunk_by(|a, b| a.stratum == b.stratum);
        strata.try_for_each(|ties| Self::emit_stratum((&sets, ties), (&x, &eta), out))
    }

    fn likelihood(&self, model: &Model) -> Result<Option<Likelihood>> {
        let (sets, model) = (RiskSets::new(model)?, model.centred_within_strata()?);
        Ok(Some(Box::new(move |draw| Ok(sets.log_likelihood(&model.linear_predictor(draw)?)))))
    }

    fn stand_in(&self, model: &Model) -> Result<Model> {
        let events =
            (0..model.rows()).map(|row| f64::from(model.censoring(row) == Censoring::None));
        model.glm((Family::Poisson, Link::Log), &model.within_strata()?, &memory::collect(events)?)
    }

    fn default_normal(&self, model: &Model, of_stand_in: Normal) -> Result<Normal> {
        leading(&of_stand_in, model.columns())
    }

    /// No subject has a likelihood of its own, as the traits say.
    fn log_density(&self, _: Point, _: f64, _: Censoring) -> f64 {
        f64::NAN
    }

    fn simulate(&self, _: Point, _: &mut Random) -> Option<f64> {
        None
    }
}
