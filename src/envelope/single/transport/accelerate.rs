//! Solves `image(z) = target` for a panel of candidates, where the Jacobian is symmetric and near I.
//!
//! A step first cancels the residual along the last two secants, then subtracts what is left of
//! it. For a linear map that is close to conjugate gradients. Nothing here is trusted: whatever it
//! returns is checked in double precision.

use crate::error::Result;
use crate::math::matrix::Matrix;
use crate::math::simd::{Float, Lanes, MAX_LANES, Simd, dispatch};

const MAX_STEPS: usize = 30;

/// Working space, as panels.
pub(super) struct Accelerator<T> {
    pub z: Matrix<T>,
    pub target: Matrix<T>,
    image: Matrix<T>,
    /// For each vector of candidates and coordinate: the last step and residual, and the secant before.
    memory: Matrix<T>,
    /// For each candidate: its last squared residual, and the curvature along its stored secant.
    notes: Matrix<T>,
}

impl<T: Float> Accelerator<T> {
    pub fn new(size: usize, width: usize) -> Result<Self> {
        let panel = |rows| Matrix::zeros(rows, width);
        Ok(Self {
            z: panel(size)?,
            target: panel(size)?,
            image: panel(size)?,
            memory: panel(4 * size)?,
            notes: panel(2)?,
        })
    }

    /// Improves the first `width` columns' worth of `z` until all but a few residuals are expected
    /// to be below `tolerance`, or progress stops. With `from_origin`, `z` starts at zero, where the
    /// image is zero.
    pub fn solve(
        &mut self,
        width: usize,
        tolerance: f64,
        from_origin: bool,
        mut evaluate: impl FnMut(&[T], &mut [T]) -> Result<()>,
    ) -> Result<()> {
        let length = self.z.rows() * width;
        for count in 0..MAX_STEPS {
            let (z, image) =
                (&mut self.z.as_mut_slice()[..length], &mut self.image.as_mut_slice()[..length]);
            if count == 0 && from_origin {
                z.fill(T::default());
                image.fill(T::default());
            } else {
                evaluate(z, image)?;
            }
            let Progress { unfinished, advancing } = step(self, width, count, tolerance);
            if unfinished == 0 || (count >= 4 && advancing == 0) {
                break;
            }
        }
        Ok(())
    }
}

struct Progress {
    /// Candidates whose next residual is expected to be above the tolerance.
    unfinished: usize,
    /// Those of them whose residual fell well in the last step.
    advancing: usize,
}

#[inline(always)]
fn count<V: Lanes>(mask: V::Mask) -> usize {
    V::select(mask, V::of(1.0), V::of(0.0)).sum().to_f64() as usize
}

#[inline(always)]
fn step_lanes<V: Lanes>(
    state: &mut Accelerator<V::Scalar>,
    width: usize,
    steps: usize,
    tolerance: f64,
) -> Progress {
    let (size, lanes, zero) = (state.z.rows(), V::LANES, V::of(0.0));
    let (z, target, image) =
        (state.z.as_mut_slice(), state.target.as_slice(), state.image.as_slice());
    let mut progress = Progress { unfinished: 0, advancing: 0 };
    let memories = state.memory.as_mut_slice().chunks_exact_mut(4 * size * lanes);
    let notes = state.notes.as_mut_slice().chunks_exact_mut(2 * lanes);
    for ((first, memory), notes) in (0..width).step_by(lanes).zip(memories).zip(notes) {
        if steps == 0 {
            memory.fill(V::Scalar::default());
            notes.fill(V::Scalar::default());
        }
        // The new secant is (s, y), the old one (old_s, old_y), and r is the residual.
        let [mut rr, mut ss, mut sy, mut sr, mut cross, mut old_sr] = [zero; 6];
        for (j, slots) in memory.chunks_exact(4 * lanes).enumerate() {
            let at = j * width + first;
            let r = V::load(&image[at..at + lanes]) - V::load(&target[at..at + lanes]);
            let (s, y) = (V::load(slots), r - V::load(&slots[lanes..]));
            (rr, ss, sy, sr) = (r.fma(r, rr), s.fma(s, ss), s.fma(y, sy), s.fma(r, sr));
            cross = V::load(&slots[2 * lanes..]).fma(y, cross);
            old_sr = V::load(&slots[2 * lanes..]).fma(r, old_sr);
        }
        let (last_rr, old_sy) = (V::load(notes), V::load(&notes[lanes..]));
        let has_old = zero.below(old_sy);
        let overlap = V::select(has_old, cross / old_sy, zero);
        let independent = (V::of(0.01) * sy).below(sy - overlap * cross);
        let overlap = V::select(independent, overlap, zero);
        let curvature = sy - overlap * cross;
        let usable = (V::of(0.02) * ss).below(sy) & V::of(1e-30).below(curvature);
        let along_new = V::select(usable, (sr - overlap * old_sr) / curvature, zero);
        let along_old = V::select(usable & independent & has_old, old_sr / old_sy, zero);

        for (j, slots) in memory.chunks_exact_mut(4 * lanes).enumerate() {
            let at = j * width + first;
            let r = V::load(&image[at..at + lanes]) - V::load(&target[at..at + lanes]);
            let (old_s, old_y) = (V::load(&slots[2 * lanes..]), V::load(&slots[3 * lanes..]));
            let (s, y) =
                (V::load(slots) - overlap * old_s, r - V::load(&slots[lanes..]) - overlap * old_y);
            let rest = r - along_new.fma(y, along_old * old_y);
            let step = -along_new.fma(s, along_old.fma(old_s, rest));
            (V::load(&z[at..at + lanes]) + step).store(&mut z[at..at + lanes]);
            for (slot, value) in slots.chunks_exact_mut(lanes).zip([step, r, s, y]) {
                value.store(slot);
            }
        }
        rr.store(notes);
        V::select(usable, curvature, zero).store(&mut notes[lanes..]);

        let ratio = if steps == 0 { V::of(1.0) } else { (rr / last_rr).min(V::of(1.0)) };
        let unfinished = !(rr * ratio).at_most(V::of(tolerance * tolerance));
        progress.unfinished += count::<V>(unfinished);
        progress.advancing += count::<V>(unfinished & ratio.below(V::of(0.5)));
    }
    progress
}

#[inline(always)]
fn step_kernel<S: Simd, T: Float>(
    state: &mut Accelerator<T>,
    width: usize,
    steps: usize,
    tolerance: f64,
) -> Progress {
    debug_assert!(width.is_multiple_of(MAX_LANES));
    step_lanes::<T::Vector<S>>(state, width, steps, tolerance)
}
dispatch!(fn step<T: Float>(state: &mut Accelerator<T>, width: usize, steps: usize, tolerance: f64) -> Progress = step_kernel);
