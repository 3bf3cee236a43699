"""Prints tests/suite/truncated_gamma.csv, high-precision tail probabilities. Needs mpmath."""

import math

import mpmath as mp

mp.mp.dps = 400

# Whether it is the inverse, the shape, rate and bounds, then some points inside them.
CASES: list[tuple[int, float, float, float, float, list[float]]] = [
    (0, 2, 1, 0, math.inf, [1e-150, 1e-8, 0.3, 2, 9, 700, 1e9]),
    (0, 0.5, 4, 0.01, 3, [0.01 + 1e-13, 0.1, 1, 3 - 1e-9]),
    (0, 1e-3, 1e-3, 0, math.inf, [1e-300, 1e-20, 1, 500, 1e5]),
    (0, 1e-200, 1, 0, math.inf, [1e-100, 0.5, 30]),
    (0, 1e-9, 1, 1e-50, 1e50, [1e-40, 1e-3, 4]),
    (0, 2, 1, 1, 1 + 1e-14, [1 + 2e-15, 1 + 7e-15]),
    (0, 3.5, 2, 1e6, math.inf, [1e6 + 1e-6, 1e6 + 0.4, 1e6 + 50]),
    (0, 300, 1, 0, 1e-5, [1e-9, 9.9e-6, 9.99999e-6]),
    (0, 1000, 0.5, 0, math.inf, [900, 1950, 2000, 2100, 5000]),
    (0, 1e9, 1, 0, math.inf, [1e9 - 1e6, 1e9 - 2e4, 1e9 + 7, 1e9 + 1e5]),
    (0, 1e18, 1, 1e18 - 1e9, 1e18 + 5e10, [1e18 - 5e8, 1e18 + 2e9, 1e18 + 3e10]),
    (1, 2, 1, 0, math.inf, [2**-20, 0.02, 0.5, 1.5, 1e4, 1e120]),
    (1, 0.01, 5, 0.3, 1e200, [0.31, 7, 1e100]),
    (1, 2, 1, 0.999, 0.999 + 1e-14, [0.999 + 3e-15]),
    (1, 40, 1, 1e5, math.inf, [1.0001e5, 1.1e5, 1e7]),
    (1, 5, 1, 0, 2**-16, [2**-17, 2**-16 - 1e-10]),
]


def between(shape: mp.mpf, ends: list[mp.mpf]) -> mp.mpf:
    """A constant times the Gamma(shape, 1) probability of an interval."""
    start, end = sorted(ends)
    if shape < 1e5:
        if start > shape:
            return mp.gammainc(shape, start) - mp.gammainc(shape, end)
        return mp.gammainc(shape, 0, end) - mp.gammainc(shape, 0, start)
    # The series do not converge here, but the density is a narrow bump.
    with mp.workdps(50):
        peak, sd = min(max(shape, start), end), mp.sqrt(shape)
        step = sd / (1 + abs(peak - shape) / sd)
        cuts = sorted({min(max(peak + k * step, start), end) for k in range(-80, 81, 4)})
        height = shape * mp.log(peak / shape) - (peak - shape)
        return mp.exp(height) * mp.quad(
            lambda x: mp.exp(shape * mp.log(x / peak) - (x - peak)) * shape / x, cuts
        )


def main() -> None:
    """One line per point: the distribution, the point, and the log probabilities either side."""
    for inverse, shape, rate, lower, upper, points in CASES:
        for point in points:
            ends = [mp.mpf(x) for x in (lower, point, upper)]
            ends = [rate * ((1 / x if x else mp.inf) if inverse else x) for x in ends]
            below, above = between(mp.mpf(shape), ends[:2]), between(mp.mpf(shape), ends[1:])
            logs = -mp.log1p(above / below), -mp.log1p(below / above)
            print(inverse, shape, rate, lower, upper, point, *map(float, logs), sep=",")


if __name__ == "__main__":
    main()
