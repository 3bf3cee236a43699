"""Prints src/model/family/reference.csv, textbook log-likelihoods in high precision. Needs mpmath."""

import mpmath as mp

mp.mp.dps = 80

# A family and link, with a response, weight and dispersion.
Row = tuple[str, str, float, float, float]

ROWS: list[Row] = [
    ("gaussian", "identity", 3, 2, 0.7),
    ("gaussian", "identity", 3, 1e9, 1e-6),
    *[("poisson", "log", y, w, 1) for y, w in [(0, 2), (3, 1), (2.5, 4), (1e9, 1e6), (1e-9, 1e9)]],
    *[("gamma", "log", 3, w, phi) for w, phi in [(2, 0.7), (1, 1e6), (1e9, 1e-6)]],
    *[
        ("negative_binomial", "log", y, w, phi)
        for y, w in [(0, 2), (3, 1), (2.5, 1e6), (1e9, 1)]
        for phi in (1e-12, 1e-4, 0.4, 1e6)
    ],
    *[
        ("binomial", link, y, w, 1)
        for link in ("logit", "probit", "cloglog")
        for y, w in [(0, 1), (1, 3), (0.25, 8), (0.25, 1e15), (2.0**-48, 2.0**50)]
    ],
]


def chance(link: str, eta: mp.mpf) -> mp.mpf:
    """The inverse of a binomial link."""
    if link == "logit":
        return 1 / (1 + mp.exp(-eta))
    return mp.ncdf(eta) if link == "probit" else -mp.expm1(-mp.exp(eta))


def log_likelihood(row: Row, eta: mp.mpf) -> mp.mpf:
    """With precision weights."""
    family, link = row[:2]
    y, w, phi = map(mp.mpf, row[2:])
    if family == "gaussian":
        return mp.log(mp.npdf(0, 0, mp.sqrt(phi / w))) - w * (y - eta) ** 2 / (2 * phi)
    if family == "poisson":
        return w * (y * eta - mp.exp(eta) - mp.loggamma(y + 1))
    if family == "gamma":
        shape = w / phi
        rate = shape / mp.exp(eta)
        return shape * mp.log(rate * y) - rate * y - mp.log(y) - mp.loggamma(shape)
    if family == "negative_binomial":
        size, mean = 1 / phi, mp.exp(eta)
        ways = mp.loggamma(y + size) - mp.loggamma(size) - mp.loggamma(y + 1)
        return w * (ways + y * eta + size * mp.log(size) - (y + size) * mp.log(mean + size))
    p = chance(link, eta)
    return mp.log(mp.binomial(w, w * y)) + w * y * mp.log(p) + w * (1 - y) * mp.log(1 - p)


def best(row: Row) -> mp.mpf:
    """The linear predictor that fits the response, or 0 if none does."""
    _, link, y = row[:3]
    if link == "identity":
        return mp.mpf(y)
    if link == "log":
        return mp.log(y or 1)
    if y in (0, 1):
        return mp.mpf(0)
    return mp.findroot(lambda eta: mp.log(chance(link, eta) / y), (-40, 2), solver="illinois")


def main() -> None:
    """One line per row and linear predictor: the log-likelihood, then its slope."""
    for row in ROWS:
        for step in (0, 3e-8, -0.3, 2.5):
            eta = mp.mpf(float(best(row) + step))
            slope = mp.diff(lambda at, row=row: log_likelihood(row, at), eta)
            print(*row, *map(float, (eta, log_likelihood(row, eta), slope)), sep=",")


if __name__ == "__main__":
    main()
