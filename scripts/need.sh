#!/bin/sh
# Installs those of the named Debian packages that are missing, saying so first. Where it cannot,
# it prints the exact command and fails.
set -eu

if ! command -v dpkg-query >/dev/null 2>&1; then
    echo "Not a Debian system: assuming that the equivalents of these packages are installed: $*"
    exit 0
fi

missing=
for package in "$@"; do
    if [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
        missing="$missing $package"
    fi
done
[ -n "$missing" ] || exit 0

install="apt-get install -y --no-install-recommends$missing"
if [ "$(id -u)" = 0 ]; then
    as_root=
elif sudo -n true 2>/dev/null; then
    as_root=sudo
else
    echo "Some system packages are missing. Run this, then try again:" >&2
    echo "    sudo apt-get update && sudo $install" >&2
    exit 1
fi

echo "Installing missing system packages:$missing"
$as_root apt-get update -qq
# shellcheck disable=SC2086 # the command is split into words on purpose
$as_root env DEBIAN_FRONTEND=noninteractive $install -qq -o DPkg::Lock::Timeout=300 </dev/null
