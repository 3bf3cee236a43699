//! Laplace priors and bounds on single coefficients, and the prior that they make of a normal one.
//!
//! A Laplace coefficient is independent of the other such, and the rest keep their normal prior given
//! these. Bounds, the order of thresholds and a positive scale then cut the whole.

use super::region::{Cut, Region};
use super::{CoefficientPrior, DispersionPrior, LINE, Normal, Prior};
use crate::error::{Column, ErrorKind::InvalidPrior, Result, check_positive, ensure, error};
use crate::math::HALF_LOG_TAU;
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::qr::triangle;
use crate::math::random::Random;
use crate::math::vector::dot;
use crate::model::Model;
use crate::model::family::Added;
use crate::runtime::Runtime;
use std::borrow::Cow;
use std::sync::Arc;

/// Envelopes need a normal prior on every coefficient. That of a Laplace one is so many of its scales
/// wide, and changes the energy by less than its last digit out to a billion of them.
const FLAT: f64 = (1u64 << 44) as f64;

/// What a prior says of one coefficient besides its normal part.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub column: usize,
    /// The location and the scale.
    pub laplace: Option<(f64, f64)>,
    pub bounds: (f64, f64),
}

#[derive(Clone, Default)]
pub(crate) struct Shapes {
    pub each: Vec<Shape>,
    /// Whether the prior is meant for coefficients over the scale, in a family that adds one.
    pub per_scale: bool,
}

impl Shapes {
    pub fn is_empty(&self) -> bool {
        self.each.is_empty()
    }
}

impl Prior {
    /// This prior with a Laplace one on a coefficient, counted from 0. The others keep their normal
    /// prior given that coefficient.
    pub fn with_laplace(&self, coefficient: usize, location: f64, scale: f64) -> Result<Self> {
        ensure!(location.is_finite(), InvalidPrior("location"), "is {location}; it must be finite");
        check_positive(InvalidPrior, "scale", scale)?;
        ensure!(
            (1e-100..1e100).contains(&scale),
            InvalidPrior("scale"),
            "is {scale:e}; it must be from 1e-100 to 1e100"
        );
        self.reshaped(coefficient, |shape| shape.laplace = Some((location, scale)))
    }

    /// This prior given that a coefficient, counted from 0, lies between two bounds, which may be
    /// infinite.
    pub fn with_bounds(&self, coefficient: usize, (lower, upper): (f64, f64)) -> Result<Self> {
        ensure!(
            lower < upper,
            InvalidPrior,
            "the bounds on column {} are {lower:?} and {upper:?}; the lower must be less than the upper",
            Column(coefficient)
        );
        self.reshaped(coefficient, |shape| shape.bounds = (lower, upper))
    }

    /// This prior, marked as meant for a family with a scale. There it is on the coefficients, the
    /// effects and their standard deviations over the scale, and last on one over the scale.
    pub fn per_scale(&self) -> Self {
        let mut prior = self.clone();
        prior.shapes.per_scale = true;
        prior
    }

    /// Bounds, and a Laplace prior if one is given.
    pub(crate) fn with_shape(
        &self,
        column: usize,
        laplace: Option<(f64, f64)>,
        bounds: (f64, f64),
    ) -> Result<Self> {
        let prior = self.with_bounds(column, bounds)?;
        laplace.map_or(Ok(prior.clone()), |(location, scale)| {
            prior.with_laplace(column, location, scale)
        })
    }

    pub(crate) fn shape_of(&self, column: usize) -> Option<&Shape> {
        self.shapes.each.iter().find(|shape| shape.column == column)
    }

    /// Fails if there is a Laplace prior or a bound, which `what` would ignore.
    pub(crate) fn check_unshaped(&self, what: &str) -> Result<()> {
        ensure!(self.shapes.is_empty(), Unsupported, "{what} takes no Laplace prior and no bounds");
        Ok(())
    }

    /// The normal that is all of this prior, as that of a whole likelihood must be.
    pub(crate) fn alone(&self) -> Result<&Normal> {
        self.check_unshaped("a whole likelihood")?;
        match (&self.coefficients, self.dispersion, &self.groups[..]) {
            (CoefficientPrior::Normal(normal), DispersionPrior::Fixed(1.0), []) => Ok(normal),
            _ => Err(error!(
                InvalidPrior,
                "a whole likelihood takes a normal prior alone, with no dispersion and no group terms"
            )),
        }
    }

    /// This prior, with the default on a family's added parameters if it has only the coefficients.
    pub(crate) fn with_added(&self, model: &Model) -> Result<Cow<'_, Self>> {
        let (CoefficientPrior::Normal(normal), Some(family)) =
            (&self.coefficients, model.extension())
        else {
            return Ok(Cow::Borrowed(self));
        };
        if model.added() == 0 || self.columns() != model.coefficients() {
            return Ok(Cow::Borrowed(self));
        }
        model.check_fittable()?;
        let coefficients = CoefficientPrior::Normal(Arc::new(family.with_added(model, normal)?));
        Ok(Cow::Owned(Self { coefficients, ..self.clone() }))
    }

    fn reshaped(&self, column: usize, change: impl FnOnce(&mut Shape)) -> Result<Self> {
        let mut prior = self.extendable("a Laplace prior or bounds")?;
        ensure!(
            column < self.columns(),
            InvalidArgument("coefficient"),
            "is {column}, counting from 0, but the prior has {}",
            self.columns()
        );
        let each = &mut prior.shapes.each;
        let mut shape = Shape { column, laplace: None, bounds: LINE };
        each.iter().filter(|old| old.column == column).for_each(|old| shape = *old);
        each.retain(|old| old.column != column);
        change(&mut shape);
        each.extend((shape.laplace.is_some() || shape.bounds != LINE).then_some(shape));
        each.sort_by_key(|shape| shape.column);
        Ok(prior)
    }
}

pub(crate) struct Laplace {
    pub column: usize,
    pub location: f64,
    pub scale: f64,
    pub bounds: (f64, f64),
}

/// A bound, as a linear predictor that must not be negative.
pub(crate) struct Wall {
    pub entries: Vec<(usize, f64)>,
    pub offset: f64,
    /// A large change in it.
    pub unit: f64,
}

/// The whole prior of a model's coefficients and added parameters.
pub(crate) struct Shaped {
    pub laplace: Vec<Laplace>,
    /// The user's bounds. Those of its added parameters are the family's to emit.
    pub walls: Vec<Wall>,
    /// The normal part with the Laplace coefficients first, and the column of each of its own.
    ordered: Normal,
    order: Vec<usize>,
    region: Region,
}

impl Shaped {
    pub fn new(model: &Model, given: &Normal, shapes: &Shapes, runtime: &Runtime) -> Result<Self> {
        let (first, size) = (model.coefficients(), model.coefficients() + model.added());
        ensure!(
            shapes.per_scale || !model.adds_scale(),
            InvalidPrior,
            "in the {} family a prior is on the coefficients and standard deviations divided by the \
             scale, not on those that are reported; if yours is meant so, say that with per_scale, \
             and otherwise use the default prior",
            model.family()
        );
        let whole = given.scaled(1.0)?;
        let (mut laplace, mut walls, mut cuts) = (Vec::new(), Vec::new(), Vec::new());
        for &Shape { column, laplace: law, bounds } in &shapes.each {
            ensure!(
                column < first,
                Unsupported,
                "a threshold or a scale takes no Laplace prior and no bounds; give it a normal prior"
            );
            // A reported coefficient is above a bound where `g - bound a` is above 0.
            let sides =
                [(bounds.0, 1.0), (bounds.1, -1.0)].into_iter().filter(|at| at.0.is_finite());
            let sloped = model.adds_scale() && sides.clone().any(|side| side.0 != 0.0);
            let width = (bounds.1 - bounds.0) * if sloped { whole.sd(first) } else { 1.0 };
            let unit = law.map_or_else(|| whole.sd(column), |law| law.1).min(width);
            for (bound, sign) in sides {
                let (mut entries, mut offset) = (vec![(column, sign)], -sign * bound);
                if sloped {
                    entries.push((first, std::mem::take(&mut offset)));
                    cuts.push(Cut::positive(entries.clone()));
                }
                walls.push(Wall { entries, offset, unit });
            }
            let bounds = if sloped { LINE } else { bounds };
            match law {
                Some((location, scale)) => {
                    laplace.push(Laplace { column, location, scale, bounds })
                }
                None if bounds == LINE => {}
                None => cuts.push(Cut { entries: vec![(column, 1.0)], range: bounds }),
            }
        }
        match model.traits().added {
            Added::Nothing | Added::Thresholds => {}
            Added::Scale => cuts.insert(0, Cut::positive(vec![(first, 1.0)])),
            Added::OrderedThresholds => {
                cuts.extend(
                    (first + 1..size).map(|k| Cut::positive(vec![(k - 1, -1.0), (k, 1.0)])),
                );
            }
        }
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by_key(|&column| laplace.iter().all(|own| own.column != column));
        let ordered = if laplace.is_empty() {
            whole
        } else {
            let fill = |k: usize, out: &mut [f64]| {
                out.iter_mut().zip(&order).for_each(|(out, &j)| *out = whole.root.lower[(j, k)]);
            };
            let mean: Vec<f64> = order.iter().map(|&j| whole.mean[j]).collect();
            Normal::from_factor(&mean, triangle((size, size), fill, runtime)?, runtime)?
        };
        let region = Region::new(&ordered, &order, &laplace, cuts)?;
        Ok(Self { laplace, walls, ordered, order, region })
    }

    /// A normal, and what must be added to its log density for it to make this prior with the rows of
    /// the Laplace coefficients and the walls.
    pub fn normal(&self, runtime: &Runtime) -> Result<(Normal, f64)> {
        let (Self { laplace, ordered, order, .. }, size) = (self, self.order.len());
        let constant = -self.region.log_share(laplace)?;
        ensure!(
            constant.is_finite(),
            InvalidPrior,
            "the prior has no mass within its bounds; move its mean toward them"
        );
        if laplace.is_empty() {
            return Ok((ordered.scaled(1.0)?, constant));
        }
        // The rows of the precision's root, with the columns reversed, so that their triangle turns
        // into a lower one. The large rows come first, which keeps the digits of the small.
        let fill = |k: usize, out: &mut [f64]| {
            let k = size - 1 - k;
            out.fill(0.0);
            match laplace.get(k) {
                Some(own) => out[size - 1 - own.column] = (FLAT * own.scale).recip(),
                None => {
                    (0..size).for_each(|j| out[size - 1 - order[j]] = ordered.inverse_root[(k, j)])
                }
            }
        };
        let reversed = triangle((size, size), fill, runtime)?.lower;
        let inverse_root =
            Matrix::from_fn(size, size, |i, j| reversed[(size - 1 - j, size - 1 - i)])?;
        let lower = Cholesky { lower: inverse_root.copy()?, least_pivot: 0.0 }.inverse(runtime)?;
        let root = Cholesky { lower, least_pivot: 0.0 };
        let locations: Vec<f64> = laplace.iter().map(|own| own.location).collect();
        let mean = self.point(&locations, &mut vec![0.0; size]);
        let given: f64 = (laplace.len()..size).map(|k| ordered.root.lower[(k, k)].ln()).sum();
        let own: f64 = laplace.iter().map(|own| HALF_LOG_TAU - (2.0 * own.scale).ln()).sum();
        let constant = constant + root.log_determinant() - given + own;
        Ok((Normal { mean, root, inverse_root }, constant))
    }

    /// The point with these Laplace coefficients, and these standard normals after as many spare places.
    fn point(&self, values: &[f64], standard: &mut [f64]) -> Vec<f64> {
        let Normal { mean, root, inverse_root } = &self.ordered;
        let away: Vec<f64> = values.iter().zip(mean).map(|(value, mean)| value - mean).collect();
        for (k, standard) in standard[..values.len()].iter_mut().enumerate() {
            *standard = dot(&inverse_root.row(k)[..values.len()], &away);
        }
        let mut point = vec![0.0; mean.len()];
        for (k, &column) in self.order.iter().enumerate() {
            point[column] = values
                .get(k)
                .copied()
                .unwrap_or_else(|| mean[k] + dot(root.lower.row(k), standard));
        }
        point
    }

    /// An exact draw of the coefficients and added parameters.
    pub fn draw(&self, random: &mut Random, runtime: &Runtime) -> Result<Vec<f64>> {
        let (values, mut standard) = self.region.draw(&self.laplace, random, runtime)?;
        Ok(self.point(&values, &mut standard))
    }
}
