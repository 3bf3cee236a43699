# Smooths: a basis and its penalties, as columns of the design and shared terms.

"""
    Smooth(x; k = 10)
    Smooth(basis, penalties...; centre = true)

A cubic regression spline of the vector `x` on `k` knots, or any basis with its penalties. `centre`
makes it sum to 0 over these rows, for a design that has an intercept.

Call it on the fitted or new `x`, or their basis, for the `columns` that join the design and the
`groups` that join the model's.
"""
struct Smooth
    knots::Vector{Float64}
    # From the basis to the columns, and the penalty of each, or -1.
    map::Matrix{Float64}
    term::Vector{Int}
end

function Smooth(basis::AbstractMatrix, penalties::AbstractMatrix...; centre::Bool = true)
    rows, k = size(basis)
    values, layout = dense(basis, "basis", rows, k), Raw.IIDGLM_LAYOUT_COLUMN_MAJOR
    stacked = reduce(hcat, dense.(penalties, "a penalty", k, k); init = zeros(k, 0))
    result = new_result() do out
        Raw.iidglm_smooth(rows, k, values, layout, stacked, length(penalties), centre, out)
    end
    term = vec(field(result, Raw.IIDGLM_FIELD_TERM))
    return Smooth(Float64[], field(result, Raw.IIDGLM_FIELD_MAP), term)
end

function spline(knots::Vector{Float64}, x::AbstractVector)
    points = dense(x, "x", length(x))
    return new_result(out -> Raw.iidglm_spline_basis(knots, length(knots), points, length(x), out))
end

function Smooth(x::AbstractVector; k::Integer = 10, centre::Bool = true)
    knots = Vector{Float64}(undef, natural(k, "k"))
    check(Raw.iidglm_spline_knots(dense(x, "x", length(x)), length(x), k, knots))
    result = spline(knots, x)
    basis, penalty = field(result, Raw.IIDGLM_FIELD_BASIS), field(result, Raw.IIDGLM_FIELD_PENALTY)
    (; map, term) = Smooth(basis, penalty; centre)
    return Smooth(knots, map, term)
end

function (smooth::Smooth)(basis::AbstractMatrix)
    rows = size(basis, 1)
    columns = dense(basis, "basis", rows, size(smooth.map, 1)) * smooth.map
    shared(term) = GroupTerm(fill(1, rows), columns[:, smooth.term .== term]; shared = true)
    return (columns = columns[:, smooth.term .< 0], groups = shared.(0:maximum(smooth.term)))
end

function (smooth::Smooth)(x::AbstractVector)
    isempty(smooth.knots) && throw(ArgumentError("this smooth has no spline; give it the basis"))
    return smooth(field(spline(smooth.knots, x), Raw.IIDGLM_FIELD_BASIS))
end

is_smooth(term::GroupTerm) = term.shared && length(term.levels) == 1
