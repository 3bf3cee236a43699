# Prints the draws that compare.sh expects of every host. Usage: julia draws.jl counts.csv

using Pkg
Pkg.develop(path = "bindings/julia", io = devnull)

using IIDGLM
using Printf: @printf

y, x, g = eachrow(stack(line -> parse.(Int, split(line, ',')), readlines(only(ARGS))[2:end]))

for groups in ((), GroupTerm(g)), family in (:gaussian, :poisson, :negative_binomial)
    fit = posterior(Model([one.(x) x], y, family; groups); draws = 25, seed = 7, stream = 3)
    for value in permutedims(vcat(fit.coefficients, fit.effects..., fit.scales, fit.dispersion'))
        @printf("%.17g\n", value)
    end
end

model = Model([one.(x) x], y, :poisson; groups = GroupTerm(g, [one.(x) x]))
for value in permutedims(posterior(model; draws = 25, seed = 7, stream = 3).coefficients)
    @printf("%.17g\n", value)
end
