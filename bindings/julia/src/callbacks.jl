# A caller's own likelihood: a loss for each row, or one of all the coefficients.

"The library points at this, so every handle that can call it holds it."
mutable struct Callback
    const loss::Function
end

loss_at(data::Ptr{Cvoid}) = (unsafe_pointer_to_objref(data)::Callback).loss

function fill_losses(loss::F, count, row, eta, outputs::NTuple{3}) where {F}
    for k in 1:count
        values = loss(Int(unsafe_load(row, k)) + 1, unsafe_load(eta, k))
        length(values) == 3 || throw(ArgumentError("loss must give (value, slope, curvature)"))
        foreach((out, value) -> unsafe_store!(out, value, k), outputs, values)
    end
    return nothing
end

function row_losses(data, count, row, eta, value, slope, curvature)::Int32
    return guarded(() -> fill_losses(loss_at(data), count, row, eta, (value, slope, curvature)))
end

function whole_loss(data, columns, coefficients, value, gradient)::Int32
    return guarded() do
        values = loss_at(data)(copy(unsafe_wrap(Array, coefficients, columns)))
        length(values) == 2 || throw(ArgumentError("loss must give (value, gradient)"))
        unsafe_store!(value, values[1])
        if gradient != C_NULL && isfinite(values[1])
            unsafe_wrap(Array, gradient, columns) .= dense(values[2], "the gradient", Int(columns))
        end
    end
end

"""
    Model(x, loss; offset, groups)

A model in which `loss(row, eta)` gives minus the log-likelihood of a row at a linear predictor, and
its first two derivatives. You promise that it is convex in `eta`. It may be `Inf`.
"""
function Model(
    x::AbstractMatrix,
    loss::Function;
    offset::OptionalVector = nothing,
    groups::Groups = (),
)
    (rows, columns), callback = size(x), Callback(loss)
    data = (; x = owned(x, "x", rows, columns), loss, offset = owned(offset, "offset", rows))
    entry = @cfunction(
        row_losses,
        Int32,
        (Ptr{Cvoid}, Csize_t, Ptr{UInt32}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}),
    )
    layout, offsets = Raw.IIDGLM_LAYOUT_COLUMN_MAJOR, or_null(data.offset)
    handle = GC.@preserve callback new_model(rows * (columns + 3)) do out
        held = pointer_from_objref(callback)
        Raw.iidglm_model_from_loss(rows, columns, data.x, layout, offsets, entry, held, out)
    end
    terms = terms_of(groups, rows)
    handle = with_terms(holding(handle, callback), terms)
    return Model(handle, :callback, rows, columns, terms, data, parameter_table(handle))
end

"""
    Envelope(loss, prior; start, expected_draws, max_candidates, threads, progress)

For the likelihood in which `loss(coefficients)` gives minus its log and the gradient of that. You
promise that it is convex. It must be finite at `start`, which by default is the normal prior's mean.
"""
function Envelope(
    loss::Function,
    prior::Union{Prior, Nothing};
    start::OptionalVector = nothing,
    settings...,
)
    if prior === nothing || !isempty(get(prior.open, :coefficients, ()))
        throw(ArgumentError("a loss of all the coefficients needs a plain normal prior"))
    end
    parts = new_result(out -> Raw.iidglm_prior_parts(prior.handle, out))
    columns, callback = length(field(parts, Raw.IIDGLM_FIELD_MEAN)), Callback(loss)
    entry = @cfunction(
        whole_loss,
        Int32,
        (Ptr{Cvoid}, Csize_t, Ptr{Cdouble}, Ptr{Cdouble}, Ptr{Cdouble}),
    )
    point = dense(start, "start", columns)
    handle = GC.@preserve callback with_envelope_options(; settings...) do options
        new_envelope(4 * columns^2) do out
            data = pointer_from_objref(callback)
            Raw.iidglm_envelope_from_likelihood(entry, data, point, prior.handle, options, out)
        end
    end
    return Envelope(holding(handle, callback), columns, 0, prior, [:dispersion])
end
