//! The models to time: read from a file that `cases.R` wrote, or simulated.

use iidglm::ndarray::{Array2, ShapeBuilder};
use iidglm::peer_kernels::family_and_link;
use iidglm::{Censoring, Model, Prior, Result, ScalePrior, TermKind};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;
use std::io::{BufRead, BufReader, Read};

const SIDES: [Censoring; 3] = [Censoring::None, Censoring::Right, Censoring::Left];

/// A group term. With one scale prior and several columns, it is a shared one.
pub struct Term {
    pub levels: usize,
    pub level: Vec<u32>,
    pub values: Array2<f64>,
    /// Each as [`scale_prior`] takes it.
    pub scales: Vec<f64>,
    /// The LKJ shape and the least eigenvalue.
    correlations: Vec<f64>,
}

/// From its kind, two parameters and two bounds.
fn scale_prior(law: &[f64]) -> Result<ScalePrior> {
    let (first, second, bounds) = (law[1], law[2], (law[3], law[4]));
    match law[0] as usize {
        1 => ScalePrior::exponential(first, bounds),
        2 => ScalePrior::half_t(first, second, bounds),
        _ => ScalePrior::gamma_precision(first, second, bounds),
    }
}

/// Plain data, so that making the model and the prior is part of what is timed.
pub struct Case {
    pub family: String,
    pub link: String,
    pub x: Array2<f64>,
    pub y: Vec<f64>,
    /// Empty, unless the response is a time.
    censoring: Vec<Censoring>,
    pub weights: Option<Vec<f64>>,
    pub offset: Option<Vec<f64>>,
    pub mean: Vec<f64>,
    pub covariance: Array2<f64>,
    pub terms: Vec<Term>,
    /// The dispersion, or the shape, rate and dispersion bounds of an independent Gamma prior, or a
    /// scale prior.
    pub scalars: Vec<f64>,
}

impl Case {
    /// A line for the family and one for the link, and then doubles: rows, columns, terms, the
    /// censoring after its length, `y`, weights, offset, the design by columns, the prior mean and
    /// covariance, each [`Term`], and the scalars.
    /// It is read as a stream, so that the peak memory holds one copy of it.
    pub fn read(path: &str) -> std::io::Result<Self> {
        let (mut file, mut word) = (BufReader::new(std::fs::File::open(path)?), [0; 8]);
        let mut line = || (&mut file).lines().next().unwrap_or(Ok(String::new()));
        let (family, link) = (line()?, line()?);
        let mut next = || file.read_exact(&mut word).ok().map(|()| f64::from_ne_bytes(word));
        let mut take = |count: usize| {
            let mut values = Vec::with_capacity(count);
            values.extend(std::iter::from_fn(&mut next).take(count));
            values
        };
        let [rows, columns, terms, censored] = [(); 4].map(|()| take(1)[0] as usize);
        let matrix = |shape: (usize, usize), values: Vec<f64>| {
            Array2::from_shape_vec(shape.f(), values).map_err(std::io::Error::other)
        };
        Ok(Self {
            family,
            link,
            censoring: take(censored).into_iter().map(|side| SIDES[side as usize]).collect(),
            y: take(rows),
            weights: Some(take(rows)).filter(|weights| weights.iter().any(|&weight| weight != 1.0)),
            offset: Some(take(rows)).filter(|offset| offset.iter().any(|&offset| offset != 0.0)),
            x: matrix((rows, columns), take(rows * columns))?,
            mean: take(columns),
            covariance: matrix((columns, columns), take(columns * columns))?,
            terms: (0..terms)
                .map(|_| {
                    let [levels, width, scales] = [(); 3].map(|()| take(1)[0] as usize);
                    Ok(Term {
                        levels,
                        level: take(rows).into_iter().map(|level| level as u32).collect(),
                        values: matrix((rows, width), take(rows * width))?,
                        scales: take(5 * scales),
                        correlations: take(2),
                    })
                })
                .collect::<std::io::Result<_>>()?,
            scalars: take(5),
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
            family: "binomial".into(),
            link: "logit".into(),
            censoring: Vec::new(),
            x,
            y,
            weights: None,
            offset: None,
            mean,
            covariance,
            terms: Vec::new(),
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
        let (family, link) = family_and_link(&self.family, &self.link)?;
        let mut model = Model::new(family, link, self.x.view(), &self.y)?;
        if let Some(weights) = &self.weights {
            model = model.with_weights(weights)?;
        }
        if !self.censoring.is_empty() {
            model = model.with_censoring(&self.censoring)?;
        }
        if let Some(offset) = &self.offset {
            model = model.with_offset(offset)?;
        }
        self.terms.iter().try_fold(model, |model, term| {
            let kind = if term.scales.len() > 5 { TermKind::Correlated } else { TermKind::Shared };
            model.with_term(kind, term.levels, &term.level, term.values.view())
        })
    }

    pub fn prior(&self) -> Result<Prior> {
        let (mean, covariance) = (&self.mean, self.covariance.view());
        let prior = match self.scalars[..] {
            [shape, rate, lower, upper] => {
                Prior::independent_normal_gamma(mean, covariance, shape, rate, (lower, upper))
            }
            [dispersion] => Prior::normal(mean, covariance, dispersion),
            _ => Prior::normal(mean, covariance, 1.0)?
                .with_dispersion_scale(&scale_prior(&self.scalars)?),
        }?;
        let prior = if self.censoring.is_empty() { prior } else { prior.per_scale() };
        self.terms.iter().try_fold(prior, |prior, term| {
            let scales = term.scales.chunks(5).map(scale_prior).collect::<Result<Vec<_>>>()?;
            prior.with_group_covariance(&scales, term.correlations[0], term.correlations[1])
        })
    }

    pub fn draws_dispersion(&self) -> bool {
        self.scalars.len() > 1
    }
}
