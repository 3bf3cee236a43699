#!/bin/sh
# Compiles the crate for macOS, and links and installs it with Apple's linker. There is no SDK, so
# the system's symbols stay unresolved, and nothing is run. `make test-macos` runs it from the
# project's root.
# Usage: macos.sh VERSION TOOLS_FOLDER
# shellcheck disable=SC2016 # Make expands the variables in single quotes
set -eu
. tests/installed/support.sh

apple=$2/arm64-apple-darwin20.0.0
archive=$CARGO_TARGET_DIR/aarch64-apple-darwin/release/libiidglm.a
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off
configure_r aarch64-apple-darwin20 configure

mkdir -p "$work/sdk/usr/lib" "$work/bin"
for name in System m; do
    cat >"$work/sdk/usr/lib/lib$name.tbd" <<END
--- !tapi-tbd
tbd-version: 4
targets: [ arm64-macos ]
install-name: /usr/lib/libSystem.B.dylib
exports: [ { targets: [ arm64-macos ], symbols: [ dyld_stub_binder ] } ]
...
END
done
cat >"$work/bin/cc" <<END
#!/bin/sh
exec "$2/clang" --target=arm64-apple-macos11 -isysroot "$work/sdk" --ld-path="$apple-ld" \
    -ffreestanding -Qunused-arguments -undefined dynamic_lookup "\$@"
END
chmod +x "$work/bin/cc"

echo "make install, with only tools that macOS has"
for tool in awk basename chmod cp find grep ln make mkdir mktemp rm sed sh sort; do
    ln -s "$(command -v $tool)" "$work/bin"
done
prefix="$work/the prefix"
# The archive is another system's, so Make must not build it.
install() { env PATH="$work/bin" POSIXLY_CORRECT=1 make -o "$archive" "$1" ARCHIVE="$archive" PREFIX="$prefix"; }
quietly install install
has "^$prefix/lib/libiidglm.${1%%.*}.dylib\$" "$apple-otool" -D "$prefix/lib/libiidglm.dylib"
"$apple-nm" -gUj "$prefix/lib/libiidglm.dylib" | sort >"$work/exported"
grep -o 'iidglm_[a-z0-9_]*(' include/iidglm.h | sed 's/\(.*\)(/_\1/' | sort -u | diff - "$work/exported"

printf '#include <iidglm.h>\nint main(void) { return !iidglm_version(); }\n' >"$work/program.c"
"$work/bin/cc" "$work/program.c" -I"$prefix/include" -L"$prefix/lib" -liidglm -o "$work/program"
has "$prefix/lib/libiidglm.${1%%.*}.dylib .*current version $1" "$apple-otool" -L "$work/program"
has "/libiidglm.$1.dylib" cat "$prefix/lib/cmake/iidglm/iidglm-config.cmake"
test -f "$prefix/lib/libiidglm.$1.dylib"
quietly install uninstall
test -z "$(find "$prefix" ! -type d)"

echo "The R package's flags, with one function in place of its C code"
sed 's/main/R_init_iidglm/' "$work/program.c" >"$work/init.c"
with_makevars "$work/bin/cc -dynamiclib -o iidglm.so $work/init.c"' $(PKG_CPPFLAGS) $(PKG_LIBS)'
test "$("$apple-nm" -gUj "$work/bindings/r/src/iidglm.so")" = _R_init_iidglm
has ' t _iidglm_version$' "$apple-nm" "$work/bindings/r/src/iidglm.so"
