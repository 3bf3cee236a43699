# What every call into the library needs: errors, handles, arrays and the progress callback.

"A failure in the library. `status` is an `IIDGLM_ERROR_` constant of `IIDGLM.Raw`."
struct IIDGLMError <: Exception
    status::Int32
    message::String
end

function Base.showerror(io::IO, failure::IIDGLMError)
    return print(io, "IIDGLMError: ", failure.message)
end

# The message belongs to the thread, so nothing may yield between a call and its check.
function check(status::Int32)
    status == Raw.IIDGLM_OK && return nothing
    throw(IIDGLMError(status, unsafe_string(Raw.iidglm_last_error())))
end

"Frees its pointer when it is finalised."
mutable struct Owner{T}
    pointer::Ptr{T}
end

"""
An object of the library. `ccall` keeps a handle alive while it is an argument.

The collector cannot see the library's memory, and would let dead handles pile up. So a handle
carries `ballast` of about that size, which is never written and so takes only address space. It is
not in the owner, since that outlives a collection and would then bring on full ones.
"""
mutable struct Handle{T}
    const owner::Owner{T}
    const ballast::Vector{Float64}
end

# Enough doubles to prompt a collection.
const MOST_BALLAST = 2^25

function Base.unsafe_convert(::Type{Ptr{T}}, handle::Handle{T}) where {T}
    handle.owner.pointer == C_NULL || return handle.owner.pointer
    message = "this $(nameof(T)) was finalised or deserialised; build it again in this process"
    throw(IIDGLMError(Raw.IIDGLM_ERROR_NULL_POINTER, message))
end

# Ballast holds whatever its memory last did, which must be neither shown nor saved.
Base.show(io::IO, ::Handle{T}) where {T} = print(io, "Handle{", nameof(T), "}")

function Serialization.serialize(stream::AbstractSerializer, ::Handle{T}) where {T}
    emptied = Handle{T}(Owner{T}(C_NULL), Float64[])
    return invoke(Serialization.serialize, Tuple{AbstractSerializer, Any}, stream, emptied)
end

# A copy would point at freed memory once the original had been finalised.
Base.deepcopy_internal(handle::Handle, ::IdDict) = handle

"Calls `make(out)`, which returns a status, and owns its result of about `doubles` numbers."
function create(make::Function, ::Type{T}, free::Function; doubles::Integer = 0) where {T}
    ballast = Vector{Float64}(undef, min(doubles, MOST_BALLAST))
    out = Ref{Ptr{T}}(C_NULL)
    check(make(out))
    owner = finalizer(Owner{T}(out[])) do dead
        free(dead.pointer)
        dead.pointer = C_NULL
    end
    return Handle{T}(owner, ballast)
end

function constant(choices::NamedTuple, name::String, choice::Symbol)
    haskey(choices, choice) && return choices[choice]
    throw(ArgumentError("$name is $(repr(choice)); it must be one of $(keys(choices))"))
end

function natural(value::Integer, name::String)
    0 <= value <= typemax(UInt64) && return UInt64(value)
    throw(ArgumentError("$name is $value; it must be from 0 to 2^64 - 1"))
end

# The C API trusts an array to have the size that it expects, so sizes are checked here.
function dense(values::AbstractArray, name::String, expected::Int...)
    if size(values) != expected
        throw(DimensionMismatch("$name has size $(size(values)); it must have size $expected"))
    end
    bad = eltype(values) <: Real ? nothing : findfirst(value -> !(value isa Real), values)
    if bad !== nothing
        place = join(Tuple(bad), ", ")
        throw(ArgumentError("$name[$place] is $(repr(values[bad])); it must be a real number"))
    end
    return convert(Array{Float64}, values)
end

dense(::Nothing, ::String, ::Int) = C_NULL

function dense(scaling::UniformScaling, ::String, rows::Int, columns::Int)
    return Matrix{Float64}(scaling, rows, columns)
end

const STAGES = Dict(
    Raw.IIDGLM_STAGE_MODE => :mode,
    Raw.IIDGLM_STAGE_ENVELOPE => :envelope,
    Raw.IIDGLM_STAGE_SAMPLING => :sampling,
    Raw.IIDGLM_STAGE_ANALYSIS => :analysis,
)

const Progress = Union{Function, Nothing}

mutable struct Listener
    progress::Progress
    failure::Any
end

# No exception may unwind through the library, so one is kept, and the call is cancelled.
function hear(user_data::Ptr{Cvoid}, stage::Int32, done::UInt64, total::UInt64)::Int32
    listener = unsafe_pointer_to_objref(user_data)::Listener
    try
        reenable_sigint() do
            report = listener.progress
            report === nothing || report(get(STAGES, Int(stage), :other), Int(done), Int(total))
        end
        return 0
    catch failure
        listener.failure = failure
        return 1
    end
end

"""
Runs `call()` while `handle` reports to `progress`, and throws what that or Ctrl-C threw during it.

This is the one place that gives the library a pointer to a Julia object. The handle may outlive
the listener, so `set_progress` takes the pointer back before the collector can free it.
"""
function listening(call::Function, set_progress::Function, handle::Handle, progress::Progress)
    listener = Listener(progress, nothing)
    callback = @cfunction(hear, Int32, (Ptr{Cvoid}, Int32, UInt64, UInt64))
    # If `progress` yields, the task must come back on the thread that entered the library.
    task = current_task()
    was_sticky = task.sticky
    task.sticky = true
    try
        return GC.@preserve listener disable_sigint() do
            check(set_progress(handle, callback, pointer_from_objref(listener)))
            try
                call()
            finally
                check(set_progress(handle, C_NULL, C_NULL))
            end
        end
    catch
        listener.failure === nothing && rethrow()
        throw(listener.failure)
    finally
        task.sticky = was_sticky
    end
end

"Runs `call(options)` with options that can be interrupted."
function with_options(call::Function; threads::Integer = 0, progress::Progress = nothing)
    options = create(Raw.iidglm_options_new, Raw.iidglm_options, Raw.iidglm_options_free)
    check(Raw.iidglm_options_set_threads(options, natural(threads, "threads")))
    return listening(() -> call(options), Raw.iidglm_options_set_progress, options, progress)
end

"The result handle that `make(options, out)` writes."
function analyse(make::Function; settings...)
    return with_options(; settings...) do options
        create(out -> make(options, out), Raw.iidglm_result, Raw.iidglm_result_free)
    end
end

function field(result::Handle{Raw.iidglm_result}, name::Integer)
    rows, columns = Ref{Csize_t}(0), Ref{Csize_t}(0)
    check(Raw.iidglm_result_shape(result, name, rows, columns))
    values = Matrix{Float64}(undef, Int(rows[]), Int(columns[]))
    layout = Raw.IIDGLM_LAYOUT_COLUMN_MAJOR
    check(Raw.iidglm_result_get(result, name, layout, values, length(values)))
    return values
end
