//! What the unit tests share.

use crate::{Family, Link};
use proptest::test_runner::{Config, RngSeed};

/// Every family that has a likelihood, with each of its links.
pub(crate) const FAMILIES: [(Family, Link); 6] = [
    (Family::Gaussian, Link::Identity),
    (Family::Binomial, Link::Logit),
    (Family::Binomial, Link::Probit),
    (Family::Binomial, Link::Cloglog),
    (Family::Poisson, Link::Log),
    (Family::Gamma, Link::Log),
];

/// Property tests with a fixed seed, which write no files.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
