"""Prints tests/suite/truncated_normal.csv, high-precision tail probabilities. Needs mpmath."""

import math

import mpmath as mp

mp.mp.dps = 400

# The mean, standard deviation and bounds, then some points inside them.
CASES: list[tuple[float, float, float, float, list[float]]] = [
    (0, 1, -math.inf, math.inf, [-1e6, -38.5, -5, -0.3, 1e-3, 0.7, 2, 9, 1e3]),
    (1, 2, -0.5, 4, [-0.5 + 1e-12, 0.25, 1, 1.1, 3, 4 - 1e-9]),
    (-1e6, 1, 0, math.inf, [1e-30, 1e-9, 7e-7, 5e-6, 1e-3, 3]),
    (1e6, 1, -math.inf, 0, [-1e-12, -1e-6, -1e-4]),
    (-1e6, 1, 0, 1e-6, [1e-20, 1e-7, 6e-7, 9.99e-7]),
    (-3e14, 1e4, 0, 1e-9, [1e-12, 5e-10]),
    (0, 1, 0.5, 0.5 + 1e-12, [0.5 + 2e-13, 0.5 + 9e-13]),
    (0, 1, -1e-200, 3e-200, [-5e-201, 2e-200]),
    (5, 1, 0, 1, [1e-100, 1e-5, 0.1, 0.3, 0.9, 0.999]),
    (0, 1, 0.1, 0.49, [0.2, 0.48]),
    (0, 1, 30, 45, [30.01, 31, 44, 44.99]),
]


def between(start: mp.mpf, end: mp.mpf) -> mp.mpf:
    """The standard normal probability of an interval, from its smaller tails."""
    return mp.ncdf(-start) - mp.ncdf(-end) if start > 0 else mp.ncdf(end) - mp.ncdf(start)


def main() -> None:
    """One line per point: the distribution, the point, and the log probabilities either side."""
    for mean, sd, lower, upper, points in CASES:
        for point in points:
            start, middle, end = ((mp.mpf(x) - mean) / sd for x in (lower, point, upper))
            below, above = between(start, middle), between(middle, end)
            logs = -mp.log1p(above / below), -mp.log1p(below / above)
            print(mean, sd, lower, upper, point, *map(float, logs), sep=",")


if __name__ == "__main__":
    main()
