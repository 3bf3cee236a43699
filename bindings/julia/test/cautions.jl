# What could be wrong without a word: new rows, defaults that decide, and criteria.

@testset "a fitted row given again predicts the same" begin
    site = [0.0, -0.0, 1.0, 1.0, 2.0, 2.0]
    model = Model(X, COUNTS, :poisson; groups = GroupTerm(site), offset = fill(0.5, 6))
    fit = posterior(model; draws = 100, seed = 1)
    @test size(only(fit.effects), 1) == 3
    for labels in ([2, 0], Float32[2, -0.0], [2 // 1, 0 // 1], Any[big(2), false])
        again = predict_draws(fit, X[[6, 1], :]; groups = GroupTerm(labels), offset = [0.5, 0.5])
        @test again ≈ predict_draws(fit)[[6, 1], :]
    end
    for label in ("2", "2.0", Symbol(2), '2'), unseen in (:error, :draw, :zero)
        new = (; groups = GroupTerm([label]), offset = [0], unseen)
        @test_throws ArgumentError predict(fit, X[6, :]; new...)
    end
    @test_throws "offset" predict(fit, X; effects = false)
end

@testset "one row may be a vector" begin
    fit = posterior(Model(X, COUNTS, :poisson); draws = 100, seed = 1)
    @test predict(fit, [1, 2]) == predict(fit, [1 2])
    @test simulate(fit, X[3, :]; seed = 1) == simulate(fit, X[3:3, :]; seed = 1)
    @test_throws "columns" predict(fit, [1, 2, 3])
end

@testset "new rows are not given one trial without a word" begin
    fit = posterior(Model(X, COUNTS / 15, :binomial; weights = fill(15, 6)); draws = 100, seed = 1)
    @test_logs (:warn, r"pass `weights`") simulate(fit, X)
    @test simulate(fit, X; weights = fill(15, 6), seed = 1) == simulate(fit; seed = 1)
end

@testset "a term that the data cannot inform has a caution" begin
    cautions(groups, prior...) = with_logger(NullLogger()) do
        posterior(
            Model(DESIGN, GROWTH, :gaussian; groups),
            prior...;
            draws = 500,
            seed = 1,
        ).cautions
    end
    @test isempty(cautions(GroupTerm(SITE)))
    @test any(contains("one level"), cautions(GroupTerm(ones(60))))
    @test any(contains("row"), cautions(GroupTerm(1:60)))
    @test any(contains("Centre"), cautions([GroupTerm(SITE), GroupTerm(SITE, DAY .+ 2000)]))
end

@testset "an effect that one row informs is integrated out of the criteria" begin
    model = Model(DESIGN, GROWTH, :gaussian; groups = GroupTerm(1:60))
    prior = normal_prior([0, 0], 100 * I; dispersion = 0.1, scales = fixed_scale(3))
    fit = posterior(model, prior; draws = 500, seed = 1)
    truth = -((GROWTH .- DESIGN * fit.coefficients).^2 / 9.1 .+ log(2 * pi * 9.1)) / 2
    @test pointwise_log_likelihood(fit) ≈ truth
    @test waic(fit).effective_parameters < 4
end
