# Ordinal, survival and categorical models, more links and more priors, against their definitions.

logistic(t) = 1 / (1 + exp(-t))

"Whether a fit of one coefficient has the mean and evidence that its log density gives on a grid."
function matches(log_density, fit, grid)
    density = exp.(log_density.(grid))
    return agrees(fit.coefficients, dot(grid, density) / sum(density)) &&
        has_evidence(fit, log(sum(density) * step(grid)))
end

log_standard(b) = -(b^2 + log(2 * pi)) / 2

const STANDARD = normal_prior([0], I)
const DOSE = reshape([-1.2, -0.7, -0.4, -0.1, 0, 0.2, 0.3, 0.6, 0.9, 1.1, 1.4, 1.8], :, 1)
const GRADE = [
    "low",
    "low",
    "mid",
    "low",
    "high",
    "mid",
    "low",
    "mid",
    "high",
    "mid",
    "high",
    "high",
]
const GRADES = ["low", "mid", "high"]
const TIMES = [9.5, 4.1, 12, 3.3, 6.2, 7.7, 2.4, 5, 1.1, 3.9, 0.8, 2]
const SIDES = [
    :right,
    :none,
    :right,
    :none,
    :none,
    :right,
    :none,
    :none,
    :none,
    :right,
    :none,
    :none,
]

@testset "ordered categories" begin
    @test_throws "lowest to highest" Model(DOSE, GRADE, :cumulative)
    @test_throws "y[5] is \"high\"" Model(DOSE, GRADE, :cumulative; categories = GRADES[1:2])
    @test_throws "takes no categories" Model(X, COUNTS, :poisson; categories = 0:12)
    for family in (:cumulative, :stopping_ratio)
        model = Model(DOSE, GRADE, family; categories = GRADES)
        fit = posterior(model; draws = 2000, seed = 1)
        @test fit.names[fit.roles .== :threshold] == ["low|mid", "mid|high"]
        cuts, eta = fit.parameters[fit.roles .== :threshold, :], DOSE * fit.coefficients
        first, second = logistic.(cuts[1:1, :] .- eta), logistic.(cuts[2:2, :] .- eta)
        middle = family == :cumulative ? second - first : (1 .- first) .* second
        chances = category_probabilities(fit)
        @test chances ≈ stack([first, middle, 1 .- first - middle]; dims = 2)
        @test category_probabilities(through_a_file(fit), DOSE[4, :]) ≈ chances[4:4, :, :]
        @test size(summarize(chances).median) == (12, 3)
        observed = stack(i -> chances[i, findfirst(==(GRADE[i]), GRADES), :], 1:12; dims = 1)
        @test pointwise_log_likelihood(fit) ≈ log.(observed)
        @test agrees((simulate(fit; seed = 2) .== "mid") - middle, 0)
        @test Model(model; y = reverse(GRADE)).data.y == reverse(GRADE)
    end
end

@testset "unordered categories" begin
    x = [ones(12) DOSE]
    fit = posterior(Model(x, GRADE, :multinomial; categories = GRADES); draws = 200, seed = 1)
    odds = stack(
        [ones(12, 200), (exp.(x * fit.coefficients[k, :]) for k in (1:2, 3:4))...];
        dims = 2,
    )
    @test category_probabilities(fit) ≈ odds ./ sum(odds; dims = 2)
    @test summarize(fit).mean[4] > summarize(fit).mean[2] > 0

    sets, cases = repeat('a':'d', 3), [0, 0, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0]
    fit = posterior(Model(DOSE, cases, :conditional_logit; strata = sets), STANDARD; seed = 1)
    @test matches(fit, -6:0.01:6) do b
        log_standard(b) +
            b * dot(DOSE, cases) -
            sum(log, sum(reshape(exp.(b * DOSE), 4, 3); dims = 2))
    end
    @test sum(predict(fit, DOSE[1:2, :]; strata = ['z', 'z']).mean) ≈ 1
end

@testset "censored times" begin
    events = SIDES .== :none
    fit = posterior(Model(DOSE, TIMES, :exponential; censoring = SIDES), STANDARD; seed = 1)
    @test matches(
        b -> log_standard(b) - sum(events .* b .* DOSE + TIMES .* exp.(-b * DOSE)),
        fit,
        -6:0.01:6,
    )

    x = [ones(12) DOSE]
    model = Model(x, TIMES, :weibull; censoring = SIDES)
    fit = posterior(model; draws = 500, seed = 1)
    scale, eta = fit.parameters[fit.roles .== :scale, :], x * fit.coefficients
    hazard(t) = exp.((log.(t) .- eta) ./ scale)
    @test survival_curves(fit, [1, 5]) ≈ stack([exp.(-hazard(1)), exp.(-hazard(5))]; dims = 2)
    @test pointwise_log_likelihood(fit) ≈
        events .* log.(hazard(TIMES) ./ (scale .* TIMES)) - hazard(TIMES)
    @test survival_curves(through_a_file(fit), [5], x[2, :]) ≈ survival_curves(fit, [5])[2:2, :, :]
    @test_throws "scale" posterior(model, PRIOR)
    @test_throws "scale" posterior(
        model,
        weak_prior(model; coefficients = 2 => normal_coefficient(0, 1)),
    )
    meant = normal_prior([0, 0], 4 * I; per_scale = true)
    @test summarize(posterior(model, meant; draws = 500, seed = 1)).mean[2] < 0
    @test_throws ":right" Model(x, TIMES, :weibull; censoring = events)
    @test_throws "row 1" Model(x, [0; TIMES[2:end]], :weibull)
    @test Model(x, TIMES, :gaussian; censoring = SIDES).family == :censored_gaussian
end

@testset "Cox's partial likelihood" begin
    ward = repeat([:east, :west], 6)
    model = Model(DOSE, TIMES, :cox; censoring = SIDES, strata = ward)
    fit = posterior(model, STANDARD; seed = 1)
    @test matches(fit, -6:0.01:6) do b
        at_risk(i) = sum(exp.(b * DOSE[(TIMES .>= TIMES[i]) .& (ward .== ward[i])]))
        log_standard(b) + sum(b * DOSE[i] - log(at_risk(i)) for i in findall(==(:none), SIDES))
    end
    curves = survival_curves(fit, [0.5, 3, 7]; seed = 2)
    @test all(curves[:, 1, :] .== 1) && all(diff(curves; dims = 2) .<= 0)
    @test survival_curves(fit, [0.5, 3, 7], DOSE[2, :]; strata = [:west], seed = 2) ≈
        curves[2:2, :, :]
    @test_throws "unknown level" survival_curves(fit, [1], DOSE[2, :]; strata = [:north])
    @test_throws "no pointwise" waic(fit)
    full = posterior(Model(DOSE, TIMES, :exponential; censoring = SIDES), STANDARD; seed = 1)
    @test_throws "partial likelihood" bayes_factor(fit, full)
end

@testset "a hurdle" begin
    model = Model(ones(6, 2), COUNTS, :hurdle_poisson; zero_columns = 1)
    fit = posterior(model; draws = 200, seed = 1)
    rate, zero = exp.(fit.coefficients[1, :]), logistic.(fit.coefficients[2, :])
    @test category_probabilities(fit)[1, 1, :] ≈ zero
    @test predict_draws(through_a_file(fit))[1, :] ≈ (1 .- zero) .* rate ./ (1 .- exp.(-rate))
    @test_throws IIDGLMError Model(X, COUNTS, :poisson; zero_columns = 1)
end

@testset "a link with a wall, and priors with a kink or a bound" begin
    log_poisson(mean) = sum(COUNTS) * log(mean) - 6 * mean - sum(log ∘ factorial, COUNTS)
    rooted = Model(ones(6, 1), COUNTS, :poisson; link = :sqrt)
    fit = posterior(rooted, STANDARD; seed = 1)
    @test matches(b -> log_standard(b) + log_poisson(b^2), fit, 0.005:0.01:6)

    model = Model(ones(6, 1), COUNTS, :poisson)
    kinked = weak_prior(model; coefficients = 1 => laplace_coefficient(1.4, 0.1))
    fit = posterior(model, through_a_file(kinked); seed = 1)
    @test matches(b -> log(5) - 10 * abs(b - 1.4) + log_poisson(exp(b)), fit, -2:0.001:4)
    again = posterior(model, through_a_file(fit).envelope.prior; seed = 1)
    @test again.coefficients == fit.coefficients

    positive = normal_prior([1.5], I; coefficients = 1 => bounded_coefficient(1.5, Inf))
    fit = posterior(model, positive; seed = 1)
    @test matches(b -> log(2) + log_standard(b - 1.5) + log_poisson(exp(b)), fit, 1.5005:0.001:4)
    @test_throws "from 1 to 1" posterior(
        model,
        weak_prior(model; coefficients = 2 => fixed_scale(1)),
    )
end
