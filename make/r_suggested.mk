# The packages that the R package suggests, and the pages that show its output.

.PHONY: r-suggested r-vignette-builder r-docs

r-vignette-builder:
	@$(NEED) r-cran-knitr r-cran-markdown

r-suggested:
	@$(NEED) $(addprefix r-cran-,bayesplot bayestestr broom car coda emmeans generics ggeffects insight \
	    lme4 lmtest logspline loo mgcv mice nnet parameters performance posterior rstantools \
	    ordinal pscl sandwich survival)

r-package: r-vignette-builder
lint-r test-r test-r-docs: r-suggested

# A test whose package is missing then fails, where for a user it is skipped.
test-r: export IIDGLM_NEED_SUGGESTS = true

# Rewrites the output that the pages show, their pictures, and the vignette.
r-docs: r-library
	$(R_SCRIPT) tests/r_docs.R --update $(wildcard README.md docs/*.md)
