//! The first stage: the standard form, from a caller's mode and Hessian.

use super::{StandardModel, check_vector, factor, symmetric_part};
use crate::envelope::single::grid::inspect::{GridTransforms, square};
use crate::envelope::single::grid::standard_form::Axes;
use crate::error::{Result, error};
use crate::math::gram::change_basis;
use crate::math::matrix::View;
use crate::math::vector::{dot, precise_dot};
use crate::memory;
use crate::model::prior::{CoefficientPrior, DispersionPrior};
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Stage;
use ndarray::{ArrayView2, aview1};

/// The share of the prior's precision that stays the prior. The rest is moved, and is far enough
/// from singular to survive rounding. It costs a one-point dimension 3% more candidates.
const KEPT: f64 = 15.0 / 16.0;

impl StandardModel {
    /// Standardises a posterior under a normal prior with a fixed dispersion, given a point near its
    /// mode and roughly the Hessian of its negative log density there. The transforms lead back to
    /// the coefficients.
    pub fn standardise(
        model: &Model,
        prior: &Prior,
        (mode, hessian): (&[f64], ArrayView2<f64>),
        options: &Options,
    ) -> Result<(Self, GridTransforms)> {
        model.check_ungrouped("the standard form")?;
        prior.check_suits(model)?;
        prior.check_unshaped("the standard form")?;
        let (CoefficientPrior::Normal(normal), DispersionPrior::Fixed(dispersion)) =
            (&prior.coefficients, prior.dispersion)
        else {
            return Err(error!(
                InvalidPrior,
                "the standard form needs a normal prior with a fixed dispersion; to draw the \
                 dispersion too, fix it at its centre here and use the joint envelope afterwards"
            ));
        };
        let (size, runtime) = (model.columns(), &options.runtime()?);
        runtime.begin(Stage::Envelope, 0)?;
        check_vector("mode", mode, size)?;
        let hessian = symmetric_part("hessian", hessian, size)?;
        let hessian = factor("hessian", "positive definite", hessian, runtime)?;
        let (whitening, mut prior_root) =
            (hessian.whitening(runtime)?, normal.inverse_root.copy()?);
        change_basis(&mut prior_root, &whitening, runtime)?;
        // A rough Hessian can be below the prior's precision. The axes then keep less, and no
        // data precision is negative.
        let axes = Axes::of_prior(&prior_root, runtime)?;
        let spreads: Vec<f64> = axes.precisions.iter().map(|p| (KEPT * p).sqrt().recip()).collect();
        let (basis, lower) =
            (axes.rotate(&whitening, runtime)?, axes.rotate(&hessian.lower, runtime)?);
        let roots = square(size, |i, j| axes.prior_root[(j, i)] * spreads[i])?;
        let transforms = GridTransforms {
            origin: normal.mean.clone(),
            transform: square(size, |i, j| basis[(i, j)] * spreads[j])?,
            inverse_transform: square(size, |i, j| lower[(j, i)] / spreads[i])?,
            whitening: square(size, |i, j| whitening[(i, j)])?,
            rotation: square(size, |i, j| axes.rotation[(i, j)] * spreads[j])?,
            moved_precision: square(size, |i, j| {
                roots.row(i).dot(&roots.row(j)) - f64::from(i == j)
            })?,
        };

        let (mut design, mut offset) =
            (memory::array(model.rows(), size)?, memory::zeros(model.rows())?);
        let columns = square(size, |i, j| transforms.transform[(j, i)])?;
        let columns = View::new(columns.as_slice().unwrap_or_default(), size, size);
        for (i, mut row) in design.rows_mut().into_iter().enumerate() {
            runtime.check()?;
            let x = model.x().row(i);
            row.iter_mut().enumerate().for_each(|(j, entry)| *entry = dot(x, columns.row(j)));
            offset[i] = precise_dot(model.offset[i], x, &normal.mean);
        }
        let away = &aview1(mode) - &aview1(&normal.mean);
        let centre: Vec<f64> =
            transforms.inverse_transform.rows().into_iter().map(|row| row.dot(&away)).collect();
        let data_precision: Vec<f64> = spreads.iter().map(|spread| spread * spread - 1.0).collect();
        let standard = Self::new(
            &model.with_design(design.view())?.with_offset(&offset)?,
            dispersion,
            (&centre, &data_precision),
            (&vec![0.0; size], transforms.moved_precision.view()),
        )?;
        Ok((standard, transforms))
    }
}
