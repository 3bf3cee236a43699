"""Prints src/model/loss/reference.csv, high-precision losses and derivatives. Needs mpmath."""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 1200

ETAS = [-800, -40, -7.5, -0.25, 0, 0.25, 1.5, 4, 40, 710]
Jet = tuple[mp.mpf, mp.mpf, mp.mpf]


def minus_log(chance: mp.mpf, rest: mp.mpf, slope: mp.mpf, curve: mp.mpf) -> Jet:
    """-log of a probability with complement `rest`, and its derivatives, given its own."""
    value = -mp.log(chance) if chance < rest else -mp.log1p(-rest)
    return value, -slope / chance, (slope / chance) ** 2 - curve / chance


def binomial(link: str, hit: bool) -> Callable[[mp.mpf], Jet]:
    """The loss of one success or one failure."""

    def loss(eta: mp.mpf) -> Jet:
        rate = mp.exp(eta)
        if link == "logit":
            up, down = rate / (1 + rate), 1 / (1 + rate)
            slope, curve = up * down, up * down * (down - up)
        elif link == "probit":
            up, down = mp.ncdf(eta), mp.ncdf(-eta)
            slope, curve = mp.npdf(eta), -eta * mp.npdf(eta)
        else:
            up, down = -mp.expm1(-rate), mp.exp(-rate)
            slope, curve = rate * down, rate * down * (1 - rate)
        return minus_log(up, down, slope, curve) if hit else minus_log(down, up, -slope, -curve)

    return loss


def main() -> None:
    """One line per loss, response and predictor, at weight 1."""
    losses: list[tuple[str, float, Callable[[mp.mpf], Jet]]] = [
        ("gaussian", 3, lambda e: ((e - 3) ** 2 / 2, e - 3, mp.mpf(1))),
        ("poisson", 0, lambda e: (mp.exp(e), mp.exp(e), mp.exp(e))),
        ("poisson", 3, lambda e: (mp.exp(e) - 3 * e, mp.exp(e) - 3, mp.exp(e))),
        ("gamma", 3, lambda e: (e + 3 / mp.exp(e), 1 - 3 / mp.exp(e), 3 / mp.exp(e))),
    ]
    for link in ("logit", "probit", "cloglog"):
        losses += [(link, 0, binomial(link, hit=False)), (link, 1, binomial(link, hit=True))]
    for name, response, loss in losses:
        for eta in ETAS:
            print(name, response, eta, *map(float, loss(mp.mpf(eta))), sep=",")


if __name__ == "__main__":
    main()
