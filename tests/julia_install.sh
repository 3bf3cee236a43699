#!/bin/sh
# Installs the Julia package from the source archive and from a git URL, as its manual says.
# `make test-julia-install` runs it from the project's root.
# Usage: julia_install.sh JULIA BUILD SOURCE_ARCHIVE RELEASE_FOLDER INSTALLED_LIBDIR
set -eu
. tests/installed/support.sh

unset IIDGLM_LIBRARY LD_LIBRARY_PATH
script=bindings/julia/test/installed.jl

echo "From the source archive, with the library where make puts it"
publish "$3"
mkdir -p "$work/origin/target/release"
cp "$4/libiidglm.so" "$work/origin/target/release"
sh tests/julia.sh "$1" "$2" $script "$work/origin" "$work/origin/target/release/libiidglm.so"

echo "From a git URL, with the installed library"
LD_LIBRARY_PATH=$5 sh tests/julia.sh "$1" "$2" $script "file://$work/origin" "$5/libiidglm.so"
