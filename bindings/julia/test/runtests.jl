using IIDGLM
using LinearAlgebra: I, diag, dot, logdet
using Logging: NullLogger, with_logger
using Random: Xoshiro
using Serialization: deserialize, serialize
using Test

const X = [ones(6) [-2, -1, 0, 1, 2, 3]]
const COUNTS = [1, 0, 2, 4, 7, 12]
const PRIOR = normal_prior([0, 0], 4 * I)

function through_a_file(object)
    file = IOBuffer()
    serialize(file, object)
    return deserialize(seekstart(file))
end

@testset "IIDGLM" begin
    @testset "version" begin
        @test IIDGLM.version() == pkgversion(IIDGLM)
        names = IIDGLM.library_name.([:NT, :Darwin, :Linux])
        @test names == ["iidglm.dll", "libiidglm.dylib", "libiidglm.so"]
    end

    @testset "a Gaussian posterior matches its formula" begin
        covariance = inv(X' * X + I / 4)
        mean, sd = covariance * X' * COUNTS, sqrt.(diag(covariance))
        marginal = 4 * X * X' + I
        evidence = -(6 * log(2 * pi) + logdet(marginal) + dot(COUNTS, marginal \ COUNTS)) / 2

        known = normal_prior([0, 0], 4 * I; dispersion = 1)
        fit = posterior(Model(X, COUNTS, :gaussian), known; draws = 40_000, seed = 1)
        @test size(fit.coefficients) == (2, 40_000)
        @test posterior_mode(fit) ≈ mean
        @test log_evidence(fit).estimate ≈ evidence
        @test all(abs.(summarize(fit).mean - mean) .< 5 * sd / 200)
        @test isapprox(summarize(fit).sd, sd; rtol = 0.02)
        @test predict(fit; scale = :link).mean ≈ X * summarize(fit).mean

        pointwise = -((COUNTS .- X * fit.coefficients).^2 .+ log(2 * pi)) / 2
        @test pointwise_log_likelihood(fit) ≈ pointwise
        rows = log.(summarize(exp.(pointwise)).mean) - summarize(pointwise).sd.^2
        @test waic(fit).waic ≈ -2 * sum(rows)
        @test fit.method == :closed_form
    end

    @testset "a wide design under a flat prior gives least squares" begin
        x, y = randn(Xoshiro(1), 500, 100), randn(Xoshiro(2), 500)
        prior = independent_normal_gamma_prior(zeros(100), 1.0e12 * I; shape = 1, rate = 1)
        @test posterior_mode(Envelope(Model(x, y, :gaussian), prior)) ≈ x \ y
    end

    @testset "a Poisson posterior matches quadrature" begin
        grid = -1:0.001:4
        density = [exp(sum(COUNTS) * b - 6 * exp(b) - b^2 / 8) for b in grid]
        model = Model(ones(6, 1), COUNTS, :poisson)
        table = summarize(posterior(model, normal_prior([0], 4 * I); seed = 2))
        @test abs(table.mean[1] - dot(grid, density) / sum(density)) < 5 * table.sd[1] / 100
    end

    @testset "every prior gives draws" begin
        model = Model(X, COUNTS, :gaussian)
        for prior in (
                weak_prior(model),
                normal_gamma_prior([0, 0], I; shape = 2, rate = 2),
                independent_normal_gamma_prior([0, 0], I; shape = 2, rate = 2),
            )
            @test allunique(posterior(model, prior; draws = 100, seed = 3).dispersion)
        end
        bounded = gamma_prior([3, 2]; shape = 2, rate = 2, bounds = (1, 2))
        fit = @test_logs (:warn, r"piles up") match_mode = :any posterior(model, bounded; seed = 3)
        @test all(1 .<= fit.dispersion .<= 2)
    end

    @testset "what becomes of a dispersion" begin
        function drawn(family, prior...; settings...)
            model = Model(X, [3, 1, 12, 2, 7, 32], family)
            return unique(posterior(model, prior...; draws = 20, seed = 1, settings...).dispersion)
        end
        learnt = normal_prior([0, 0], 4 * I; dispersion = :default)
        for family in (:gaussian, :gamma, :quasipoisson)
            @test [1] == @test_logs (:warn, r"dispersion at 1") drawn(family, PRIOR)
        end
        for family in (:gaussian, :gamma, :negative_binomial)
            @test length(drawn(family)) == length(drawn(family, learnt)) == 20
        end
        @test length(@test_logs drawn(:negative_binomial, PRIOR)) == 20
        held = @test_logs (:warn, r"at 1") posterior(Model(X, COUNTS, :gaussian), PRIOR; seed = 1)
        @test occursin("dispersion at 1", only(held.cautions))
        grouped = Model(X, COUNTS, :gaussian; groups = GroupTerm([1, 2, 1, 2, 1, 2]))
        @test allunique(posterior(grouped, PRIOR; draws = 20, seed = 1).dispersion)
        estimated = @test_logs drawn(:quasipoisson, PRIOR; estimate_dispersion = true)
        @test estimated == drawn(:quasipoisson, learnt)
        @test only(drawn(:quasipoisson)) > 2
        @test drawn(:quasipoisson; estimate_dispersion = true) == drawn(:quasipoisson)
        @test_throws "no likelihood" waic(posterior(Model(X, COUNTS, :quasipoisson); seed = 1))
    end

    @testset "the fit says when the default prior decides" begin
        separated = Model([ones(20) 1:20], (1:20) .> 10, :binomial)
        fit = @test_logs (:warn, r"default prior pulls") posterior(separated; seed = 1)
        @test occursin("pulls", repr("text/plain", fit))
        @test_logs posterior(separated, PRIOR; seed = 1)
    end

    @testset "a method is used by name" begin
        model = Model([ones(5000) randn(Xoshiro(1), 5000)], (1:5000) .% 3, :poisson)
        for method in (:grid, :transport, :tall)
            @test posterior(model, PRIOR; method, draws = 10, seed = 1).method == method
        end
    end

    counts = Model(X, COUNTS, :poisson)
    envelope = Envelope(counts, PRIOR)

    @testset "streams" begin
        whole = rand(Sampler(envelope; seed = 4), 10)
        sampler = Sampler(envelope; seed = 4)
        GC.gc()
        @test [rand(sampler) rand!(sampler, zeros(2, 9))] == whole
        @test rand(Sampler(envelope; seed = 4, stream = 1), 10) != whole
        @test rand(Xoshiro(5), envelope, 3) == rand!(Xoshiro(5), envelope, zeros(2, 3))
        @test size(rand(envelope)) == (2,)
    end

    @testset "any array goes in or is filled" begin
        whole, store = rand(Sampler(envelope; seed = 4), 2), zeros(2, 3)
        rand!(Sampler(envelope; seed = 4), view(store, :, 2:3))
        @test store == [zeros(2) whole]
        @test rand!(Sampler(envelope; seed = 4), zeros(Float32, 2, 2)) == Float32.(whole)
        @test rand!(Xoshiro(5), envelope, view(store, :, 1)) == rand(Xoshiro(5), envelope)
        lazy = Model(Float32.(permutedims(X))', Union{Int, Missing}[COUNTS...], :poisson)
        @test posterior_mode(Envelope(lazy, PRIOR)) == posterior_mode(envelope)
        @test summarize([1, 2, 6]).mean == [3]
    end

    @testset "a changed model equals one built afresh" begin
        parts = (weights = collect(1:6), offset = fill(0.5, 6))
        changed = Model(counts; y = reverse(COUNTS), parts...)
        afresh = Model(X, reverse(COUNTS), :poisson; parts...)
        @test posterior_mode(Envelope(changed)) == posterior_mode(Envelope(afresh))
        @test posterior_mode(Envelope(counts, PRIOR)) == posterior_mode(envelope)
        @test repr(changed) == "Model(poisson, 6 rows, 2 columns)"
    end

    @testset "prediction" begin
        fit = posterior(counts, PRIOR; draws = 500, seed = 6)
        @test predict(fit, X; offset = fill(log(2), 6)).mean ≈ 2 * predict(fit).mean
        simulated = simulate(fit, X[1:3, :]; seed = 7)
        @test size(simulated) == (3, 500)
        @test all(isinteger, simulated)
        @test_throws IIDGLMError predict(fit, ones(1, 3))
    end

    @testset "failures" begin
        @test_throws "y is -1.0 in row 1" Model(X, -COUNTS, :poisson)
        @test_throws DimensionMismatch Model(X, COUNTS[1:5], :poisson)
        @test_throws ArgumentError Model(X, COUNTS, :cauchy)
        @test_throws ":negative_binomial" Model(X, COUNTS, :cauchy)
        @test_throws ArgumentError Envelope(counts; method = :closed_form)
        vague, separated = normal_prior([0, 0], 1.0e4 * I), Model(X, COUNTS .> 3, :binomial)
        @test_throws "candidates" Envelope(separated, vague; max_candidates = 1)
        @test IIDGLMError(IIDGLM.Raw.IIDGLM_ERROR_TOO_COSTLY, "").cause == :too_costly
        shared = zeros(1)
        single = Sampler(Envelope(Model(ones(6, 1), COUNTS, :poisson)))
        @test_throws "different arrays" rand!(single, shared; dispersion = shared)
        @test_throws DimensionMismatch normal_prior([0, 0], ones(3, 3))
        @test_throws DimensionMismatch rand!(Sampler(envelope), zeros(3, 4))

        finalised = Sampler(envelope)
        finalize(finalised.handle.owner)
        @test_throws IIDGLMError rand(finalised)
        @test_throws "sampler was finalised" rand(finalised)

        @test_throws "y[2] is missing" Model(X[1:2, :], [1, missing], :poisson)
        @test_throws "x[1, 2] is \"a\"" Model([1 "a"], [1], :poisson)
        for name in (:draws, :seed, :stream, :threads)
            @test_throws "$name is -1" posterior(counts, PRIOR; name => -1)
        end
    end

    @testset "an exception in the callback cancels, and leaves the stream where it was" begin
        sampler = Sampler(envelope; seed = 8)
        @test_throws DomainError rand(sampler, 5; progress = (_...) -> throw(DomainError(0)))
        stages = Symbol[]
        heard = rand(sampler, 5; progress = (stage, _...) -> push!(stages, stage))
        @test heard == rand(Sampler(envelope; seed = 8), 5)
        @test first(stages) == :sampling
    end

    include("scales.jl")
    include("terms.jl")
    include("cautions.jl")
    include("families.jl")
    include("callbacks.jl")
    include("storage.jl")
    include("process.jl")
    include("manual.jl")
end

include(joinpath(@__DIR__, "..", "examples", "dose_response.jl"))
@test interval.lower[1] < 2.6 < interval.upper[1]
