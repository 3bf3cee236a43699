"""Prints the polynomial coefficients in src/math/simd/normal.rs. Needs mpmath."""

import mpmath as mp

mp.mp.dps = 60


def hazard_excess(w: mp.mpf) -> mp.mpf:
    """(x + 4) (phi(x) / Phi(-x) - x), where w = (x - 4) / (x + 4)."""
    x = 4 * (1 + w) / (1 - w)
    return (x + 4) * (mp.npdf(x) / mp.ncdf(-x) - x)


def tail_quantile(w: mp.mpf) -> mp.mpf:
    """r - x, where Phi(-x) = exp(-r^2 / 2) and w = 2 / sqrt(r) - 1."""
    r = (2 / (w + 1)) ** 2
    return r - mp.findroot(lambda x: mp.log(mp.ncdf(-x)) + r * r / 2, r - 1 / r)


def main() -> None:
    """Prints each table, lowest power first, with its largest absolute error."""
    for function, interval, terms in (
        (hazard_excess, [-1, 1 - mp.mpf(10) ** -9], 27),
        (tail_quantile, [-0.7, 0.85], 14),
    ):
        coefficients, error = mp.chebyfit(function, interval, terms, error=True)
        print(f"// {function.__name__}: error {float(error):.1e}")
        print([float(c) for c in reversed(coefficients)])


if __name__ == "__main__":
    main()
