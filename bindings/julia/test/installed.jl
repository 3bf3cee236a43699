# Installs the package from a folder or a git URL, and fits a correlated slope outside the checkout.
# Usage: julia installed.jl SOURCE LIBRARY, where LIBRARY is the file that must get loaded.

using Libdl: dlpath
using Pkg
using Test

source, library = ARGS
cd(mktempdir())
if isdir(source)
    Pkg.develop(path = joinpath(source, "bindings", "julia"))
else
    Pkg.add(url = source, subdir = "bindings/julia")
end

using IIDGLM

@test samefile(dlpath(IIDGLM.Raw.LIBRARY[]), library)
y, x = [3, 5, 9, 15, 0, 1, 2, 3, 1, 3, 4, 8], [ones(12) repeat(0:3, 3)]
fit = posterior(Model(x, y, :poisson; groups = GroupTerm(repeat(1:3; inner = 4), x)); seed = 1)
# R's glm, with a column for each group, gives the slope 0.58 with a standard error of 0.14.
@test abs(summarize(fit).mean[2] - 0.58) < 0.1
@test allunique(fit.parameters[fit.roles .== :correlation, :])
@test fit.roles == [:sd, :sd, :correlation, :dispersion]
