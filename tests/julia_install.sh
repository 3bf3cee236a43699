#!/bin/sh
# Installs the Julia package from the source archive and from a git URL, as its manual says.
# `make test-julia-install` runs it from the project's root.
# Usage: julia_install.sh JULIA BUILD SOURCE_ARCHIVE RELEASE_FOLDER INSTALLED_LIBDIR
set -eu

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset IIDGLM_LIBRARY LD_LIBRARY_PATH
script=bindings/julia/test/installed.jl

echo "From the source archive, with the library where make puts it"
mkdir "$work/unpacked"
tar -xzf "$3" -C "$work/unpacked" --strip-components=1
git init -q "$work/unpacked"
git -C "$work/unpacked" add --all --force
git -C "$work/unpacked" -c user.name=test -c user.email=test@localhost commit -qm "The source archive"
mkdir -p "$work/unpacked/target/release"
cp "$4/libiidglm.so" "$work/unpacked/target/release"
sh tests/julia.sh "$1" "$2" $script "$work/unpacked" "$work/unpacked/target/release/libiidglm.so"

echo "From a git URL, with the installed library"
LD_LIBRARY_PATH=$5 sh tests/julia.sh "$1" "$2" $script "file://$work/unpacked" "$5/libiidglm.so"
