"""Prints the draws that compare.sh expects of every host. Usage: python draws.py counts.csv"""

import sys

import iidglm
import numpy as np
import pandas as pd

counts = pd.read_csv(sys.argv[1])

for formula in ("y ~ x", "y ~ x + (1 | g)"):
    for family in ("gaussian", "poisson", "negative_binomial"):
        fit = iidglm.glm(formula, counts, family, draws=25, seed=7, stream=3)
        blocks = [fit.coefficients, *fit.effects.values(), fit.scales, fit.dispersion]
        for value in np.column_stack(blocks).T.ravel():
            print(f"{value:.17g}")

fit = iidglm.glm("y ~ x + (x | g)", counts, "poisson", draws=25, seed=7, stream=3)
for value in np.asarray(fit.coefficients).T.ravel():
    print(f"{value:.17g}")
