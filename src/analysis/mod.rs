//! What follows the draws: summaries, prediction, comparison and influence.

mod cautions;
mod conflict;
mod criteria;
mod effects;
mod fit;
mod folds;
mod influence;
mod integral;
mod likelihood;
mod lone;
mod observed;
mod pull;
mod scales;
mod sequential;
mod simulate;
mod standard_loss;
mod summary;
mod survival;
mod tails;
mod totals;
mod values;
mod variances;

pub use cautions::Caution;
pub use criteria::{BayesFactor, Dic, Waic};
pub use fit::{Fit, Quantity};
pub use folds::CrossValidation;
pub use influence::Influence;
pub use likelihood::NegativeLogLikelihood;
pub use pull::PriorPull;
pub use scales::ScaleBounds;
pub use sequential::{DevianceStep, analysis_of_deviance};
pub use summary::{Summary, covariance};
pub use tails::{DirectionalTail, Tails};
pub use variances::Variances;

use crate::error::{Column, Result, ensure};
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use ndarray::ArrayView2;

/// The runtime of an analysis with this many units of work.
fn start(options: &Options, units: usize) -> Result<Runtime> {
    let runtime = options.runtime()?;
    runtime.begin(Stage::Analysis, units as u64)?;
    Ok(runtime)
}

/// Fails unless a matrix with a row per draw has a column, `least` draws, and finite values.
fn check_draws(name: &str, values: ArrayView2<f64>, least: usize) -> Result<()> {
    let (draws, columns) = values.dim();
    ensure!(columns > 0, InvalidArgument(name), "has no columns; it needs at least 1");
    ensure!(draws >= least, InvalidArgument(name), "has {draws} draws; it needs at least {least}");
    if values.fold(true, |finite, value| finite & value.is_finite()) {
        return Ok(());
    }
    for ((draw, column), value) in values.indexed_iter() {
        ensure!(
            value.is_finite(),
            InvalidArgument(name),
            "is {value} in draw {}, column {}; it must be finite",
            draw + 1,
            Column(column)
        );
    }
    Ok(())
}

/// Runs the example in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../docs/analysis.md")]
struct Manual;

/// And those on the families that are no GLM.
#[cfg(doctest)]
#[doc = include_str!("../../docs/families.md")]
struct Families;
