# What was serialised, by this release or an earlier one, opens whole.

@testset "what the first release stored" begin
    (; fits, parts, plain) = deserialize(joinpath(@__DIR__, "stored", "unversioned.jls"))
    for (fit, (coefficients, dispersion, table)) in zip(fits, plain)
        @test fit.coefficients == coefficients
        @test fit.dispersion == dispersion
        @test all(map(isapprox, summarize(fit), table))
        @test repr(fit) == "Posterior(20 draws of 2 coefficients)"
        @test_throws "deserialised" predict(fit)
    end
    @test repr(parts.model) == "Model(poisson, 6 rows, 2 columns)"
    @test parts.envelope.columns == parts.sampler.columns == 2
    @test_throws "deserialised" Envelope(Model(X, COUNTS, :poisson), parts.prior)
end
