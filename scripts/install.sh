#!/bin/sh
# Installs the C library from Cargo's static archive, for the system that CC compiles for: Linux,
# macOS or MinGW. `make install` runs it from the project's root.
# Usage: install.sh ARCHIVE VERSION PREFIX LIBDIR DESTDIR
# shellcheck disable=SC2086 # commands and flags are split into words on purpose
set -eu

# A full path without `.` or `..`. It need not exist, and no link is followed.
absolute() {
    case $1 in /* | ?:/*) path=$1 ;; *) path=$PWD/$1 ;; esac
    printf '%s\n' "$path" | awk -F/ '{
        for (i = 2; i <= NF; i++) if ($i == "..") n -= n > 0; else if ($i != "" && $i != ".") kept[++n] = $i
        path = $1
        for (i = 1; i <= n; i++) path = path "/" kept[i]
        print path
    }'
}

# The way from one absolute path to another.
relative() {
    printf '%s\n' "$1" "$2" | awk 'NR == 1 { m = split($0, from, "/") } NR == 2 { n = split($0, to, "/") } END {
        for (k = 1; k <= m && k <= n && from[k] "" == to[k] ""; k++) continue
        for (i = k; i <= m; i++) if (from[i] != "") path = path "/.."
        for (i = k; i <= n; i++) if (to[i] != "") path = path "/" to[i]
        print path == "" ? "." : substr(path, 2)
    }'
}

archive=$1
version=$2
major=${version%%.*}
prefix=$(absolute "$3")
libdir=$(absolute "$4")
destdir=$5
cc=${CC:-cc}
system=$($cc -dumpmachine)
system_libraries=$(sh bindings/r/tools/system-libraries.sh "$system" "$archive")

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
sed -n 's/^[a-z].*[ *]\(iidglm_[a-z0-9_]*\)(.*/\1/p' include/iidglm.h | sort -u >"$stage/api"

# Usage: put MODE FOLDER FILE...
put() {
    mode=$1 folder=$destdir$2
    shift 2
    (umask 022 && mkdir -p "$folder")
    for file; do
        # A program that is running keeps the old file.
        rm -f "$folder/${file##*/}"
        cp "$file" "$folder"
        chmod "$mode" "$folder/${file##*/}"
    done
}

# Usage: put_shared FILE NAME_TO_LOAD NAME_TO_LINK
put_shared() {
    put 755 "$libdir" "$stage/$1"
    ln -sf "$1" "$destdir$libdir/$2"
    ln -sf "$2" "$destdir$libdir/$3"
}

# Both libraries come from one object whose only global symbols are the API's, so the static one
# cannot clash with another Rust library in the same program. Cargo's own shared library keeps no
# soname, and so loads from where it was built.
for_elf() {
    shared=libiidglm.so.$version
    link_property="IMPORTED_SONAME \"libiidglm.so.$major\""
    sed 's/^/--require-defined=/' "$stage/api" >"$stage/roots"
    "${LD:-ld}" -r --gc-sections --force-group-allocation @"$stage/roots" "$archive" -o "$stage/iidglm.o"
    "${OBJCOPY:-objcopy}" --keep-global-symbols="$stage/api" --strip-debug \
        --remove-section=.llvmbc --remove-section=.llvmcmd "$stage/iidglm.o"
    "${AR:-ar}" rcsD "$stage/libiidglm.a" "$stage/iidglm.o"
    $cc -shared ${LDFLAGS:-} -o "$stage/$shared" "$stage/iidglm.o" -Wl,-soname,"libiidglm.so.$major" \
        -Wl,--gc-sections,--as-needed,-z,defs,-z,relro,-z,now $system_libraries
    put_shared "$shared" "libiidglm.so.$major" libiidglm.so
}

# A program records the library's full path, and so needs no search path to start.
for_macos() {
    shared=libiidglm.$version.dylib
    link_property="IMPORTED_SONAME \"$libdir/libiidglm.$major.dylib\""
    cp "$archive" "$stage/libiidglm.a"
    sed 's/^/_/' "$stage/api" >"$stage/exports"
    $cc -dynamiclib ${LDFLAGS:-} -o "$stage/$shared" "$archive" \
        -Wl,-exported_symbols_list,"$stage/exports" -Wl,-dead_strip,-headerpad_max_install_names \
        -install_name "$libdir/libiidglm.$major.dylib" -current_version "$version" $system_libraries
    put_shared "$shared" "libiidglm.$major.dylib" libiidglm.dylib
}

# Windows looks for a DLL among the programs. The linker reads the import library instead.
for_mingw() {
    shared=$(relative "$libdir" "$prefix")/bin/iidglm.dll
    # shellcheck disable=SC2016 # CMake expands this variable
    link_property='IMPORTED_IMPLIB "${_iidglm_libdir}/libiidglm.dll.a"'
    cp "$archive" "$stage/libiidglm.a"
    { echo EXPORTS && cat "$stage/api"; } >"$stage/iidglm.def"
    $cc -shared ${LDFLAGS:-} -o "$stage/iidglm.dll" "$stage/iidglm.def" "$archive" -static-libgcc \
        -Wl,--gc-sections,--strip-debug -Wl,--out-implib,"$stage/libiidglm.dll.a" $system_libraries
    put 755 "$prefix/bin" "$stage/iidglm.dll"
    put 644 "$libdir" "$stage/libiidglm.dll.a"
}

case $system in
*-apple-*) for_macos ;;
*-mingw* | *-windows-gnu*) for_mingw ;;
*) for_elf ;;
esac

# Escapes what sed would read as syntax in a replacement.
literal() { printf '%s\n' "$1" | sed 's/[\\&|]/\\&/g'; }

for template in cmake/*.in; do
    sed -e "s|@VERSION@|$version|g" -e "s|@MAJOR@|$major|g" \
        -e "s|@PREFIX@|$(literal "$(printf '%s\n' "$prefix" | sed 's/ /\\ /g')")|g" \
        -e "s|@LIBDIR_FROM_PREFIX@|$(literal "$(relative "$prefix" "$libdir")")|g" \
        -e "s|@PREFIX_FROM_LIBDIR@|$(literal "$(relative "$libdir" "$prefix")")|g" \
        -e "s|@SHARED_LIBRARY@|$(literal "$shared")|g" \
        -e "s|@LINK_PROPERTY@|$(literal "$link_property")|g" \
        -e "s|@SYSTEM_LIBRARIES@|$(literal "$system_libraries")|g" \
        "$template" >"$stage/$(basename "$template" .in)"
done

put 644 "$prefix/include" include/iidglm.h
put 644 "$prefix/share/doc/iidglm" LICENSE-APACHE LICENSE-MIT
put 644 "$libdir" "$stage/libiidglm.a"
put 644 "$libdir/pkgconfig" "$stage/iidglm.pc"
put 644 "$libdir/cmake/iidglm" "$stage"/*.cmake

case $system:$destdir$libdir in
*-linux*:/usr/lib* | *-linux*:/usr/local/lib*)
    ldconfig || echo "Run ldconfig as root, so that programs find the library."
    ;;
esac
echo "Installed iidglm $version in $destdir$prefix"
