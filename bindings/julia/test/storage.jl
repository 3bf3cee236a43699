# What was serialised, by this release or an earlier one, opens whole.

@testset "a deserialised fit predicts" begin
    x, groups = copy(X), GroupTerm(["u", "v", "w", "u", "v", "w"])
    model = Model(Model(x, COUNTS, :negative_binomial; groups); offset = fill(0.1, 6))
    fit = posterior(model; draws = 1000, seed = 6)
    x .= 0
    restored = through_a_file(fit)
    new = (offset = [0, 1], groups = GroupTerm(["w", "far"]), unseen = :draw, seed = 1)
    @test simulate(restored, X[1:2, :]; new...) == simulate(fit, X[1:2, :]; new...)
    for result in (predict, summarize, waic, log_evidence, posterior_mode)
        @test result(restored) == result(fit)
    end
    again = posterior(restored.model, restored.envelope.prior; draws = 1000, seed = 6)
    @test again.effects == fit.effects
    @test_throws "deserialised" rand(restored.sampler)
    handles = through_a_file((fit.handle, fit.handle, x, x))
    @test !IIDGLM.is_live(handles[2]) && handles[3] === handles[4]

    file = IOBuffer()
    serialize(file, fit)
    @test position(file) < 1.1 * sizeof(Float64) * 1000 * (2 + 3 + 2)
end

@testset "a deserialised prior gives the same draws" begin
    model = Model(X, COUNTS, :gaussian; weights = 1:6, weighting = :frequency)
    for prior in (
            weak_prior(model),
            weak_prior(model; dispersion = 2),
            normal_prior([0, 1], [2 1; 1 2]; dispersion = half_t_scale(3, 2)),
            normal_gamma_prior([0, 1], 4 * I; shape = 2, rate = 3),
            independent_normal_gamma_prior([0, 1], I; shape = 2, rate = 3, bounds = (1, 20)),
            gamma_prior([3, 2]; shape = 2, rate = 3),
        )
        one, other = (
            posterior(pair...; draws = 5, seed = 1)
            for pair in ((model, prior), through_a_file((model, prior)))
        )
        @test (one.coefficients, one.dispersion) == (other.coefficients, other.dispersion)
    end
end

@testset "a later format is refused" begin
    file = IOBuffer()
    stream = IIDGLM.Serialization.Serializer(file)
    IIDGLM.Serialization.serialize_type(stream, Posterior)
    serialize(stream, (; format = IIDGLM.FORMAT + 1))
    @test_throws "update IIDGLM" deserialize(seekstart(file))
end

@testset "what format 1 stored" begin
    (; fits, parts, plain) = deserialize(joinpath(@__DIR__, "stored", "format-1.jls"))
    for (fit, (coefficients, dispersion, _)) in zip(fits, plain)
        @test (fit.coefficients, fit.dispersion) == (coefficients, dispersion)
        @test predict_draws(fit; scale = :link, effects = false) ≈ X * coefficients
    end
    @test fits.mixed.model.groups[1].levels == [:u, :v, :w]
    @test predict_draws(fits.mixed; scale = :link) ≈
        X * fits.mixed.coefficients + repeat(only(fits.mixed.effects), 2)
    @test posterior_mode(Envelope(parts.model, parts.prior)) ≈ posterior_mode(fits.poisson)
end

@testset "what the first release stored" begin
    (; fits, parts, plain) = deserialize(joinpath(@__DIR__, "stored", "unversioned.jls"))
    for (fit, (coefficients, dispersion, table)) in zip(fits, plain)
        @test fit.coefficients == coefficients
        @test fit.dispersion == dispersion
        @test all(map(isapprox, summarize(fit), table))
        @test repr(fit) == "Posterior(20 draws of 2 coefficients)"
        @test_throws "deserialised" predict(fit)
        @test through_a_file(fit).coefficients == coefficients
    end
    @test repr(parts.model) == "Model(poisson, 6 rows, 2 columns)"
    @test parts.envelope.columns == parts.sampler.columns == 2
    @test_throws "deserialised" Envelope(Model(X, COUNTS, :poisson), parts.prior)
end
