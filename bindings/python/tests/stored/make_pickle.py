"""Stores a fit as the loaded package does, for later releases to open.

Usage: python make_pickle.py FILE
"""

import pickle
import sys
from pathlib import Path

import iidglm

data = {"y": [1, 0, 2, 4, 7, 12], "x": [-2, -1, 0, 1, 2, 3], "kind": list("aabbab")}
data |= {"site": list("uvwuvw")}
fit = iidglm.glm("y ~ scale(x) + kind + (1 | site)", data, "negative_binomial", draws=20, seed=1)

# Plain copies, to compare with what a later release reads.
plain = {"draws": fit.to_frame().to_dict("list"), "means": fit.predict_draws(data).tolist()}
Path(sys.argv[1]).write_bytes(pickle.dumps({"fit": fit, "data": data} | plain, protocol=4))
