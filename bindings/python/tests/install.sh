#!/bin/sh
# Installs the package from a checkout, a git URL, an sdist and a wheel, and fits a correlated slope with
# each once the sources are gone. `make test-python-install` runs it from the project's root.
# Usage: install.sh PYTHON SOURCE_ARCHIVE CARGO_TARGET_FOLDER
set -eu
. tests/installed/support.sh

python=$1
unset IIDGLM_LIBRARY IIDGLM_SHARED_LIB LD_LIBRARY_PATH PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1 CARGO_TARGET_DIR="$3"

publish "$2"
cd "$work"
quietly "$python" -m build --sdist --outdir archives origin/bindings/python

# pip installs an sdist by building this wheel. Optimising it would add minutes and test no more.
echo "From the sdist, through Cargo"
CARGO_PROFILE_RELEASE_OPT_LEVEL=${CARGO_PROFILE_RELEASE_OPT_LEVEL:-0} CARGO_PROFILE_RELEASE_LTO=off \
    "$python" -m pip wheel --no-deps --no-cache-dir --wheel-dir archives archives/iidglm-*.tar.gz

echo "From that wheel, in a new environment without Rust"
"$python" -m venv --without-pip fresh
PATH=/nowhere "$python" -m pip --python fresh/bin/python install --no-compile archives/iidglm-*.whl
library=$(find "$work/fresh" -name libiidglm.so)
if ldd "$library" | grep -i -e blas -e 'not found'; then
    fail "the wheel's library needs a system library"
fi

echo "From a checkout and a git URL, with that library in place of a second and third build"
from() { IIDGLM_SHARED_LIB=$library "$python" -m pip install --no-deps --target "$1" "$2"; }
from from-checkout ./origin/bindings/python
from from-git "git+file://$work/origin#subdirectory=bindings/python"
rm -rf origin

cat >fit.py <<'END'
import sys
import iidglm
assert iidglm.__file__.startswith(sys.argv[1]), iidglm.__file__
data = {"y": [3, 5, 9, 15, 0, 1, 2, 3, 1, 3, 4, 8], "x": [0, 1, 2, 3] * 3, "g": sorted("abc" * 4)}
table = iidglm.glm("y ~ x + (1 | g)", data, family="poisson", draws=400, seed=1).summary()
# R's glm, with a column for each group, gives the slope 0.58 with a standard error of 0.14.
assert abs(table.loc["x", "mean"] - 0.58) < 0.05 < table.loc["sd(1|g)", "mean"], table
fit = iidglm.glm("y ~ x + (x | g)", data, family="poisson", draws=400, seed=1)
table = fit.summary()
assert abs(table.loc["x", "mean"] - 0.58) < 0.2 < table.loc["cor(1,x|g)", "sd"], table
assert fit.effects["1+x|g"].shape == (400, 3, 2)
END
for folder in from-checkout from-git; do
    PYTHONPATH=$work/$folder "$python" fit.py "$work/$folder"
done
PATH=/nowhere fresh/bin/python fit.py "$work/fresh"
