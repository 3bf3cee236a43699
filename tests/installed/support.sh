# What the tests of installation share. They source it in the project's root.
# shellcheck shell=sh
set -eu

root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
    echo "failed: $*" >&2
    exit 1
}

quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log"; fail "$*"; }; }

# Usage: has PATTERN COMMAND...
has() {
    pattern=$1
    shift
    quietly "$@"
    grep -q -e "$pattern" "$work/log" || { cat "$work/log"; fail "no \"$pattern\" from $*"; }
}

# Unpacks the source archive, and makes a repository of it at $work/origin.
publish() {
    git init -q "$work/origin"
    tar -xzf "$1" -C "$work/origin" --strip-components=1
    git -C "$work/origin" add --all --force
    git -C "$work/origin" -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false \
        commit -qm "The source archive"
}

# Runs a copy of the R package's configure script, in $work/bindings/r, as for the R of another system.
# Usage: configure_r PLATFORM SCRIPT
configure_r() (
    mkdir -p "$work/bindings" "$work/R/bin"
    cd "$root"
    cp -pR Cargo.toml Cargo.lock src kernels include "$work"
    cp -pR bindings/r "$work/bindings"
    cat >"$work/R/bin/Rscript" <<SCRIPT
#!/bin/sh
if [ "\$2" = -e ]; then echo $1; else exec env -u R_HOME Rscript "\$@"; fi
SCRIPT
    chmod +x "$work/R/bin/Rscript"
    cd "$work/bindings/r"
    R_HOME=$work/R sh "$2"
)

# Runs a command in the package's src, with the variables of the Makevars that configure_r wrote.
with_makevars() {
    printf 'command:\n\t%s\n' "$1" >"$work/command.mk"
    quietly make -C "$work/bindings/r/src" -f Makevars -f "$work/command.mk" command
}
