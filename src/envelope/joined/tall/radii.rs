//! Where the shells of `|z|` end.

/// The shells that end. The tail lies beyond them.
pub(super) const SHELLS: usize = 4;
/// The last shell in which the squeeze holds.
pub(super) const SQUEEZED: usize = 1;

/// Where each shell ends.
pub(super) type Radii = [f64; SHELLS];

/// `narrowing` is the log of the factor by which the kept rows shrink the posterior's volume. The
/// tail's bound leaves them out, so it must start far enough away to make up for that.
///
/// Every candidate beyond the second shell reads the rows. A normal vector is longer than `sqrt(p) + t`
/// less often than `exp(-t^2 / 2)`, so that shell widens with the rows until such readings cost nothing.
pub(super) fn radii([rows, size]: [usize; 2], narrowing: f64) -> Radii {
    let (root, rarity) = ((size as f64).sqrt(), (rows as f64 / (size * size) as f64).max(1.0));
    let first = root + 2.0;
    let second = f64::max(1.5 * first, root + (2.0 * rarity.ln()).sqrt());
    [first, second, 2.0 * second, 10.0 * first + narrowing.max(0.0)]
}
