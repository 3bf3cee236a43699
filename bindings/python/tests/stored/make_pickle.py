"""Stores a fit as the loaded package does, for later releases to open.

Usage: python make_pickle.py FILE
"""

import pickle
import sys
from pathlib import Path

import iidglm

data: dict[str, object] = {"y": [k * k % 7 for k in range(18)], "x": [-2, -1, 0, 1, 2, 3] * 3}
data |= {"kind": list("aabbab" * 3), "site": list("uvw" * 6)}
formula, priors = "y ~ scale(x) + kind + (x | site)", {"scale(x)": iidglm.normal(0, 5)}
fit = iidglm.glm(formula, data, priors=priors, draws=20, seed=1)

# Plain copies, to compare with what a later release reads.
plain = {"draws": fit.to_frame().to_dict("list"), "means": fit.predict_draws(data).tolist()}
Path(sys.argv[1]).write_bytes(pickle.dumps({"fit": fit, "data": data} | plain, protocol=4))
