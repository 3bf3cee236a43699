# The library's own names of families, links, methods, stages and errors, and what a family is like.

function name_of(kind::Integer, code::Integer)
    name = Ref{Ptr{Cchar}}(C_NULL)
    check(Raw.iidglm_name_of(kind, code, name))
    return Symbol(unsafe_string(name[]))
end

"Each `name => code` of an `IIDGLM_NAMES_` kind."
function entries(kind::Integer)
    count, code, name = Ref{Csize_t}(0), Ref{Int32}(0), Ref{Ptr{Cchar}}(C_NULL)
    check(Raw.iidglm_names_count(kind, count))
    return map(1:Int(count[])) do index
        check(Raw.iidglm_names_entry(kind, index - 1, code, name))
        Symbol(unsafe_string(name[])) => code[]
    end
end

function refuse(name::String, choice::Symbol, choices::Vector{Symbol})
    throw(ArgumentError("$name is $(repr(choice)); it must be one of $(Tuple(choices))"))
end

function code_of(kind::Integer, name::String, choice::Symbol)
    code = Ref{Int32}(0)
    Raw.iidglm_code_of(kind, choice, code) == Raw.IIDGLM_OK && return code[]
    return refuse(name, choice, first.(entries(kind)))
end

family_code(family::Symbol) = code_of(Raw.IIDGLM_NAMES_FAMILY, "family", family)

function default_link(family::Symbol)
    link = Ref{Int32}(0)
    check(Raw.iidglm_family_link(family_code(family), 0, link))
    return name_of(Raw.IIDGLM_NAMES_LINK, link[])
end

"Whether the family has any of these `IIDGLM_TRAIT_` bits."
function has_trait(family::Symbol, wanted::Integer)
    family == :callback && return wanted & Raw.IIDGLM_TRAIT_UNIT_DISPERSION != 0
    traits = Ref{UInt32}(0)
    check(Raw.iidglm_family_traits(family_code(family), traits))
    return traits[] & wanted != 0
end
