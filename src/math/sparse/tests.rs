//! Every sparse operation against the same one on the design written out in full.

use super::*;
use crate::math::cholesky::Cholesky;
use crate::math::gram::cross_products;
use crate::math::matrix::Matrix;
use crate::math::random::Purpose;
use crate::math::simd::on_every_level;
use crate::math::vector::{apply, dot};
use crate::runtime::Runtime;
use proptest::prelude::*;
use rand::RngExt;

const WIDTH: usize = 16;

fn assert_close(found: &[f64], truth: &[f64]) {
    assert_eq!(found.len(), truth.len());
    for (found, truth) in found.iter().zip(truth) {
        assert!((found - truth).abs() < 1e-9 * (1.0 + truth.abs()), "{found} is not {truth}");
    }
}

fn check(rows: usize, terms: &[usize], border: usize, seed: u64) {
    let (runtime, mut random) = (&Runtime::default(), Purpose::Posterior.generator(seed, 0, 0));
    let (levels, mut places) = (terms.iter().sum::<usize>(), Vec::new());
    for _ in 0..rows {
        let mut start = 0;
        for count in terms {
            places.push((start + random.random_range(0..*count)) as u32);
            start += count;
        }
    }
    let mut numbers =
        |count| (0..count).map(|_| random.random_range(0.1..2.0)).collect::<Vec<f64>>();
    let (size, values, dense) = (levels + border, numbers(places.len()), numbers(rows * border));
    let dense = Matrix::from_fn(rows, border, |i, j| dense[i * border + j]).unwrap();
    let design =
        SparseDesign::new((places, values), (terms.len(), levels), dense, Vec::new(), runtime)
            .unwrap();
    let full = Matrix::from_fn(rows, size, |i, j| match j.checked_sub(levels) {
        Some(j) => design.dense[(i, j)],
        None => design.sparse_row(i).filter(|entry| entry.0 == j).map(|entry| entry.1).sum(),
    })
    .unwrap();
    let precisions = numbers(levels);
    let run = |j: usize| Run { span: j..j + 1, side: 1, matrix: vec![precisions[j].sqrt()] };
    let ridge =
        Ridge { roots: (0..levels).map(run).collect(), border: Matrix::identity(border).unwrap() };
    let (weights, panel) = (numbers(rows), numbers(size * WIDTH));
    let mut matrix = cross_products(full.view(), &weights, runtime).unwrap();
    (0..size).for_each(|j| matrix[(j, j)] += precisions.get(j).unwrap_or(&1.0));
    let truth = Cholesky::new(matrix.copy().unwrap(), runtime).unwrap().unwrap();
    for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        assert_close(&[dot(truth.lower.row(i), truth.lower.row(j))], &[matrix[(i, j)]]);
    }

    let blank = || Factor::identity(&design.pattern).unwrap();
    let (mut plain, mut rotated, mut extracted) = (blank(), blank(), blank());
    let least = plain.set(&design, (&weights, &ridge), &mut vec![0.0; size], runtime).unwrap();
    assert_close(&[least], &[truth.least_pivot]);
    rotated.set_by_rotations(&design, &weights, (&ridge.roots, &ridge.border), runtime).unwrap();
    let mut lanes = Factors::new(&design.pattern).unwrap();
    let tile: Vec<f64> =
        (0..rows * LANES).map(|k| weights[k / LANES] * (k % LANES) as f64).collect();
    lanes.start(&ridge);
    lanes.add(&design, 0..rows, &tile);
    lanes.factor(runtime).unwrap();
    lanes.extract(1, &mut extracted);
    assert_close(&[lanes.log_determinant(1)], &[truth.log_determinant()]);

    let last =
        |panel: &[f64]| panel[WIDTH - 1..].iter().step_by(WIDTH).copied().collect::<Vec<_>>();
    let square = |i: usize| {
        let mut row = full.row(i).to_vec();
        truth.forward(&mut row);
        dot(&row, &row)
    };
    let (squares, mut found): (Vec<f64>, _) = ((0..rows).map(square).collect(), vec![0.0; rows]);
    for factor in [plain, rotated, extracted] {
        assert_close(&[factor.log_determinant()], &[truth.log_determinant()]);
        let (mut many, mut one, mut right) = (panel.clone(), last(&panel), last(&panel));
        for solved in [&mut many, &mut one] {
            factor.forward(solved);
            factor.backward(solved);
        }
        truth.solve(&mut right);
        assert_close(&last(&many), &right);
        assert_close(&one, &right);
        factor.inverse(runtime).unwrap().quadratic_forms(&design, &mut found).unwrap();
        assert_close(&found, &squares);
        factor.square_lengths(&design, &mut found, runtime).unwrap();
        assert_close(&found, &squares);
    }

    let (mut tile, mut image) = (vec![0.0; rows * WIDTH], vec![0.0; size * WIDTH]);
    design.spread(0..rows, &panel, &mut tile);
    design.collect(0..rows, &tile, &mut image);
    apply(full.view(), &last(&panel), &mut found);
    assert_close(&last(&tile), &found);
    let pull = |j: usize| (0..rows).map(|i| full[(i, j)] * found[i]).sum();
    assert_close(&last(&image), &(0..size).map(pull).collect::<Vec<f64>>());
}

proptest! {
    #![proptest_config(crate::testing::seeded(60))]

    #[test]
    fn sparse_algebra_matches_dense(
        rows in 1..150usize,
        terms in prop::collection::vec(1..40usize, 1..4),
        border in 1..6usize,
        seed: u64,
    ) {
        on_every_level(|_| check(rows, &terms, border, seed));
    }
}

/// Over one panel and several, with and without a last strip that is short.
#[test]
fn a_dense_part_in_blocks_matches_dense_algebra() {
    for (terms, rows) in [([80, 70], 900), ([200, 187], 1500), ([260, 250], 900)] {
        on_every_level(|_| check(rows, &terms, 5, 1));
    }
}

/// The patterns of some rows as they are, and in the order of least degree.
fn reordered(places: Vec<u32>, spans: &[std::ops::Range<usize>]) -> [pattern::Pattern; 2] {
    let runtime = &Runtime::default();
    let seats = least_degree(&places, spans, runtime).unwrap().unwrap();
    for span in spans {
        let mut own: Vec<usize> = seats[span.clone()].iter().map(|&j| j as usize).collect();
        own.sort_unstable();
        assert!(own.into_iter().eq(span.clone()));
    }
    let moved = places.iter().map(|&place| seats[place as usize]).collect();
    [places, moved].map(|places: Vec<u32>| {
        pattern::Pattern::new((&places, spans.len()), Vec::new(), (seats.len(), 0), runtime)
            .unwrap()
    })
}

#[test]
fn the_order_lessens_the_fill_of_three_crossed_terms_and_leaves_none_in_a_tree() {
    let mut random = Purpose::Posterior.generator(1, 0, 0);
    let row = |i: u32| {
        let second = random.random_range(0..500);
        [i / 3, 600 + second * 77 % 500, 1100 + second / 5]
    };
    let [before, after] =
        reordered((0..1800).flat_map(row).collect(), &[0..600, 600..1100, 1100..1200]);
    assert!(after.work < 0.6 * before.work, "{} of {}", after.work, before.work);

    // Each level of the first term is an edge of a binary tree, whose root comes first.
    let edges = (1..255).flat_map(|node| [node - 1, 254 + node, node - 1, 254 + (node - 1) / 2]);
    let [before, after] = reordered(edges.collect(), &[0..254, 254..509]);
    assert!(before.entries() > 5000, "{}", before.entries());
    assert!(after.entries() <= 3 * 254 + 2 * 254 + 1 + 1, "{}", after.entries());
}
