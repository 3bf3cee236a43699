//! Triangular solves with a sparse factor, on a vector or on a panel of them.

use super::design::add_line;
use super::factor::Factor;
use crate::math::simd::{Float, Lanes, Simd, dispatch};

impl<T: Float> Factor<T> {
    /// Replaces a panel by `L^-1` times it. Its width is 1 or a whole number of vectors.
    pub fn forward(&self, panel: &mut [T]) {
        forward(self, panel);
    }

    /// Replaces a panel by `L'^-1` times it. See [`Self::forward`].
    pub fn backward(&self, panel: &mut [T]) {
        backward(self, panel);
    }
}

#[inline(always)]
fn forward_lanes<V: Lanes>(factor: &Factor<V::Scalar>, panel: &mut [V::Scalar], width: usize) {
    for j in 0..factor.pattern.size() {
        let (head, later) = panel.split_at_mut((j + 1) * width);
        let (line, values) = (&mut head[j * width..], &factor.values[factor.pattern.column(j)]);
        for vector in line.chunks_exact_mut(V::LANES) {
            (V::load(vector) * V::splat(values[0])).store(vector);
        }
        for (&row, &value) in factor.pattern.below(j).iter().zip(&values[1..]) {
            add_line::<V>(&mut later[(row as usize - j - 1) * width..][..width], -value, line);
        }
    }
}

#[inline(always)]
fn backward_lanes<V: Lanes>(factor: &Factor<V::Scalar>, panel: &mut [V::Scalar], width: usize) {
    for j in (0..factor.pattern.size()).rev() {
        let values = &factor.values[factor.pattern.column(j)];
        for lane in (0..width).step_by(V::LANES) {
            let mut sum = V::load(&panel[j * width + lane..][..V::LANES]);
            for (&row, &value) in factor.pattern.below(j).iter().zip(&values[1..]) {
                let solved = V::load(&panel[row as usize * width + lane..][..V::LANES]);
                sum = solved.fma(V::splat(-value), sum);
            }
            (sum * V::splat(values[0])).store(&mut panel[j * width + lane..][..V::LANES]);
        }
    }
}

#[inline(always)]
fn forward_kernel<S: Simd, T: Float>(factor: &Factor<T>, panel: &mut [T]) {
    match panel.len() / factor.pattern.size() {
        1 => forward_lanes::<T>(factor, panel, 1),
        width => forward_lanes::<T::Vector<S>>(factor, panel, width),
    }
}
dispatch!(fn forward<T: Float>(factor: &Factor<T>, panel: &mut [T]) = forward_kernel);

#[inline(always)]
fn backward_kernel<S: Simd, T: Float>(factor: &Factor<T>, panel: &mut [T]) {
    match panel.len() / factor.pattern.size() {
        1 => backward_lanes::<T>(factor, panel, 1),
        width if width.is_multiple_of(T::Long::<S>::LANES) => {
            backward_lanes::<T::Long<S>>(factor, panel, width)
        }
        width => backward_lanes::<T::Vector<S>>(factor, panel, width),
    }
}
dispatch!(fn backward<T: Float>(factor: &Factor<T>, panel: &mut [T]) = backward_kernel);

impl Factor {
    /// Replaces a vector by `L` times it.
    pub fn times(&self, vector: &mut [f64]) {
        for j in (0..self.pattern.size()).rev() {
            let (values, entry) = (&self.values[self.pattern.column(j)], vector[j]);
            vector[j] = entry / values[0];
            for (&row, value) in self.pattern.below(j).iter().zip(&values[1..]) {
                vector[row as usize] += value * entry;
            }
        }
    }

    /// Replaces a vector by `L'` times it.
    pub fn transposed_times(&self, vector: &mut [f64]) {
        for j in 0..self.pattern.size() {
            let values = &self.values[self.pattern.column(j)];
            let below = self.pattern.below(j).iter().zip(&values[1..]);
            let sum: f64 = below.map(|(&row, value)| value * vector[row as usize]).sum();
            vector[j] = vector[j] / values[0] + sum;
        }
    }
}
