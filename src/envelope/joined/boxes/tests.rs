//! The bounds against the truth inside every box. Draws never visit a box whose bound is too low.

use super::*;
use crate::math::HALF_LOG_TAU;
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::random::{Purpose, Random};
use crate::math::small::{Square, with_side};
use crate::math::vector::dot;
use crate::testing::FAMILIES;
use crate::{Family, Link, Prior, ScalePrior, TermKind};
use ndarray::Array2;
use rand::RngExt;
use refine::Region;

const ROWS: usize = 24;
const VARIANCE: f64 = 9.0;

/// Each term's kind, levels and width.
type Shapes<'a> = &'a [(TermKind, usize, usize)];

fn model((family, link): (Family, Link), shapes: Shapes, signal: f64) -> Model {
    let random = &mut Purpose::Pilot.generator(7, 0, 0);
    let mut slopes = |width| {
        Array2::from_shape_fn((ROWS, width), |(_, j)| {
            if j == 0 { 1.0 } else { random.random_range(-1.0..2.0) }
        })
    };
    let (x, noise) = (slopes(2), slopes(2));
    let response = |i: usize| match (family, signal * (i % 4) as f64 + noise[(i, 1)]) {
        (Family::Gaussian, eta) => eta,
        (Family::Binomial, eta) => f64::from(eta > 1.0),
        (Family::Gamma, eta) => eta.exp(),
        (_, eta) => eta.exp().floor(),
    };
    let mut model =
        Model::new(family, link, x.view(), &(0..ROWS).map(response).collect::<Vec<_>>()).unwrap();
    for &(kind, levels, width) in shapes {
        let level: Vec<u32> = (0..ROWS).map(|i| (i % levels.min(4)) as u32).collect();
        model = model.with_term(kind, levels, &level, slopes(width).view()).unwrap();
    }
    model
}

fn boxes(model: &Model, law: ScalePrior, lkj_shape: f64, draws: u64) -> Boxes {
    let mut prior = Prior::normal(&[0.0; 2], (Array2::eye(2) * VARIANCE).view(), 1.0).unwrap();
    for term in model.terms() {
        prior = prior.with_group_covariance(&vec![law; term.side()], lkj_shape, 0.01).unwrap();
    }
    let drawn = model.family().can_draw_dispersion();
    if drawn {
        prior = prior
            .with_dispersion_scale(&ScalePrior::exponential(1.0, (1e-2, 30.0)).unwrap())
            .unwrap();
    }
    let (options, runtime) = (&Options::default().expected_draws(draws), &Runtime::default());
    let priors = (&prior.scales(model, options).unwrap(), (!drawn).then_some(1.0));
    // The bounds must hold even where seven unknowns leave too few boxes for draws to be cheap.
    let budget = match model.family() {
        Family::Gaussian => Budget { time: f64::INFINITY, bytes: 2e7 },
        _ => Budget::new(options, 0.0),
    };
    finish(prepare(model, priors, options, runtime).unwrap(), budget, options, runtime).unwrap()
}

/// A point of a box at which the prior has mass, on its faces as often as not. The cover is checked there.
fn visit(boxes: &Boxes, region: &Region, random: &mut Random) -> Option<Vec<f64>> {
    let (space, cover) = (&boxes.space, boxes.cover(region));
    let sides = space.intervals(&region.sides);
    let point: Vec<f64> = sides
        .iter()
        .map(|side| side.values[random.random_range(0..16usize).clamp(4, 12) - 4])
        .collect();
    let heights = sides
        .iter()
        .zip(&cover.profiles)
        .zip(&point)
        .map(|((side, profile), &value)| profile.at_node(side, value));
    let (height, density) = (cover.height + heights.sum::<f64>(), space.log_density(&point));
    let bound = region.anchors.at(space, &point) + density;
    assert!(
        density == f64::NEG_INFINITY || bound <= height + 1e-7 + 1e-11 * height.abs(),
        "{point:?}: {bound} {height}"
    );
    density.is_finite().then_some(point)
}

/// From the covariance of the responses, written out in full.
fn gaussian_log_likelihood(model: &Model, point: &[f64]) -> f64 {
    let entry = |i: usize, j: usize| {
        let terms = model.layout().filter(|at| at.term.level[i] == at.term.level[j]).map(|at| {
            with_side!(at.term.side(), N => {
                let blocks = at.term.values_of(i).chunks(N).zip(at.term.values_of(j).chunks(N));
                let covariance = Square::<N>::covariance(&point[at.parameters]);
                blocks.map(|(a, b)| covariance.dot(&Square::from_fn(|k, l| a[k] * b[l]))).sum::<f64>()
            })
        });
        let noise =
            f64::from(i == j) * point[model.term_parameters() + model.dispersion_level(i)].powi(2);
        VARIANCE * dot(model.x().row(i), model.x().row(j)) + terms.sum::<f64>() + noise
    };
    let root = Cholesky::new(Matrix::from_fn(ROWS, ROWS, entry).unwrap(), &Runtime::default())
        .unwrap()
        .unwrap();
    let mut white = model.response.to_vec();
    root.forward(&mut white);
    -0.5 * dot(&white, &white) - root.log_determinant() - ROWS as f64 * HALF_LOG_TAU
}

#[test]
fn gaussian_bounds_are_above_the_likelihood_in_every_box() {
    use TermKind::{Correlated, Shared};
    let (gaussian, random) = (FAMILIES[0], &mut Purpose::Pilot.generator(1, 0, 0));
    let halves: Vec<u32> = (0..ROWS as u32).map(|i| i / 15).collect();
    let cauchy = ScalePrior::half_t(1.0, 1.0, (1e-4, 300.0)).unwrap();
    let vague = ScalePrior::gamma_precision(0.01, 1e-6, (1e-4, 100.0)).unwrap();
    for (model, law, shape) in [
        (model(gaussian, &[(Correlated, 5, 2)], 30.0), cauchy, 1.0),
        (model(gaussian, &[(Correlated, 4, 2), (Correlated, 3, 1)], 1.0), cauchy, 0.5),
        (model(gaussian, &[(Shared, 1, 5), (Shared, 3, 2), (Correlated, 4, 1)], 3.0), vague, 1.0),
        (
            model(gaussian, &[(Correlated, 3, 3)], 0.3),
            ScalePrior::exponential(3.0, (1e-3, 30.0)).unwrap(),
            3.0,
        ),
        (
            model(gaussian, &[(Correlated, 4, 2)], 1.0).with_dispersion_levels(3, &halves).unwrap(),
            cauchy,
            2.0,
        ),
    ] {
        let (boxes, mut closest) = (boxes(&model, law, shape, 100), f64::INFINITY);
        let mut points = Vec::new();
        for region in &boxes.regions {
            let each =
                visit(&boxes, region, random).into_iter().chain([region.anchors.0.point.clone()]);
            points.extend(each.map(|point| (region, point)));
        }
        for (region, point) in points {
            let exact: f64 = boxes
                .space
                .axes
                .iter()
                .zip(&point)
                .map(|(axis, &value)| axis.log_exact(value))
                .sum();
            let (bound, truth) = (
                region.anchors.at(&boxes.space, &point) + exact,
                gaussian_log_likelihood(&model, &point),
            );
            assert!(truth <= bound + 1e-6 * truth.abs(), "{point:?}: {truth} is above {bound}");
            closest = closest.min(bound - truth);
        }
        // Somewhere the bound is so close that a lower one would have been seen.
        assert!(closest < 0.1 && boxes.regions.len() > 200, "{closest}");
    }
}

#[test]
fn other_bounds_are_above_stretched_candidates_in_every_box() {
    let (random, runtime) = (&mut Purpose::Pilot.generator(2, 0, 0), &Runtime::default());
    let law = ScalePrior::half_t(3.0, 0.7, (1e-3, 30.0)).unwrap();
    for (k, &family) in
        FAMILIES[1..].iter().chain(&[(Family::NegativeBinomial, Link::Log)]).enumerate()
    {
        let shapes: [Shapes; 2] = [
            &[(TermKind::Correlated, 5, 2)],
            &[(TermKind::Shared, 1, 4), (TermKind::Correlated, 4, 1)],
        ];
        let boxes = boxes(&model(family, shapes[usize::from(k % 3 == 1)], 0.7), law, 1.0, 300);
        let Rows::Convex(rows) = &boxes.rows else { panic!("these rows are not Gaussian") };
        let (space, work, mut closest) =
            (&boxes.space, &mut boxes.rows.work(&boxes.space).unwrap(), f64::INFINITY);
        for (number, region) in boxes.regions.iter().enumerate() {
            let mut points: Vec<_> = (0..7).filter_map(|_| visit(&boxes, region, random)).collect();
            points.resize(16, region.anchors.0.point.clone());
            let (points, stretch): (Vec<&[f64]>, _) =
                (points.iter().map(Vec::as_slice).collect(), [0.3, 1.0, 3.0, 8.0][number % 4]);
            for anchor in region.anchors.each() {
                let check = |k: usize,
                             [weight, _]: [f64; 2],
                             _: &dyn Fn() -> Result<Vec<f64>>,
                             _: &mut Random| {
                    closest = closest.min(anchor.at(space, points[k]) - weight);
                    assert!(weight <= anchor.at(space, points[k]), "{family:?} at {:?}", points[k]);
                    Ok(())
                };
                rows.propose((space, anchor), &points, work, (random, stretch), runtime, check)
                    .unwrap();
            }
        }
        assert!(closest < 0.5 && boxes.regions.len() > 20, "{family:?}: {closest}");
    }
}
