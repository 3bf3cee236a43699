//! The models to time: read from a file that `cases.R` wrote, or simulated.

use iidglm::ndarray::{Array2, ArrayView2, ShapeBuilder};
use iidglm::{Family, Link, Model, Prior, Result};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;

const FAMILIES: [Family; 4] = [Family::Gaussian, Family::Binomial, Family::Poisson, Family::Gamma];
const LINKS: [Link; 5] = [Link::Identity, Link::Log, Link::Logit, Link::Probit, Link::Cloglog];

/// Plain data, so that making the model and the prior is part of what is timed.
pub struct Case {
    family: Family,
    link: Link,
    pub x: Array2<f64>,
    y: Vec<f64>,
    weights: Option<Vec<f64>>,
    offset: Option<Vec<f64>>,
    mean: Vec<f64>,
    covariance: Array2<f64>,
    /// The dispersion, or the shape, rate and dispersion bounds of an independent Gamma prior.
    scalars: Vec<f64>,
}

impl Case {
    /// A file of doubles: family, link, rows, columns, `y`, weights, offset, the design by columns,
    /// the prior mean and covariance, and the scalars.
    pub fn read(path: &str) -> std::io::Result<Self> {
        let bytes = std::fs::read(path)?;
        let mut values = bytes.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word));
        let mut take = |count: usize| values.by_ref().take(count).collect::<Vec<f64>>();
        let [family, link, rows, columns] = [(); 4].map(|()| take(1)[0] as usize);
        let matrix = |rows: usize, values: Vec<f64>| {
            ArrayView2::from_shape((rows, columns).f(), &values)
                .map(|view| view.to_owned())
                .map_err(std::io::Error::other)
        };
        Ok(Self {
            family: FAMILIES[family - 1],
            link: LINKS[link - 1],
            y: take(rows),
            weights: Some(take(rows)),
            offset: Some(take(rows)),
            x: matrix(rows, take(rows * columns))?,
            mean: take(columns),
            covariance: matrix(columns, take(columns * columns))?,
            scalars: take(4),
        })
    }

    /// Logistic data with an intercept, normal predictors that repeat after `patterns` rows, a linear
    /// predictor of about unit variance, and a N(0, 2.5^2) prior.
    pub fn logistic(rows: usize, columns: usize, patterns: usize) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let truth: Vec<f64> = (0..columns).map(|_| normal() / (columns as f64).sqrt()).collect();
        let mut x = Array2::ones((rows, columns));
        for (i, j) in (0..rows).flat_map(|i| (1..columns).map(move |j| (i, j))) {
            x[(i, j)] = if i < patterns { normal() } else { x[(i - patterns, j)] };
        }
        let eta = |i: usize| (0..columns).map(|j| x[(i, j)] * truth[j]).sum::<f64>();
        let y = (0..rows)
            .map(|i| f64::from(random.random_bool(1.0 / (1.0 + (-eta(i)).exp()))))
            .collect();
        let (mean, covariance) = (vec![0.0; columns], Array2::eye(columns) * 6.25);
        Self {
            family: Family::Binomial,
            link: Link::Logit,
            x,
            y,
            weights: None,
            offset: None,
            mean,
            covariance,
            scalars: vec![1.0],
        }
    }

    /// The same data with one row for each of the `patterns`.
    pub fn grouped(self, patterns: usize) -> Self {
        let trials = (self.y.len() / patterns) as f64;
        let y = (0..patterns)
            .map(|i| self.y[i..].iter().step_by(patterns).sum::<f64>() / trials)
            .collect();
        let x = self.x.slice(iidglm::ndarray::s![..patterns, ..]).to_owned();
        Self { x, y, weights: Some(vec![trials; patterns]), ..self }
    }

    pub fn model(&self) -> Result<Model> {
        let mut model = Model::new(self.family, self.link, self.x.view(), &self.y)?;
        if let Some(weights) = &self.weights {
            model = model.with_weights(weights)?;
        }
        if let Some(offset) = &self.offset {
            model = model.with_offset(offset)?;
        }
        Ok(model)
    }

    pub fn prior(&self) -> Result<Prior> {
        let (mean, covariance) = (&self.mean, self.covariance.view());
        match self.scalars[..] {
            [shape, rate, lower, upper] => {
                Prior::independent_normal_gamma(mean, covariance, shape, rate, (lower, upper))
            }
            _ => Prior::normal(mean, covariance, self.scalars[0]),
        }
    }
}
