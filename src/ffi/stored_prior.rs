//! A whole prior as one versioned vector of doubles, for a host's saved fits.

use super::complete::{numbers, stated, whole};
use super::prior::iidglm_prior;
use super::raw;
use super::status::{guard, iidglm_status};
use crate::error::{Result, ensure, error};
use crate::model::design::check_columns;
use crate::model::prior::{Basis, CoefficientPrior, DispersionPrior, Lkj, Normal, TermPrior};
use crate::{Prior, ScalePrior, memory};
use std::sync::Arc;

/// A change to what is written needs another, and a way to read the old.
const VERSION: usize = 1;

pub(super) fn stored(prior: &Prior) -> Result<Vec<f64>> {
    let (size, normal) = (prior.columns(), prior.normal_at(1.0));
    let kind = match prior.coefficients {
        CoefficientPrior::Normal(_) => 0.0,
        CoefficientPrior::Conjugate(_) => 1.0,
        CoefficientPrior::Fixed(_) => 2.0,
    };
    let mut out = memory::with_capacity(size * (size + 3) / 2 + 1024)?;
    out.extend([VERSION as f64, kind, size as f64]);
    out.extend(prior.centre());
    if let Some((normal, _)) = normal {
        (0..size).for_each(|i| out.extend(&normal.root.lower.row(i)[..=i]));
    }
    match prior.dispersion {
        DispersionPrior::Fixed(value) => out.extend([0.0, value]),
        DispersionPrior::Estimated => out.push(1.0),
        DispersionPrior::Gamma(at) => {
            out.extend([2.0, at.shape, at.rate, at.dispersion_lower, at.dispersion_upper])
        }
        DispersionPrior::Scale(scale) => {
            out.extend([3.0].into_iter().chain(numbers(scale.stated())))
        }
    }
    let write_scales = |out: &mut Vec<f64>, scales: &[ScalePrior]| {
        out.push(scales.len() as f64);
        out.extend(scales.iter().flat_map(|scale| numbers(scale.stated())));
    };
    write_scales(&mut out, &prior.further_dispersions);
    out.push(prior.groups.len() as f64);
    for TermPrior { scales, correlation, basis } in &prior.groups {
        write_scales(&mut out, scales);
        out.extend([correlation.shape, correlation.least, basis.is_some().into()]);
        out.extend(basis.iter().flat_map(|basis| basis.forward.iter().chain(&basis.back)));
    }
    out.push(prior.default_but_for.is_some().into());
    if let Some(columns) = &prior.default_but_for {
        out.extend([columns.len()].iter().chain(columns).map(|&value| value as f64));
    }
    out.extend([prior.shapes.per_scale.into(), prior.shapes.each.len() as f64]);
    for shape in &prior.shapes.each {
        let (location, scale) = shape.laplace.unwrap_or_default();
        out.extend([shape.column as f64, location, scale, shape.bounds.0, shape.bounds.1]);
    }
    Ok(out)
}

fn damaged() -> crate::Error {
    error!(InvalidArgument("values"), "is not a stored prior, or has been changed")
}

struct Reader<'a>(&'a [f64]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [f64]> {
        self.0.split_off(..count).ok_or_else(damaged)
    }

    fn count(&mut self) -> Result<usize> {
        whole(self.take(1)?[0], "values")
    }

    fn scale(&mut self) -> Result<ScalePrior> {
        let (law, bounds) = stated(self.take(5)?, "values")?;
        ScalePrior::new(law.of_scale().ok_or_else(damaged)?, bounds)
    }

    fn several<T>(&mut self, one: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.count()?).map(|_| one(self)).collect()
    }

    fn term(&mut self) -> Result<TermPrior> {
        let (scales, lkj) = (self.several(Self::scale)?, self.take(2)?);
        let mut basis = None;
        if self.count()? > 0 {
            let area = memory::area(scales.len(), scales.len())?;
            let [forward, back] = [self.take(area)?.to_vec(), self.take(area)?.to_vec()];
            if scales.len() < 2 || !forward.iter().chain(&back).all(|entry| entry.is_finite()) {
                return Err(damaged());
            }
            basis = Some(Arc::new(Basis { forward, back }));
        }
        Ok(TermPrior { scales, correlation: Lkj::new(lkj[0], lkj[1])?, basis })
    }

    /// The parts on the coefficients and the first dispersion.
    fn base(&mut self) -> Result<Prior> {
        let (kind, size) = (self.count()?, self.count()?);
        check_columns(size)?;
        let (mean, mut normal) = (self.take(size)?, None);
        if kind < 2 {
            let (mut entries, mut root) =
                (self.take(size * (size + 1) / 2)?.iter(), memory::array(size, size)?);
            for ((_, out), entry) in
                root.indexed_iter_mut().filter(|((i, j), _)| j <= i).zip(&mut entries)
            {
                *out = *entry;
            }
            normal = Some(Normal::from_root(mean, root.view())?);
        }
        match (kind, normal, self.count()?) {
            (0, Some(normal), 0) => Prior::of_normal(normal, self.take(1)?[0]),
            (0, Some(normal), 1) => Prior::of_normal(normal, 1.0)?.with_estimated_dispersion(),
            (0, Some(normal), 3) => {
                Prior::of_normal(normal, 1.0)?.with_dispersion_scale(&self.scale()?)
            }
            (0..=2, normal, 2) => {
                let at = self.take(4)?;
                match normal {
                    Some(normal) if kind == 1 => Prior::of_conjugate(normal, at[0], at[1]),
                    Some(normal) => Prior::of_normal(normal, 1.0)?.with_gamma_precision(
                        at[0],
                        at[1],
                        (at[2], at[3]),
                    ),
                    None => Prior::gamma(mean, at[0], at[1], (at[2], at[3])),
                }
            }
            _ => Err(damaged()),
        }
    }
}

/// Makes the prior of which iidglm_prior_parts gave these `values` as STORED, to the last bit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn iidglm_prior_restore(
    values: *const f64,
    length: usize,
    out: *mut *mut iidglm_prior,
) -> iidglm_status {
    guard(|| {
        raw::create(out, || {
            let mut reader = Reader(raw::slice(values, length, "values")?);
            let version = reader.count()?;
            ensure!(
                version == VERSION,
                Unsupported,
                "the stored prior has version {version}, but this release reads {VERSION}; update iidglm"
            );
            let mut prior = reader.base()?;
            prior.further_dispersions = reader.several(Reader::scale)?;
            prior.groups = reader.several(Reader::term)?;
            if reader.count()? > 0 {
                prior.default_but_for = Some(reader.several(Reader::count)?);
            }
            prior.shapes.per_scale = reader.count()? > 0;
            for (column, at) in reader.several(|from| Ok((from.count()?, from.take(4)?)))? {
                let laplace = Some((at[0], at[1])).filter(|_| at[1] != 0.0);
                prior = prior.with_shape(column, laplace, (at[2], at[3]))?;
            }
            reader.0.is_empty().then_some(iidglm_prior(prior)).ok_or_else(damaged)
        })
    })
}
