# Stores fits as the loaded package does, for later releases to open. Usage: julia make.jl FILE
#
# unversioned.jls was written by release 28c16e9, and format-1.jls by the next, on Julia 1.10.

using IIDGLM
using LinearAlgebra: I
using Serialization: serialize

x, counts = [ones(6) [-2, -1, 0, 1, 2, 3]], [1, 0, 2, 4, 7, 12]
model, prior = Model(x, counts, :poisson), normal_prior([0, 0], 4 * I)
fits = (
    poisson = posterior(model, prior; draws = 20, seed = 1),
    gaussian = posterior(Model(x, counts, :gaussian); draws = 20, seed = 2),
    gamma = posterior(Model(x, counts .+ 1, :gamma); draws = 20, seed = 3),
)
if isdefined(IIDGLM, :GroupTerm)
    groups = GroupTerm([:u, :v, :w, :u, :v, :w])
    grouped = Model(x, counts, :negative_binomial; groups)
    fits = (; fits..., mixed = posterior(grouped; draws = 20, seed = 4))
end

# Plain copies, to compare with what a later release reads.
plain = map(fit -> (copy(fit.coefficients), copy(fit.dispersion), summarize(fit)), fits)
parts = (; model, prior, envelope = fits.poisson.envelope, sampler = fits.poisson.sampler)
serialize(only(ARGS), (; fits, parts, plain))
