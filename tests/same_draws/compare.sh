#!/bin/sh
# The same seed and model give the same draws from C, R, Julia and Python, to the last bit. Each
# host fits three families under the default prior, without a group term and with one, and then
# a correlated slope, of which it prints the coefficients.
# `make test-same-draws` runs it from the project's root, with the R and Python packages on their paths.
# Usage: compare.sh C_PROGRAM PYTHON JULIA BUILD
set -eu

here=tests/same_draws
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$1" <$here/counts.csv >"$work/C"
# 25 draws, of 3 parameters in three fits and of 8 in three more, and of 2 in the last.
test "$(wc -l <"$work/C")" -eq $((25 * (3 * (3 + 8) + 2)))

Rscript $here/draws.R $here/counts.csv >"$work/R"
cmp "$work/C" "$work/R"
"$2" $here/draws.py $here/counts.csv >"$work/Python"
cmp "$work/C" "$work/Python"
sh tests/julia.sh "$3" "$4" $here/draws.jl $here/counts.csv >"$work/Julia"
[ "$3" = none ] || cmp "$work/C" "$work/Julia"
