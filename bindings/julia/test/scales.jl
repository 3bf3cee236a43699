# Unknown scales: their draws against quadrature, their priors, and prediction with group terms.

"Whether the mean of each row of independent draws is within five standard errors of the truth."
function agrees(draws, truth)
    table = summarize(draws)
    return all(abs.(table.mean .- truth) .< 5 * table.monte_carlo_error)
end

log_normal(y, covariance) = -(logdet(2 * pi * covariance) + dot(y, covariance \ y)) / 2

# The coaching experiments of Rubin (1981).
@testset "eight schools match quadrature" begin
    y, se = [28, 8, -3, 7, -1, 1, 18, 12], [15, 10, 16, 11, 9, 11, 10, 18]
    covariance(scale) = 100 .+ (se.^2 .+ scale^2) .* I(8)
    scales = 0.015:0.01:40.01
    chance = exp.(-scales.^2 / 50)
    density = chance / sum(chance) .* [exp(log_normal(y, covariance(s))) for s in scales]
    shares = density / sum(density)
    effects = sum(share * s^2 * (covariance(s) \ y) for (share, s) in zip(shares, scales))

    weights, scale = se.^-2.0, half_normal_scale(5; bounds = (0.01, 40.01))
    model = Model(ones(8, 1), y, :gaussian; weights, groups = GroupTerm('A':'H'))
    prior = normal_prior([0], 100 * I; dispersion = 1, scales = scale)
    mixed = posterior(model, prior; draws = 20_000, seed = 1)
    @test agrees(mixed.scales, dot(shares, scales))
    @test agrees(only(mixed.effects), effects)

    prior = normal_prior([0], 100 * I; dispersion = 1)
    pooled = posterior(Model(ones(8, 1), y, :gaussian; weights), prior; seed = 1)
    (; log_factor, standard_error) = bayes_factor(mixed, pooled)
    truth = log(sum(density)) - log_normal(y, covariance(0))
    @test abs(log_factor - truth) < 5 * standard_error + 1.0e-5
    other = posterior(Model(ones(8, 1), se, :gaussian), prior; seed = 1)
    @test_throws "same responses" bayes_factor(mixed, other)
end

@testset "a negative binomial dispersion matches quadrature" begin
    function log_chance(y, mean, size)
        ways = sum(log((size + k - 1) / k) for k in 1:y; init = 0.0)
        return ways + y * log(mean / (mean + size)) - size * log1p(mean / size)
    end
    levels, roots = -5:0.05:8, permutedims(0.105:0.01:3)
    logs = sum(log_chance.(y, exp.(levels), roots.^-2) for y in COUNTS)
    density = exp.(logs .- roots .- levels.^2 / 8)
    prior = normal_prior([0], 4 * I; dispersion = exponential_scale(1; bounds = (0.1, 3)))
    fit = posterior(Model(ones(6, 1), COUNTS, :negative_binomial), prior; seed = 1)
    @test agrees(fit.coefficients, sum(levels .* density) / sum(density))
    @test agrees(fit.dispersion, sum(roots.^2 .* density) / sum(density))
end

@testset "prior draws follow the prior" begin
    dispersion, scales = (exponential_scale(rate; bounds = (1.0e-6, 50)) for rate in (1, 2))
    prior = normal_prior([3, -1], [4 0; 0 1]; dispersion, scales)
    model = Model(X, COUNTS, :gaussian; groups = GroupTerm([1, 1, 2, 2, 3, 3]))
    drawn = prior_draws(model, prior; seed = 1)
    @test agrees([drawn.coefficients; drawn.dispersion'; drawn.scales], [3, -1, 2, 0.5])
    @test agrees((only(drawn.effects) ./ drawn.scales).^2, 1)
    # The variances of the coefficients, the effect and the noise add up.
    response = simulate(drawn, [1 2]; groups = GroupTerm([2]), seed = 2)
    @test agrees([response; (response .- 1).^2], [1, 4 + 4 + 0.5 + 2])
    @test predict(through_a_file(drawn)) == predict(drawn)
end

@testset "labels of any type" begin
    for labels in (["b", "a", "b"], [:b, :a, :b], [2^62 + 1, 2^62, 2^62 + 1], zip([1, 1, 1], "bab"))
        @test GroupTerm(labels).level == [1, 0, 1]
    end
    @test GroupTerm(["a", 1, "a"]).levels == ["a", 1]
    for absent in (missing, nothing, NaN, (1, missing))
        @test_throws "labels[2]" GroupTerm([1, absent])
    end
    @test_throws DimensionMismatch GroupTerm([1, 2], [1.0])
    @test_throws DimensionMismatch Model(X, COUNTS, :poisson; groups = GroupTerm(1:5))
    @test_throws "must be a GroupTerm" Model(X, COUNTS, :poisson; groups = [1:6])
end

@testset "intercepts and slopes" begin
    site, dose = repeat('a':'f', 6), repeat(-1:0.4:1; inner = 6)
    x, y = [ones(36) dose], round.(exp.(1 .+ dose .+ (site .- 'd') / 2))
    groups = [GroupTerm(site), GroupTerm(site, dose)]
    model = Model(x, y, :poisson; groups)
    fit = posterior(model; draws = 2000, seed = 1)
    @test size.((fit.coefficients, fit.scales, fit.effects...), 1) == (2, 2, 6, 6)
    means = predict_draws(fit)
    @test pointwise_log_likelihood(fit) ≈ y .* log.(means) - means .- log.(factorial.(Int.(y)))

    new = [1 2; 1 -1]
    labelled(labels) = [GroupTerm(labels), GroupTerm(labels, new[:, 2])]
    link(rows...; keywords...) = predict_draws(fit, rows...; scale = :link, keywords...)
    columns = new * fit.coefficients
    intercepts, slopes = fit.effects[1][[5, 2], :], fit.effects[2][[5, 2], :] .* new[:, 2]
    @test link(new; groups = labelled(['e', 'b'])) ≈ columns + intercepts + slopes
    @test link(new; groups = labelled(['e', 'b'])[2], effects = 2) ≈ columns + slopes
    @test link(new; effects = false) ≈ columns
    @test link(new; groups = labelled(['x', 'y']), unseen = :zero) ≈ columns
    @test link(; effects = [1]) ≈ link(x; groups = groups[1], effects = [1])
    @test_throws "`x` of group term 1, in row 2" link(new; groups = labelled(['a', 'x']))
    @test_throws "another type" link(new; groups = labelled(["e", "b"]), unseen = :draw)
    @test_throws "new rows need 2" link(new)
    @test_throws "takes no values" link(new; groups = reverse(labelled(['e', 'b'])))
    @test_throws "effects is" link(; effects = [2, 1])
    @test_throws MethodError link(; efects = false)

    unseen = (groups = GroupTerm(['x', 'y', 'x']), effects = 1, unseen = :draw, seed = 2)
    standard = link(zeros(3, 2); unseen...) ./ fit.scales[1:1, :]
    @test standard[1, :] == standard[3, :]
    first, second = standard[1:1, :], standard[2:2, :]
    @test agrees([first; first.^2; second.^2; first .* second], [0, 1, 1, 0])
    @test agrees(simulate(fit; seed = 3) - predict_draws(fit), 0)

    scales = zeros(2, 2000)
    joint = rand(Sampler(fit.envelope; seed = 1), 2000; scales)
    @test (joint, scales) == (vcat(fit.coefficients, fit.effects...), fit.scales)
    @test_throws DimensionMismatch rand(Sampler(fit.envelope), 5; scales = zeros(3, 5))

    drawn(scales) = posterior(model, weak_prior(model; scales); draws = 5, seed = 1).scales
    @test drawn(fixed_scale(0.3)) ≈ fill(0.3, 2, 5)
    for law in (half_t_scale(3, 1), gamma_precision_scale(2, 1), default_scale())
        @test length.(unique.(eachrow(drawn([law, fixed_scale(0.1)])))) == [5, 1]
    end
    @test_throws "2 standard deviations" drawn([fixed_scale(1)])
    @test_throws "bounds" drawn(exponential_scale(1; bounds = (2, 1)))

    single = Model(x, y, :poisson; groups = groups[1])
    narrow = weak_prior(single; scales = default_scale(bounds = (0, 0.1)))
    @test_logs (:warn, r"term 1. piles up .* upper bound, 0.1") posterior(single, narrow; seed = 1)
    knots = [
        posterior(single; method, seed)
        for (seed, method) in enumerate((:transport, :marginal))
    ]
    @test agrees(-((vcat(k.coefficients, k.scales, k.effects...) for k in knots)...), 0)
end
