#!/bin/sh
# Installs the R package from its source package and from a clone, and fits a mixed model once the
# sources and the build tree are gone. `make test-r-install` runs it from the project's root.
# Usage: r_install.sh SOURCE_ARCHIVE R_SOURCE_PACKAGE
set -eu
. tests/installed/support.sh
unset IIDGLM_STATIC_LIB CARGO_TARGET_DIR MAKEFLAGS
# Optimising would add minutes and test no more.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off

oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
has "^SystemRequirements:.* rustc (>= $oldest)" cat bindings/r/DESCRIPTION
publish "$1"
cd "$work"
mkdir package clone home
install="R CMD INSTALL --no-docs --no-byte-compile"

echo "From the source package, with no crates but its own"
# shellcheck disable=SC2086 # the command is split into words on purpose
has "using Rust compiler: 'rustc 1" env CARGO_HOME="$work/home" $install --library=package "$2"
grep -q -e '--offline --jobs 2' log || fail "Cargo may use the network or every core"
test -z "$(ls -A home)" || fail "the install wrote in Cargo's home"
sed -n '/Compiling iidglm/d; s/^ *Compiling \([^ ]*\) v\([^ ]*\).*/\1 \2/p' log >compiled
test -s compiled
while read -r crate; do
    grep -q "^$crate (" package/iidglm/AUTHORS || fail "the authors of $crate are not credited"
done <compiled

echo "From a clone without symbolic links, as Git makes on Windows"
git clone -q -c core.symlinks=false "file://$work/origin" sources
printf '#!/bin/sh\necho "rustc 1.63.0"\n' >old-rustc
chmod +x old-rustc
has "too old. Install Rust $oldest" sh -c "! RUSTC='$work/old-rustc' $install --library=clone sources/bindings/r"
# shellcheck disable=SC2086 # as above
quietly $install --library=clone sources/bindings/r

echo "R CMD build finds the crate, with links or after bootstrap.R"
for checkout in origin sources; do
    (cd "$checkout/bindings/r" && Rscript bootstrap.R)
    quietly R CMD build --no-build-vignettes "$checkout/bindings/r"
    has '^-.* iidglm/src/rust/src/lib.rs$' tar -tvzf iidglm_*.tar.gz
    rm iidglm_*.tar.gz
done
rm -rf origin sources

for library in package clone; do
    nm --dynamic --undefined-only "$library/iidglm/libs/iidglm.so" >needed
    if grep -e cblas_ -e dgeqrf_ needed; then fail "the package needs a BLAS"; fi
    quietly env R_LIBS="$work/$library" Rscript "$root/tests/installed/mixed.R"
done
