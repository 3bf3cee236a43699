#!/bin/sh
# Installs the C library, from the source archive and from a clone, and uses it
# after the sources and the build tree are gone. `make test-install` runs it from the project's root.
# Usage: install.sh SOURCE_ARCHIVE RELEASE_FOLDER
set -eu

archive=$(realpath "$1")
release=$2
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset CARGO_TARGET_DIR MAKEFLAGS DESTDIR LIBDIR LD_LIBRARY_PATH

quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log"; echo "failed: $*"; exit 1; }; }
fits() { "$@" | grep -q '^log evidence -281\.' || { echo "wrong answer from: $*"; exit 1; }; }

# Reuses the compiled dependencies. The crate itself is built afresh.
seed() {
    mkdir -p "$1/target/release"
    cp -a "$release/.fingerprint" "$release/build" "$release/deps" "$1/target/release"
    rm -rf "$1"/target/release/*/iidglm-* "$1"/target/release/deps/*iidglm*
}

# Usage: install_from SOURCES MAKE_ARGUMENT...
install_from() {
    sources=$1
    shift
    seed "$sources"
    quietly make -C "$sources" install "$@"
    cp -R "$sources/bindings/c" "$work/examples"
    rm -rf "$sources"
}

# Usage: use PREFIX LIBDIR
# shellcheck disable=SC2046 # pkg-config's flags are split into words on purpose
use() (
    cd "$work"
    export PKG_CONFIG_PATH="$2/pkgconfig"
    cc examples/pima.c -o shared $(pkg-config --cflags --libs iidglm)
    fits env LD_LIBRARY_PATH="$2" ./shared
    cc examples/pima.c -o static -Wl,--as-needed "$2/libiidglm.a" \
        $(pkg-config --static --cflags --libs iidglm)
    fits ./static

    mv "$1" moved
    quietly cmake -S examples -B cmake -DCMAKE_PREFIX_PATH="$work/moved" \
        -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON
    quietly cmake --build cmake --target pima
    fits cmake/pima
    rm -rf examples cmake moved
)

echo "From the source archive, with PREFIX"
mkdir "$work/unpacked"
tar -xzf "$archive" -C "$work/unpacked" --strip-components=1
install_from "$work/unpacked" PREFIX="$work/prefix"
use "$work/prefix" "$work/prefix/lib"

echo "From a clone, with DESTDIR and LIBDIR"
if [ ! -e .git ]; then
    root=$work/origin
    git init -q "$root"
    tar -xzf "$archive" -C "$root" --strip-components=1
    git -C "$root" add --all --force
    git -C "$root" -c user.name=test -c user.email=test@localhost commit -qm "The source archive"
fi
git clone -q "file://$root" "$work/clone"
libdir=$work/prefix/lib/$(cc -print-multiarch)
install_from "$work/clone" DESTDIR="$work/stage" PREFIX="$work/prefix" LIBDIR="$libdir"
test ! -e "$work/prefix"
cp -a "$work/stage$work/prefix" "$work/prefix"
use "$work/prefix" "$libdir"

quietly make uninstall DESTDIR="$work/stage" PREFIX="$work/prefix" LIBDIR="$libdir"
test -z "$(find "$work/stage" ! -type d)"
