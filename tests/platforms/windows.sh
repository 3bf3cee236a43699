#!/bin/sh
# Builds and installs the library with MinGW, runs C programs against it under Wine, and links the R
# package's C code as Rtools would. `make test-windows` runs it from the project's root.
# Usage: windows.sh VERSION
# shellcheck disable=SC2016 # Make expands the variables in single quotes
set -eu
. tests/installed/support.sh

triple=x86_64-pc-windows-gnu
mingw=x86_64-w64-mingw32
release=$CARGO_TARGET_DIR/$triple/release
strict="-Wall -Wextra -Werror -pedantic"

# conda-forge has no standard library for this target, so Cargo builds it, but for two objects.
export RUSTC_BOOTSTRAP=1
objects=$(rustc --print target-libdir --target $triple)
mkdir -p "$objects"
for name in rsbegin rsend; do
    rustc --target $triple --emit obj -O -o "$objects/$name.o" \
        "$(rustc --print sysroot)/lib/rustlib/src/rust/library/rtstartup/$name.rs"
done
cargo build --release --locked --no-default-features --target $triple -Zbuild-std
CC=$mingw-gcc sh scripts/install.sh "$release/libiidglm.a" "$1" "$work/prefix" "$work/prefix/lib" ""

export WINEPREFIX="$work/wine" WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='
trap 'wineserver --kill || true; rm -rf "$work"' EXIT
quietly wineboot --init
$mingw-gcc -shared tests/platforms/bcryptprimitives.c -ladvapi32 \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"

echo "The installed DLL and static library, through CMake"
quietly cmake -S tests/installed -B "$work/cmake" -DCMAKE_SYSTEM_NAME=Windows \
    -DCMAKE_C_COMPILER=$mingw-gcc -DCMAKE_PREFIX_PATH="$work/prefix"
quietly cmake --build "$work/cmake"
has 'DLL Name: iidglm.dll' $mingw-objdump -p "$work/cmake/shared.exe"
WINEPATH=$work/prefix/bin wine "$work/cmake/shared.exe"
wine "$work/cmake/static.exe"

echo "An example, with the installed DLL and with Cargo's own"
# shellcheck disable=SC2046,SC2086 # the flags are split into words on purpose
$mingw-gcc -std=c99 $strict bindings/c/random_intercepts.c -o "$work/example.exe" \
    $(PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig pkg-config --cflags --libs iidglm)
for folder in "$work/prefix/bin" "$release"; do
    # Quadrature gives -707.462.
    has '^log evidence -707\.4[3-9]' env WINEPATH="$folder" wine "$work/example.exe"
done

echo "The R package's DLL, against this R's headers and the names that it exports"
r_flags=$(R CMD config --cppflags)
{
    echo EXPORTS
    nm --dynamic --defined-only "$(R RHOME)/lib/libR.so" | awk '{ print $3, $2 == "T" ? "" : "DATA" }'
} >"$work/R.def"
$mingw-dlltool --input-def "$work/R.def" --dllname R.dll --output-lib "$work/libR.dll.a"
printf 'EXPORTS\nR_init_iidglm\n' >"$work/iidglm.def"
# The library is built already, so this Cargo only says what it was asked.
CARGO="echo"
export CARGO
has "--target $triple" configure_r $mingw configure.win
with_makevars "$mingw-gcc -std=gnu11 $strict -shared -static-libgcc -o iidglm.dll $work/iidglm.def \
    $r_flags"' $(PKG_CPPFLAGS) $(PKG_CFLAGS) *.c $(PKG_LIBS)'" -L$work -lR"
has 'R_init_iidglm' $mingw-objdump -p "$work/bindings/r/src/iidglm.dll"
