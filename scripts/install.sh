#!/bin/sh
# Installs the C library from Cargo's static archive. `make install` runs it from the project's root.
# Usage: install.sh ARCHIVE VERSION PREFIX LIBDIR DESTDIR
set -eu

archive=$1
version=$2
major=${version%%.*}
prefix=$(realpath -ms "$3")
libdir=$(realpath -ms "$4")
destdir=$5
system_libraries="$(pkg-config --libs openblas | xargs) -lpthread -ldl -lm"

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# Both libraries come from one object whose only global symbols are the API's, so the static one
# cannot clash with another Rust library in the same program. Cargo's own shared library keeps no
# soname, and so loads from where it was built.
grep -o '\biidglm_[a-z0-9_]*(' include/iidglm.h | tr -d '(' | sort -u >"$stage/api"
sed 's/^/--require-defined=/' "$stage/api" >"$stage/roots"
"${LD:-ld}" -r --gc-sections --force-group-allocation @"$stage/roots" "$archive" -o "$stage/iidglm.o"
"${OBJCOPY:-objcopy}" --keep-global-symbols="$stage/api" --strip-debug \
    --remove-section=.llvmbc --remove-section=.llvmcmd "$stage/iidglm.o"
"${AR:-ar}" rcsD "$stage/libiidglm.a" "$stage/iidglm.o"
# shellcheck disable=SC2086 # the flags are split into words on purpose
${CC:-cc} -shared ${LDFLAGS:-} -o "$stage/libiidglm.so.$version" "$stage/iidglm.o" \
    -Wl,-soname,"libiidglm.so.$major" -Wl,--gc-sections,--as-needed,-z,defs,-z,relro,-z,now \
    $system_libraries

# Escapes what sed would read as syntax in a replacement.
literal() { printf '%s' "$1" | sed 's/[\\&|]/\\&/g'; }

for template in cmake/*.in; do
    sed -e "s|@VERSION@|$version|g" -e "s|@MAJOR@|$major|g" \
        -e "s|@PREFIX@|$(literal "$(printf '%s' "$prefix" | sed 's/ /\\ /g')")|g" \
        -e "s|@LIBDIR_FROM_PREFIX@|$(literal "$(realpath -ms --relative-to="$prefix" "$libdir")")|g" \
        -e "s|@PREFIX_FROM_LIBDIR@|$(realpath -ms --relative-to="$libdir" "$prefix")|g" \
        -e "s|@SYSTEM_LIBRARIES@|$(literal "$system_libraries")|g" \
        "$template" >"$stage/$(basename "$template" .in)"
done

install -D -m 644 -t "$destdir$prefix/include" include/iidglm.h
install -D -m 644 -t "$destdir$prefix/share/doc/iidglm" LICENSE-APACHE LICENSE-MIT
install -D -m 644 -t "$destdir$libdir" "$stage/libiidglm.a"
install -D -m 755 -t "$destdir$libdir" "$stage/libiidglm.so.$version"
install -D -m 644 -t "$destdir$libdir/pkgconfig" "$stage/iidglm.pc"
install -D -m 644 -t "$destdir$libdir/cmake/iidglm" "$stage"/*.cmake
ln -sf "libiidglm.so.$version" "$destdir$libdir/libiidglm.so.$major"
ln -sf "libiidglm.so.$major" "$destdir$libdir/libiidglm.so"

case $destdir$libdir in
/usr/lib* | /usr/local/lib*) ldconfig || echo "Run ldconfig as root, so that programs find the library." ;;
esac
echo "Installed iidglm $version in $destdir$prefix"
