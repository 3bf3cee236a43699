"""Stores a fit as the loaded package does, for later releases to open.

Usage: python make_pickle.py FILE
"""

import pickle
import sys
from pathlib import Path

import iidglm

data = {"y": [1, 0, 2, 4, 7, 12], "x": [-2, -1, 0, 1, 2, 3], "kind": list("aabbab")}
data |= {"site": list("uvwuvw")}
data = {name: 3 * values for name, values in data.items()} | {"y": [k * k % 7 for k in range(18)]}
formula, priors = "y ~ scale(x) + kind + (x | site)", {"scale(x)": iidglm.normal(0, 5)}
fit = iidglm.glm(formula, data, priors=priors, draws=20, seed=1)

# Plain copies, to compare with what a later release reads.
plain = {"draws": fit.to_frame().to_dict("list"), "means": fit.predict_draws(data).tolist()}
Path(sys.argv[1]).write_bytes(pickle.dumps({"fit": fit, "data": data} | plain, protocol=4))
