//! Envelopes see a plain model. This *lowers* a user's model and prior to one, and *lifts* its
//! draws back. Only variables change, so the evidence does not.

use super::covariance::{multiply_runs, transform};
use super::groups::Placed;
use super::prior::Basis;
use super::{Model, Prior};
use crate::error::Result;
use crate::math::vector::dot;
use crate::memory;
use std::sync::Arc;

/// The sizes of the parts of a draw, in order. Once lifted, a tally's coefficients hold the first two, and its
/// scales the rest. The first dispersion is apart.
#[derive(Clone, Default)]
pub(crate) struct DrawSizes {
    pub coefficients: usize,
    /// For each term.
    pub effects: Vec<usize>,
    pub term_parameters: usize,
    pub further_dispersions: usize,
    /// A family's thresholds or scale.
    pub added: usize,
}

impl DrawSizes {
    pub fn of(model: &Model) -> Self {
        Self {
            coefficients: model.coefficients(),
            added: model.added(),
            effects: model.terms().iter().map(|term| term.effects()).collect(),
            term_parameters: model.term_parameters(),
            further_dispersions: model.dispersions() - 1,
        }
    }

    /// The coefficients and effects.
    pub fn columns(&self) -> usize {
        self.coefficients + self.effects.iter().sum::<usize>()
    }

    /// The length of an envelope's scales.
    pub fn scales(&self) -> usize {
        self.term_parameters + self.further_dispersions + self.added
    }

    /// All that is not a coefficient or an effect.
    pub fn parameters(&self) -> usize {
        self.scales() + 1
    }
}

#[derive(Clone)]
pub(crate) struct Lowering {
    /// The user's.
    model: Model,
    bases: Vec<Option<Arc<Basis>>>,
}

impl Lowering {
    /// For a prior that suits the model, unless they are plain already.
    pub fn new(model: &Model, prior: &Prior) -> Option<Self> {
        let bases: Vec<_> = prior.groups.iter().map(|term| term.basis.clone()).collect();
        let changes = bases.iter().any(Option::is_some)
            || model.terms().iter().any(|term| term.known.is_some())
            || model.added() > 0;
        changes.then(|| Self { model: model.clone(), bases })
    }

    /// The model and prior whose terms have no basis and no known covariance.
    pub fn lower(&self, prior: &Prior) -> Result<(Model, Prior)> {
        let (mut terms, mut prior) = (self.model.terms().to_vec(), prior.clone());
        for (term, prior) in terms.iter_mut().zip(&mut prior.groups) {
            if let Some(basis) = prior.basis.take() {
                *term = Arc::new(term.mixed(term.kind, &basis.forward)?);
            } else if let Some(root) = &term.known {
                *term = Arc::new(term.whitened(root)?);
            }
        }
        Ok((self.model.with_terms(terms), prior))
    }

    /// Puts an envelope's draws, and their scales if they are given, in the user's terms. What a
    /// family adds moves from between the coefficients and effects to the end of the scales.
    pub fn lift(&self, draws: &mut Vec<f64>, mut scales: Option<&mut Vec<f64>>) -> Result<()> {
        let sizes = DrawSizes::of(&self.model);
        let (width, columns, before) =
            (sizes.columns() + sizes.added, sizes.columns(), sizes.scales() - sizes.added);
        let count = draws.len() / width;
        let mut lifted = memory::with_capacity(count * sizes.scales())?;
        for k in 0..count {
            let draw = &mut draws[k * width..][..width];
            let factor = self.model.report(draw);
            draw[sizes.coefficients..].rotate_left(sizes.added);
            let (draw, added) = draw.split_at_mut(columns);
            let own = scales.as_ref().map(|scales| {
                lifted.extend(scales[k * before..][..before].iter().chain(&*added));
                &mut lifted[k * sizes.scales()..]
            });
            self.lift_terms(draw, own, factor);
            draws.copy_within(k * width..k * width + columns, k * columns);
        }
        draws.truncate(count * columns);
        if let Some(scales) = &mut scales {
            **scales = lifted;
        }
        Ok(())
    }

    /// `factor` is that which the family has put on the effects.
    fn lift_terms(&self, draw: &mut [f64], mut scales: Option<&mut [f64]>, factor: f64) {
        for (Placed { term, effects, parameters }, basis) in self.model.layout().zip(&self.bases) {
            let effects = &mut draw[effects];
            if let Some(basis) = basis {
                multiply_runs(term.width, &basis.forward, effects);
            }
            if let Some(root) = &term.known {
                for level in (0..term.levels).rev() {
                    effects[level] = dot(&root.lower.row(level)[..=level], &effects[..=level]);
                }
            }
            let Some(scales) = &mut scales else { continue };
            let own = &mut scales[parameters];
            own[..term.side()].iter_mut().for_each(|sd| *sd *= factor);
            if let Some(basis) = basis {
                transform(term.width, &basis.forward, own);
            }
        }
    }
}
