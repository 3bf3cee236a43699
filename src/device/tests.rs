//! The OpenCL kernels against the processor's, when the rows come in many chunks.

use super::Device;
use super::queue::Queue;
use crate::math::matrix::Matrix;
use crate::model::loss::LossKind;
use crate::model::row_sum::{Panel, RowSum, Summand};
use crate::model::rows::Rows;
use crate::runtime::Runtime;

#[test]
fn chunks_of_rows_add_up_for_light_and_heavy_weights() {
    let (device, runtime) = (Device::BestOpenCl.find().unwrap().unwrap(), &Runtime::default());
    let anchors: Vec<f64> = (0..150).map(|i| 4.0 * f64::from(i).sin()).collect();
    for kind in LossKind::ALL {
        // At the heavy weight a divergence is 1e-12 of the losses whose difference it is.
        for (summand, weight) in
            [(Summand::Loss, 1.0), (Summand::Divergence, 1.0), (Summand::Divergence, 1e12f64)]
        {
            let rows = &Rows::new(kind, (1..151).map(|i| (f64::from(i) / 151.0, weight))).unwrap();
            let entry = |i, j| ((i * (j + 2)) as f64).cos() / weight.sqrt();
            let design = Matrix::from_fn(150, 3, entry).unwrap();
            let row_sum = &RowSum { summand, rows, anchors: &anchors, design: design.view() };
            // Room for 16 rows of 64 points.
            let mut queue = Queue::new(device, row_sum, 1000, 8192, runtime).unwrap();
            assert_eq!(queue.width(), 64);
            let [mut ours, mut theirs] = [(); 2].map(|()| Panel::new(row_sum, 64).unwrap());
            for round in 1..3 {
                for panel in [&mut ours, &mut theirs] {
                    panel.points =
                        Matrix::from_fn(3, 64, |j, k| ((round + j + 5 * k) as f64).sin()).unwrap();
                }
                row_sum.evaluate(&mut ours, true, runtime).unwrap();
                queue.evaluate(row_sum, &mut theirs, runtime).unwrap();
                let values = ours.values.iter().zip(&theirs.values);
                for (a, b) in
                    values.chain(ours.gradients.as_slice().iter().zip(theirs.gradients.as_slice()))
                {
                    assert!(
                        (a - b).abs() <= 1e-10 * a.abs().max(1.0),
                        "{kind:?} {weight}: {a} {b}"
                    );
                }
            }
        }
    }
}
