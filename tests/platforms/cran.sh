#!/bin/sh
# Runs CRAN's check on the source package, and fails on any warning. `make check-cran` runs it.
# Usage: cran.sh R_SOURCE_PACKAGE OUTPUT_FOLDER
set -eu
unset IIDGLM_STATIC_LIB CARGO_TARGET_DIR MAKEFLAGS NOT_CRAN

# What needs the network is left out: the look-ups of the name, the URLs and the time. So is the PDF
# manual, which needs LaTeX. Tests that need a suggested package skip without it.
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_FORCE_SUGGESTS_=false
mkdir -p "$2"
R CMD check --as-cran --no-manual --output="$2" "$1"

log=$2/iidglm.Rcheck/00check.log
grep -q 'checking Rust compilation ... OK' "$log"
! grep -e '^Status:.*WARNING' "$log"
