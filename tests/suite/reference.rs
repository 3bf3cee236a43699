//! What R reports for a small model in each family, from `tools/glm_table.R`.

use iidglm::ndarray::{Array2, Axis, aview1};
use iidglm::{Family, Fit, Link, Model};

fn field(case: &str, name: &str) -> Vec<f64> {
    let start = format!("{case},{name},");
    let values =
        include_str!("glm_reference.csv").lines().find_map(|line| line.strip_prefix(&start));
    values.expect(&start).split(',').map(|value| value.parse().unwrap()).collect()
}

/// Fails unless the values agree to `tolerance` of the truth, or of 1 if that is larger.
#[track_caller]
pub fn close<'a>(
    label: &str,
    values: impl IntoIterator<Item = &'a f64>,
    truth: &[f64],
    tolerance: f64,
) {
    let values: Vec<f64> = values.into_iter().copied().collect();
    let near =
        |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance * b.abs().clamp(1.0, f64::MAX);
    assert!(
        values.len() == truth.len() && values.iter().zip(truth).all(near),
        "{label}: {values:?} is not {truth:?}"
    );
}

/// A fit with one draw.
pub fn fit_at(model: &Model, coefficients: &[f64], dispersion: f64) -> Fit {
    Fit::new(model, aview1(coefficients).insert_axis(Axis(0)), &[dispersion]).unwrap()
}

/// Ten rows with weights and an offset, and three columns of which one is far from centred.
#[derive(Clone)]
pub struct Case {
    pub name: &'static str,
    pub family: Family,
    pub link: Link,
    pub x: Array2<f64>,
    pub y: Vec<f64>,
    pub weights: Vec<f64>,
    pub offset: Vec<f64>,
}

impl Case {
    pub fn all() -> [Self; 8] {
        [
            ("gaussian identity", Family::Gaussian, Link::Identity),
            ("binomial logit", Family::Binomial, Link::Logit),
            ("binomial probit", Family::Binomial, Link::Probit),
            ("binomial cloglog", Family::Binomial, Link::Cloglog),
            ("poisson log", Family::Poisson, Link::Log),
            ("Gamma log", Family::Gamma, Link::Log),
            ("quasibinomial probit", Family::QuasiBinomial, Link::Probit),
            ("quasipoisson log", Family::QuasiPoisson, Link::Log),
        ]
        .map(|(name, family, link)| Self {
            name,
            family,
            link,
            x: Array2::from_shape_vec((10, 3), field("data", "x")).unwrap(),
            y: field(name, "y"),
            weights: field("data", "weights"),
            offset: field("data", "offset"),
        })
    }

    pub fn of(family: Family) -> Self {
        Self::all().into_iter().find(|case| case.family == family).unwrap()
    }

    pub fn model(&self) -> Model {
        let model = Model::new(self.family, self.link, self.x.view(), &self.y).unwrap();
        model.with_weights(&self.weights).unwrap().with_offset(&self.offset).unwrap()
    }

    /// These rows, in this order and with these weights.
    pub fn select(&self, rows: &[usize], weights: Vec<f64>) -> Self {
        let pick = |values: &[f64]| rows.iter().map(|&i| values[i]).collect();
        let (x, y, offset) = (self.x.select(Axis(0), rows), pick(&self.y), pick(&self.offset));
        Self { x, y, weights, offset, ..self.clone() }
    }

    /// This case after a first row of weight 0, whose mean overflows and which spoils the intercept.
    pub fn padded(&self) -> Self {
        let rows: Vec<_> = [3].into_iter().chain(0..10).collect();
        let mut padded = self.select(&rows, [&[0.0], &self.weights[..]].concat());
        padded.x.row_mut(0).assign(&aview1(&[7.0, 1e300, -3.0]));
        padded
    }

    /// Each row repeated as often as its weight, and the first copy of each.
    pub fn expanded(&self) -> (Self, Vec<usize>) {
        let rows: Vec<_> = (0..10).flat_map(|i| vec![i; self.weights[i] as usize]).collect();
        let firsts = (0..10).map(|i| rows.partition_point(|&row| row < i)).collect();
        (self.select(&rows, vec![1.0; rows.len()]), firsts)
    }

    pub fn r(&self, name: &str) -> Vec<f64> {
        field(self.name, name)
    }

    #[track_caller]
    pub fn check<'a>(&self, name: &str, values: impl IntoIterator<Item = &'a f64>) {
        close(&format!("{}, {name}", self.name), values, &self.r(name), 1e-7);
    }
}
