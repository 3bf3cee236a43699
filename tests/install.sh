#!/bin/sh
# Installs the C library, from the source archive and from a clone, and fits a correlated slope after
# the sources and the build tree are gone. `make test-install` runs it from the project's root.
# Usage: install.sh SOURCE_ARCHIVE RELEASE_FOLDER
set -eu
. tests/installed/support.sh
unset MAKEFLAGS DESTDIR LIBDIR LD_LIBRARY_PATH

# The compiled dependencies are borrowed. The crate itself is built afresh, but not optimised, which
# would add minutes and test no more.
export CARGO_TARGET_DIR="$work/target"
mkdir -p "$work/target/release" "$work/.cargo"
cp -pR "$2/.fingerprint" "$2/build" "$2/deps" "$work/target/release"
rm -rf "$work"/target/release/*/iidglm-* "$work"/target/release/deps/*iidglm*
printf '[profile.release.package.iidglm]\nopt-level = 0\nincremental = true\n' >"$work/.cargo/config.toml"

# Usage: use PREFIX LIBDIR
# shellcheck disable=SC2046 # pkg-config's flags are split into words on purpose
use() (
    cd "$work"
    export PKG_CONFIG_PATH="$2/pkgconfig"
    cc "$root/tests/installed/mixed.c" -o shared $(pkg-config --cflags --libs iidglm)
    LD_LIBRARY_PATH="$2" ./shared
    cc "$root/tests/installed/mixed.c" -o static -Wl,--as-needed "$2/libiidglm.a" \
        $(pkg-config --static --cflags --libs iidglm)
    ./static

    mv "$1" moved
    quietly cmake -S "$root/tests/installed" -B cmake -DCMAKE_PREFIX_PATH="$work/moved"
    quietly cmake --build cmake
    cmake/shared
    cmake/static
    rm -rf cmake moved
)

mkdir "$work/sources"
tar -xzf "$1" -C "$work/sources" --strip-components=1
quietly make -C "$work/sources" install PREFIX=./unused/../../first/
rm -rf "$work/sources"

publish "$1"
git clone -q "file://$work/origin" "$work/sources"
libdir=$work/second/lib/$(cc -print-multiarch)
quietly make -C "$work/sources" install DESTDIR="$work/stage" PREFIX="$work/second" LIBDIR="$libdir"
rm -rf "$work/sources" "$work/origin" "$work/target"

echo "From the source archive, with a relative PREFIX"
use "$work/first" "$work/first/lib"

echo "From a clone, with DESTDIR and LIBDIR"
test ! -e "$work/second"
cp -pR "$work/stage$work/second" "$work/second"
use "$work/second" "$libdir"

quietly make uninstall DESTDIR="$work/stage" PREFIX="$work/second" LIBDIR="$libdir"
test -z "$(find "$work/stage" ! -type d)"
