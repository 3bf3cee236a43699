//! Responses drawn around their means.

use crate::error::{Result, Row, ensure, error};
use crate::math::random::Purpose;
use crate::memory;
use crate::model::family::whole_trials;
use crate::model::{Model, Weighting};
use crate::runtime::Runtime;

/// Rows that a stream can serve. Each takes 2^10 of the generator's 2^40 parts.
const PLACES: u32 = 1 << 30;

pub(super) struct Simulator<'a> {
    model: &'a Model,
    seed: u64,
    stream: u64,
    /// Each row's place in the stream. Rows of weight 0 count from its end, and so move no other.
    places: Vec<u32>,
}

impl<'a> Simulator<'a> {
    /// Nanoseconds for one response.
    pub const COST: f64 = 40.0;

    pub fn new(model: &'a Model, seed: u64, stream: u64) -> Result<Self> {
        let (mut places, mut unused) = (memory::with_capacity(model.rows())?, 0..PLACES);
        let needs_whole = model.family().weighs_trials() && !model.family().is_quasi();
        for (row, &weight) in model.weights.iter().enumerate() {
            ensure!(
                !needs_whole || weight == 0.0 || whole_trials(weight).is_some(),
                InvalidData("weights"),
                "is {weight:?} in row {}; simulated binomial responses need whole trials, \
                 at most 2^53, so give such weights or use the quasi-binomial family",
                Row(row)
            );
            places.extend(if weight > 0.0 { unused.next() } else { unused.next_back() });
        }
        Ok(Self { model, seed, stream, places })
    }

    /// Replaces a row's mean in each draw by a response.
    pub fn replace_means(
        &self,
        row: usize,
        values: &mut [f64],
        dispersion: &[f64],
        runtime: &Runtime,
    ) -> Result<()> {
        let family = self.model.family();
        let ((low, high), given) = (family.record().means, self.model.weights[row]);
        let single = family.weighs_trials() || self.model.weighting == Weighting::Precision;
        let weight = if given > 0.0 && single { given } else { 1.0 };
        // A row of weight 0 must not fail the others.
        let spare = (self.model.weights[row] == 0.0).then_some(f64::NAN);
        let random = &mut Purpose::Responses.generator(
            self.seed,
            self.stream,
            u64::from(self.places[row]) << 10,
        );
        for (draw, (value, &dispersion)) in values.iter_mut().zip(dispersion).enumerate() {
            if draw % 65_536 == 65_535 {
                runtime.check()?;
            }
            let (mean, at) = (*value, || format!("in draw {}, row {}", draw + 1, Row(row)));
            let in_range = (low..=high).contains(&mean);
            ensure!(
                in_range || spare.is_some(),
                InvalidData,
                "the mean is {mean:?} {}, which is outside the range of the {family} family",
                at()
            );
            let response =
                in_range.then(|| self.model.law.simulate(mean, weight, dispersion, random));
            *value = response.flatten().filter(|y| y.is_finite()).or(spare).ok_or_else(|| {
                error!(
                    Numerical,
                    "the mean is {mean:e} {}, which at weight {weight:?} and dispersion \
                     {dispersion:?} is too large to simulate; check that row's predictors and \
                     offset, or use a less vague prior",
                    at()
                )
            })?;
        }
        Ok(())
    }
}
