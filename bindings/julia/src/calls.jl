# What every call into the library needs: errors, handles, arrays and the progress callback.

"""
A failure in the library. `status` is an `IIDGLM_ERROR_` constant of `IIDGLM.Raw`, and `cause` its
name, such as `:invalid_data`. `row` and `column` are the first that it is about, or 0.
"""
struct IIDGLMError <: Exception
    status::Int32
    message::String
    row::Int
    column::Int
end

IIDGLMError(status::Integer, message::AbstractString) = IIDGLMError(status, message, 0, 0)

function Base.getproperty(failure::IIDGLMError, name::Symbol)
    name == :cause || return getfield(failure, name)
    return name_of(Raw.IIDGLM_NAMES_ERROR, getfield(failure, :status))
end

Base.propertynames(::IIDGLMError) = (fieldnames(IIDGLMError)..., :cause)

function Base.showerror(io::IO, failure::IIDGLMError)
    return print(io, "IIDGLMError: ", failure.message)
end

# The message belongs to the thread, so nothing may yield between a call and its check.
function check(status::Int32)
    status == Raw.IIDGLM_OK && return nothing
    place = (Raw.iidglm_last_error_row(), Raw.iidglm_last_error_column())
    throw(IIDGLMError(status, unsafe_string(Raw.iidglm_last_error()), place...))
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
    # What the library points at, which must live as long.
    const held::Any
end

holding(handle::Handle, held) = Handle(handle.owner, handle.ballast, held)

# Enough doubles to prompt a collection.
const MOST_BALLAST = 2^25

dead(::Type{T}) where {T} = Handle{T}(Owner{T}(C_NULL), Float64[], nothing)

is_live(handle::Handle) = handle.owner.pointer != C_NULL

function Base.unsafe_convert(::Type{Ptr{T}}, handle::Handle{T}) where {T}
    is_live(handle) && return handle.owner.pointer
    message = "this $(nameof(T)) was finalised or deserialised; build it again in this process"
    throw(IIDGLMError(Raw.IIDGLM_ERROR_NULL_POINTER, message))
end

# Ballast holds whatever its memory last did, which must be neither shown nor saved.
Base.show(io::IO, ::Handle{T}) where {T} = print(io, "Handle{", nameof(T), "}")

# A handle is stored dead, as the two fields that the first release had.
function Serialization.serialize(stream::AbstractSerializer, ::Handle{T}) where {T}
    handle = dead(T)
    Serialization.serialize_cycle_header(stream, handle)
    return foreach(part -> Serialization.serialize(stream, part), (handle.owner, handle.ballast))
end

function Serialization.deserialize(stream::AbstractSerializer, ::Type{Handle{T}}) where {T}
    handle = dead(T)
    Serialization.deserialize_cycle(stream, handle)
    foreach(_ -> Serialization.deserialize(stream), 1:2)
    return handle
end

# A copy would point at freed memory once the original had been finalised.
Base.deepcopy_internal(handle::Handle, ::IdDict) = handle

# At exit Julia finalises even live objects, which another thread may be using inside a call.
const EXITING = Threads.Atomic{Bool}(false)

"Calls `make(out)`, which returns a status, and owns its result of about `doubles` numbers."
function create(make::Function, ::Type{T}, free::Function; doubles::Integer = 0) where {T}
    ballast = Vector{Float64}(undef, min(doubles, MOST_BALLAST))
    out = Ref{Ptr{T}}(C_NULL)
    check(make(out))
    owner = finalizer(Owner{T}(out[])) do dropped
        EXITING[] && return nothing
        free(dropped.pointer)
        dropped.pointer = C_NULL
    end
    return Handle{T}(owner, ballast, nothing)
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

dense(::Nothing, ::String, ::Int...) = C_NULL

"A copy that no later change to `values` can reach."
owned(values::AbstractArray, name::String, expected::Int...) = copy(dense(
    values,
    name,
    expected...,
))

owned(::Nothing, ::String, ::Int...) = nothing

or_null(values) = something(values, C_NULL)

function dense(scaling::UniformScaling, ::String, rows::Int, columns::Int)
    return Matrix{Float64}(scaling, rows, columns)
end

const Progress = Union{Function, Nothing}

mutable struct Listener
    progress::Progress
    failure::Any
end

# No exception may unwind through the library, so one is kept, and the call is cancelled. Callbacks
# run on the calling task, which is where its listener is found.
function guarded(call::Function)::Int32
    listener = get(task_local_storage(), Listener, nothing)
    try
        listener === nothing ? call() : reenable_sigint(call)
        return 0
    catch failure
        listener === nothing || (listener.failure = failure)
        return 1
    end
end

function hear(user_data::Ptr{Cvoid}, stage::Int32, done::UInt64, total::UInt64)::Int32
    return guarded() do
        report = (unsafe_pointer_to_objref(user_data)::Listener).progress
        report === nothing || report(name_of(Raw.IIDGLM_NAMES_STAGE, stage), Int(done), Int(total))
    end
end

"""
Runs `call()` while `handle` reports to `progress`, and throws what a callback or Ctrl-C threw during it.

The handle may outlive the listener, so `set_progress` takes the pointer to it back before the
collector can free it.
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
                task_local_storage(call, Listener, listener)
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

new_result(make::Function) = create(make, Raw.iidglm_result, Raw.iidglm_result_free)

"The result handle that `make(options, out)` writes."
function analyse(make::Function; settings...)
    return with_options(; settings...) do options
        new_result(out -> make(options, out))
    end
end

function shape(result::Handle{Raw.iidglm_result}, name::Integer)
    rows, columns = Ref{Csize_t}(0), Ref{Csize_t}(0)
    check(Raw.iidglm_result_shape(result, name, rows, columns))
    return Int(rows[]), Int(columns[])
end

function texts(result::Handle{Raw.iidglm_result}, name::Integer)
    text, found = Ref{Ptr{Cchar}}(C_NULL), String[]
    GC.@preserve result for index in 1:first(shape(result, name))
        check(Raw.iidglm_result_text(result, name, index - 1, text))
        push!(found, unsafe_string(text[]))
    end
    return found
end

function field(result::Handle{Raw.iidglm_result}, name::Integer)
    values = Matrix{Float64}(undef, shape(result, name))
    isempty(values) && return values
    layout = Raw.IIDGLM_LAYOUT_COLUMN_MAJOR
    check(Raw.iidglm_result_get(result, name, layout, values, length(values)))
    return values
end
