//! Linear algebra on small positive definite matrices, sharing no code with the library's.

use iidglm::ndarray::{Array1, Array2, s};

pub trait Textbook {
    /// The upper triangular `U` with `U'U` equal to the matrix.
    fn root(&self) -> Array2<f64>;
    fn solve(&self, right: &Array1<f64>) -> Array1<f64>;
    fn inverse(&self) -> Array2<f64>;
    fn log_determinant(&self) -> f64;
}

impl Textbook for Array2<f64> {
    fn root(&self) -> Array2<f64> {
        let mut upper = Array2::<f64>::zeros(self.dim());
        for i in 0..self.nrows() {
            for j in i..self.nrows() {
                let rest = self[(i, j)] - upper.slice(s![..i, i]).dot(&upper.slice(s![..i, j]));
                upper[(i, j)] = if i == j { rest.sqrt() } else { rest / upper[(i, i)] };
            }
            assert!(upper[(i, i)] > 0.0, "not positive definite: {self}");
        }
        upper
    }

    fn solve(&self, right: &Array1<f64>) -> Array1<f64> {
        let (upper, mut x) = (self.root(), right.clone());
        for i in 0..x.len() {
            x[i] = (x[i] - upper.slice(s![..i, i]).dot(&x.slice(s![..i]))) / upper[(i, i)];
        }
        for i in (0..x.len()).rev() {
            x[i] = (x[i] - upper.slice(s![i, i + 1..]).dot(&x.slice(s![i + 1..]))) / upper[(i, i)];
        }
        x
    }

    fn inverse(&self) -> Array2<f64> {
        let mut inverse = Array2::eye(self.nrows());
        for mut column in inverse.columns_mut() {
            let solution = self.solve(&column.to_owned());
            column.assign(&solution);
        }
        inverse
    }

    fn log_determinant(&self) -> f64 {
        2.0 * self.root().diag().ln().sum()
    }
}
