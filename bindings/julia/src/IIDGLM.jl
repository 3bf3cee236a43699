"Exact, independent samples from the posterior of a Bayesian generalised linear model."
module IIDGLM

using Libdl: Libdl
using LinearAlgebra: UniformScaling
using Random: Random, AbstractRNG, rand!
using Serialization: Serialization, AbstractSerializer

export IIDGLMError, Model, Prior, Envelope, Sampler, Posterior
export normal_prior, normal_gamma_prior, independent_normal_gamma_prior, gamma_prior, weak_prior
export posterior, posterior_mode, log_evidence, summarize, predict, simulate, rand!

include("raw.jl")
include("calls.jl")
include("model.jl")
include("sampler.jl")
include("posterior.jl")

"The library named by `IIDGLM_LIBRARY`, else this checkout's build, else the installed one."
function library_path()
    haskey(ENV, "IIDGLM_LIBRARY") && return ENV["IIDGLM_LIBRARY"]
    name = "libiidglm." * Libdl.dlext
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
    needed = Raw.IIDGLM_VERSION
    check(Raw.iidglm_check_version(needed.major, needed.minor, needed.patch))
    return nothing
end

"The version of the loaded library."
version() = VersionNumber(unsafe_string(Raw.iidglm_version()))

end
