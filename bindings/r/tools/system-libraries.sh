#!/bin/sh
# Prints what must be linked after a libiidglm.a. The C library's installer uses this too.
# Usage: system-libraries.sh SYSTEM ARCHIVE, where SYSTEM is a name such as aarch64-apple-darwin
set -eu

# Only a library with the `lapack` feature calls LAPACK.
if LC_ALL=C grep -q dgeqrf_ "$2"; then
    blas=$(pkg-config --libs openblas) || {
        echo "$2 was built with LAPACK, and pkg-config does not find OpenBLAS." >&2
        exit 1
    }
    printf '%s ' "${blas% }"
fi

case $1 in
*-apple-*) echo -lm ;;
*-mingw* | *-windows-gnu*) echo -lws2_32 -luserenv -ldbghelp -lntdll ;;
*) echo -lpthread -ldl -lm ;;
esac
