"Exact, independent samples from the posterior of a Bayesian generalised linear model."
module IIDGLM

using Libdl: Libdl
using LinearAlgebra: UniformScaling
using Random: Random, AbstractRNG, rand!
using Serialization: Serialization, AbstractSerializer

export IIDGLMError, Model, Prior, Envelope, Sampler, Posterior
export normal_prior, normal_gamma_prior, independent_normal_gamma_prior, gamma_prior, weak_prior
export GroupTerm, ScalePrior, default_scale, exponential_scale, half_t_scale, half_normal_scale
export gamma_precision_scale, fixed_scale, Smooth, lkj_correlation
export normal_coefficient, laplace_coefficient, bounded_coefficient
export posterior, posterior_mode, log_evidence, summarize, predict, predict_draws, simulate, rand!
export pointwise_log_likelihood, waic, bayes_factor, PriorDraws, prior_draws
export category_probabilities, survival_curves

include("raw.jl")
include("calls.jl")
include("names.jl")
include("parameters.jl")
include("groups.jl")
include("smooth.jl")
include("model.jl")
include("laws.jl")
include("prior.jl")
include("sampler.jl")
include("callbacks.jl")
include("draws.jl")
include("posterior.jl")
include("prior_draws.jl")
include("prediction.jl")
include("responses.jl")
include("comparison.jl")
include("storage.jl")
include("released.jl")

"What Cargo calls the shared library on a system."
function library_name(system::Symbol = Sys.KERNEL)
    Sys.iswindows(system) && return "iidglm.dll"
    return Sys.isapple(system) ? "libiidglm.dylib" : "libiidglm.so"
end

"The library named by `IIDGLM_LIBRARY`, else this checkout's build, else the installed one."
function library_path()
    haskey(ENV, "IIDGLM_LIBRARY") && return ENV["IIDGLM_LIBRARY"]
    name = library_name()
    built = joinpath(@__DIR__, "..", "..", "..", "target", "release", name)
    return isfile(built) ? built : name
end

function __init__()
    path = library_path()
    library = Libdl.dlopen(path; throw_error = false)
    if library === nothing
        error("cannot load $path: run `make` in the iidglm checkout, or set IIDGLM_LIBRARY")
    end
    Raw.LIBRARY[] = library
    atexit(() -> EXITING[] = true)
    needed = Raw.IIDGLM_VERSION
    check(Raw.iidglm_check_version(needed.major, needed.minor, needed.patch))
    return nothing
end

"The version of the loaded library."
version() = VersionNumber(unsafe_string(Raw.iidglm_version()))

end
