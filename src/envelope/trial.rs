//! One accept-reject decision, made from ever closer bounds on its probability.

use super::proposal::uniform;
use crate::math::random::Random;

/// A candidate is accepted if its uniform number is at most its acceptance probability. Bounds on
/// that probability decide as soon as the uniform falls outside them.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    uniform: f64,
    /// The first lower bound. It is found without looking at the uniform, as the evidence needs.
    squeeze: Option<f64>,
    least: f64,
    most: f64,
}

impl Trial {
    /// A trial of which nothing is known yet.
    pub fn new(random: &mut Random) -> Self {
        Self { uniform: uniform(random), squeeze: None, least: 0.0, most: 1.0 }
    }

    /// Takes in closer bounds on the probability. The first must not depend on [`Self::is_open`].
    pub fn narrow(&mut self, [least, most]: [f64; 2]) {
        self.squeeze.get_or_insert(least);
        (self.least, self.most) = (least, most);
    }

    /// Whether the bounds leave the decision open.
    pub fn is_open(&self) -> bool {
        self.least < self.uniform && self.uniform <= self.most
    }

    /// The decision, once it is not open.
    pub fn is_accepted(&self) -> bool {
        debug_assert!(!self.is_open());
        self.uniform <= self.least
    }

    /// An unbiased estimate of the probability, once the decision is made: the uniform falls between
    /// the squeeze and the probability as often as they differ.
    pub fn estimate(&self) -> f64 {
        let squeeze = self.squeeze.unwrap_or(0.0);
        squeeze + f64::from(self.is_accepted() && self.uniform > squeeze)
    }
}
