# A caller's own likelihood, by rows and as a whole.

const PASSED = [0, 0, 1, 0, 1, 0, 0, 1, 1, 1, 0, 1]
const PREDICTORS = [ones(12) DOSE]

function logit_loss(row, eta)
    chance = logistic(eta)
    return max(eta, 0) + log1p(exp(-abs(eta))) - PASSED[row] * eta,
        chance - PASSED[row],
        chance * (1 - chance)
end

function whole_logit(coefficients)
    parts = logit_loss.(1:12, PREDICTORS * coefficients)
    return sum(first, parts), PREDICTORS' * getindex.(parts, 2)
end

"Whether two independent fits have the same means, second moments and evidence."
function alike(one, other)
    values(fit) = vcat(fit.coefficients, fit.coefficients.^2, fit.scales, fit.effects...)
    (; log_factor, standard_error) = bayes_factor(one, other)
    return agrees(values(one) - values(other), 0) && abs(log_factor) < 5 * standard_error
end

@testset "a logit by callback agrees with the built-in one" begin
    spread = exponential_scale(1; bounds = (0.01, 20))
    for (groups, scales) in (((), nothing), (GroupTerm(repeat(1:3, 4)), spread))
        prior = normal_prior([0, 0], 4 * I; scales)
        built_in = posterior(
            Model(PREDICTORS, PASSED, :binomial; groups),
            prior;
            draws = 4000,
            seed = 1,
        )
        fit = posterior(Model(PREDICTORS, logit_loss; groups), prior; draws = 4000, seed = 2)
        @test alike(fit, built_in)
        eta = predict_draws(fit; scale = :link)
        @test pointwise_log_likelihood(through_a_file(fit)) ≈ -first.(logit_loss.(1:12, eta))
    end
    whole = posterior(whole_logit, PRIOR; draws = 4000, seed = 2)
    @test alike(
        whole,
        posterior(Model(PREDICTORS, PASSED, :binomial), PRIOR; draws = 4000, seed = 1),
    )
    @test log_evidence(through_a_file(whole)) == log_evidence(whole)
    @test_throws "no rows" predict(whole)
end

@testset "an infinite loss is a wall" begin
    half = posterior(b -> (b[1] < 0 ? Inf : 0.0, [0]), STANDARD; start = [1], seed = 1)
    @test agrees(half.coefficients, sqrt(2 / pi)) && has_evidence(half, log(0.5))
end

@testset "a broken promise is named" begin
    concave(_, eta) = (-eta^2 / 100, -eta / 50, -1 / 50)
    @test_throws "convex" posterior(Model(PREDICTORS, concave), PRIOR)
    @test_throws "convex" posterior(b -> (-dot(b, b) / 100, -b / 50), PRIOR)
    @test_throws "NaN" posterior(Model(PREDICTORS, (_, _) -> (NaN, 0, 1)), PRIOR)
    @test_throws "NaN" posterior(_ -> (NaN, [0, 0]), PRIOR)
    @test_throws "curvature" posterior(Model(PREDICTORS, (_, eta) -> eta^2), PRIOR)
    @test_throws DimensionMismatch posterior(_ -> (0, [0]), PRIOR)
    @test_throws "prior" posterior(Model(PREDICTORS, logit_loss))
    @test_throws "prior" posterior(whole_logit)
end

@testset "a loss runs on its caller's task, and throws its own error" begin
    failing, tasks = Ref(false), Set{Task}()
    watched(loss) = function (point...)
        push!(tasks, current_task())
        return failing[] ? throw(DomainError(7)) : loss(point...)
    end
    for made in (() -> Model(PREDICTORS, watched(logit_loss)), () -> watched(whole_logit))
        failing[] = false
        sampler = Sampler(Envelope(made(), PRIOR; threads = 2); seed = 1)
        GC.gc()
        @test allunique(rand(sampler, 2000))
        failing[] = true
        @test_throws DomainError(7) rand(sampler, 50_000)
        @test_throws DomainError(7) Envelope(made(), PRIOR)
    end
    @test tasks == Set([current_task()])
end

@testset "tasks that take turns on one thread each keep their own loss" begin
    function drawn(centre, pause)
        loss(row, eta) = (row == 1 && pause(); ((eta - centre)^2 / 2, eta - centre, 1))
        model = Model(ones(2, 1), loss)
        return posterior(
            model,
            STANDARD;
            draws = 20,
            seed = 1,
            progress = (_...) -> pause(),
        ).coefficients
    end
    tasks = [@async(drawn(centre, yield)) for centre in (-5, 0, 5)]
    @test fetch.(tasks) == drawn.([-5, 0, 5], () -> nothing)
end
