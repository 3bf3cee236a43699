#!/bin/sh
# Installs the R package from a source package and from a clone, each made from the source archive,
# and fits a model once the sources and the build tree are gone.
#
# usage: r_install.sh ARCHIVE RELEASE_DIRECTORY
set -eu

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch/work/archive" "$scratch/work/target" "$scratch/package" "$scratch/clone"
tar -xzf "$1" -C "$scratch/work/archive" --strip-components=1

# The compiled dependencies are borrowed, and the crate itself is compiled afresh.
cp -a "$2" "$scratch/work/target/release"
cd "$scratch/work"
rm -rf target/release/.fingerprint/iidglm-* target/release/libiidglm.*
export CARGO_TARGET_DIR="$PWD/target"
unset IIDGLM_STATIC_LIB

git -C archive init --quiet
git -C archive add --all
git -C archive -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false \
    commit --quiet --message=Import
git clone --quiet "file://$PWD/archive" clone
R CMD build archive/bindings/r
rm -rf archive

R CMD INSTALL --library="$scratch/package" iidglm_*.tar.gz
R CMD INSTALL --library="$scratch/clone" clone/bindings/r
cd "$scratch"
rm -rf work

for library in package clone; do
    Rscript -e "library(iidglm, lib.loc = '$library')" \
        -e 'set.seed(1); fit <- glmb(type ~ glu, binomial, data = MASS::Pima.tr)' \
        -e 'stopifnot(all.equal(fit[["coef.means"]], coef(fit[["glm"]]), tolerance = 0.05))'
    echo "The R package installs from a $library and fits."
done
