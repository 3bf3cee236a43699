# Correlated terms, smooths, known covariances and dispersions by level, against dense algebra.

const SITE, DAY = repeat(1:12; inner = 5), repeat(0.0:4; outer = 12)
const GROWTH = let noise = sin.(1000 .* (1:84).^2)
    10 .+ 2 * noise[SITE] + (1 .+ noise[SITE] + noise[12 .+ SITE]) .* DAY + noise[25:end]
end
const DESIGN = [ones(60) DAY]

"The design of a term's effects, by level and then within it."
function effect_design(term::GroupTerm)
    values = reshape(something(term.values, ones(length(term.level))), length(term.level), :)
    return reduce(hcat, (term.level .== k - 1) .* values for k in eachindex(term.levels))
end

"The log evidence and the mean of `statistic`, over a grid of equally likely points."
function by_quadrature(statistic, covariance, points)
    logs = [log_normal(GROWTH, 100 * DESIGN * DESIGN' + covariance(point)) for point in points]
    shares = exp.(logs .- maximum(logs))
    mean = sum(shares .* statistic.(points)) / sum(shares)
    return maximum(logs) + log(sum(shares) / length(points)), mean
end

has_evidence(fit, truth) = let (; estimate, standard_error) = log_evidence(fit)
    abs(estimate - truth) < 5 * standard_error + 1.0e-3
end

"The middles of equal steps between bounds, and a prior that is flat between them."
steps(lower, upper, count) = lower .+ (upper - lower) * ((1:count) .- 0.5) / count

flat_scale(bounds...) = half_normal_scale(1000; bounds)

@testset "a correlation matches quadrature" begin
    term = GroupTerm(SITE, DESIGN)
    z, model = effect_design(term), Model(DESIGN, GROWTH, :gaussian; groups = term)
    scales = [fixed_scale(1.5), fixed_scale(1)]
    prior = normal_prior([0, 0], 100 * I; dispersion = 0.5, scales)
    fit = posterior(model, prior; draws = 4000, seed = 1)
    covariance(rho) = z * kron(I(12), [2.25 1.5 * rho; 1.5 * rho 1]) * z' + I / 2
    evidence, mean = by_quadrature(identity, covariance, steps(-0.99, 0.99, 200))
    @test fit.roles == [:sd, :sd, :correlation, :dispersion]
    @test agrees(fit.parameters[3, :], mean)
    @test has_evidence(fit, evidence)

    tight = normal_prior([0, 0], 100 * I; scales, correlations = lkj_correlation(5))
    drawn = prior_draws(model, tight; seed = 1)
    @test agrees(drawn.parameters[3, :].^2, 1 / 11)
    @test_throws "2 standard deviations" posterior(model, weak_prior(model; scales = scales[1:1]))
end

@testset "a correlated slope predicts, for known and unseen groups" begin
    model = Model(DESIGN, GROWTH, :gaussian; groups = GroupTerm(SITE, DESIGN))
    fit = posterior(model; draws = 4000, seed = 1)
    @test size(fit.scales) == (2, 4000) && startswith(fit.names[3], "cor(")
    @test predict_draws(fit) ≈
        DESIGN * fit.coefficients + effect_design(only(model.groups)) * only(fit.effects)
    rows = [58, 7, 33]
    groups = GroupTerm(Float32.(SITE[rows]), DESIGN[rows, :])
    @test predict_draws(fit, DESIGN[rows, :]; groups) ≈ predict_draws(fit)[rows, :]
    @test_throws "group term 1" predict(fit, [1, 2]; groups = GroupTerm([1], [2]))

    unseen = (groups = GroupTerm([0, 0], [1 0; 0 1]), unseen = :draw, seed = 2)
    standard = predict_draws(fit, zeros(2, 2); unseen...) ./ fit.scales
    @test agrees([standard.^2; prod(standard; dims = 1) - fit.parameters[3:3, :]], [1, 1, 0])
    restored = through_a_file(fit)
    @test (restored.names, predict(restored)) == (fit.names, predict(fit))
    again = posterior(restored.model, restored.envelope.prior; draws = 4000, seed = 1)
    @test again.parameters == fit.parameters
end

@testset "a known covariance matches quadrature" begin
    kinship, levels = 0.6.^abs.((1:13) .- (1:13)'), [0; 12:-1:1]
    term = GroupTerm(SITE; covariance = kinship, levels)
    z, model = effect_design(term), Model(DESIGN, GROWTH, :gaussian; groups = term)
    prior = normal_prior([0, 0], 100 * I; dispersion = 3, scales = flat_scale(0.1, 15))
    fit = posterior(model, prior; draws = 4000, seed = 1)
    covariance(sd) = sd^2 * z * kinship * z' + 3 * I
    effects(sd) = sd^2 * kinship * z' * ((100 * DESIGN * DESIGN' + covariance(sd)) \ GROWTH)
    evidence, mean = by_quadrature(sd -> [sd; effects(sd)], covariance, steps(0.1, 15, 200))
    @test agrees([fit.scales; only(fit.effects)], mean)
    @test has_evidence(fit, evidence)
    @test predict(through_a_file(fit)) == predict(fit)
    @test_throws "needs `levels`" GroupTerm(SITE; covariance = kinship)
    @test_throws "labels[56] is 12" GroupTerm(SITE; covariance = I(11), levels = 1:11)
end

@testset "dispersions by level match quadrature" begin
    period = ifelse.(DAY .< 2, "early", "late")
    model = Model(DESIGN, GROWTH, :gaussian; dispersion_levels = period)
    prior = normal_prior([0, 0], 100 * I; dispersion = flat_scale(0.5, 12))
    fit = posterior(model, prior; draws = 4000, seed = 1)
    covariance((early, late)) = ifelse.(DAY .< 2, early, late).^2 .* I(60)
    grid = vec(collect(Iterators.product(steps(0.5, 12, 50), steps(0.5, 12, 50))))
    evidence, mean = by_quadrature(collect, covariance, grid)
    @test fit.names == ["dispersion(early)", "dispersion(late)"]
    @test agrees(sqrt.(fit.dispersion), mean)
    @test has_evidence(fit, evidence)
    noise = simulate(fit, [0, 0]; dispersion_levels = ["late"], seed = 2)
    @test agrees(noise.^2 ./ fit.dispersion[2:2, :], 1)
    @test_throws "unknown level" simulate(fit, [0, 0]; dispersion_levels = ["never"])
    @test_throws "level" simulate(fit, [0, 0])
end

@testset "a smooth follows a curve, and predicts between the rows" begin
    curve(x) = sin((x - 2000) / 4)
    x, new = collect(range(2000, 2025, 120)), [2003.3, 2011.1, 2020.7]
    smooth = Smooth(x)
    (; columns, groups) = smooth(x)
    y = curve.(x) + sin.(1000 .* (1:120).^2) / 5
    fit = posterior(Model([ones(120) columns], y, :gaussian; groups); draws = 1000, seed = 1)
    (; columns, groups) = through_a_file(smooth)(new)
    band = predict(fit, [ones(3) columns]; groups, level = 0.999)
    @test all(band.lower .< curve.(new) .< band.upper) && all(band.sd .< 0.06)
    @test predict(fit; effects = false) == predict(fit)
    (; columns, groups) = smooth(x[5:6])
    @test predict(fit, [ones(2) columns]; groups).mean ≈ predict(fit).mean[5:6]
    @test_throws IIDGLMError Smooth([1, 2, 3])
end
