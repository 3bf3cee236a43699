#!/bin/sh
# Usage: julia.sh JULIA BUILD [SCRIPT ARGUMENT...]
# Runs a script in an empty Julia environment, or else installs the package there and runs its tests.
set -eu
julia=$1
build=$2
shift 2

if [ "$julia" = none ]; then
    echo "*** SKIPPED: JULIA=none, so the Julia package was NOT TESTED. ***" >&2
    exit 0
fi

# Debian has no Julia. This is the oldest that the package supports.
if ! command -v "$julia" >/dev/null; then
    if [ "$julia" != julia ]; then
        echo "JULIA is $julia, which is not a program." >&2
        exit 1
    fi
    julia=$build/julia/bin/julia
    if [ ! -x "$julia" ]; then
        if ! command -v micromamba >/dev/null; then
            echo "The Julia package's tests need julia, or micromamba to install it. Put one on" >&2
            echo "the path, name a Julia with JULIA=PROGRAM, or leave them out with JULIA=none." >&2
            exit 1
        fi
        echo "Installing Julia from conda-forge in $build/julia" >&2
        micromamba create --yes --quiet --prefix "$build/julia" --channel conda-forge julia=1.10 >&2
    fi
fi

# The package needs only the standard library. With an empty registry, Pkg downloads none.
depot=$build/julia-depot
mkdir -p "$depot/registries/Empty"
printf '%s\n' 'name = "Empty"' 'uuid = "5f0a4c1e-7b52-4d0b-9c57-0e6f1d2a8b34"' '[packages]' \
    >"$depot/registries/Empty/Registry.toml"

JULIA_DEPOT_PATH=$depot: JULIA_PKG_OFFLINE=true "$julia" --startup-file=no -e '
    using Pkg
    Pkg.activate(temp = true)
    if isempty(ARGS)
        Pkg.develop(path = "bindings/julia")
        Pkg.test("IIDGLM"; julia_args = ["--threads=3", "--optimize=0"])
    else
        include(abspath(popfirst!(ARGS)))
    end
    ' "$@"
