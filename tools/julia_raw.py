"""Writes the Julia package's raw layer: one constant, type or `ccall` for each in the header."""

import c_api

RAW = c_api.ROOT / "bindings/julia/src/raw.jl"

PRIMITIVES = {
    "void": "Cvoid",
    "char": "Cchar",
    "double": "Cdouble",
    "size_t": "Csize_t",
    "int32_t": "Int32",
    "int64_t": "Int64",
    "uint8_t": "UInt8",
    "uint32_t": "UInt32",
    "uint64_t": "UInt64",
}

PREAMBLE = """\
# Generated from include/iidglm.h by `make api`. Do not edit.

"The C API under its own names. The header documents it."
module Raw

using Libdl: dlsym

"The loaded library."
const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)
"""


def julia_type(api: c_api.Api, c_type: c_api.Type) -> str:
    if any(c_type.base == callback.name for callback in api.callbacks):
        name = "Ptr{Cvoid}"
    elif c_type.base in api.handles:
        name = c_type.base
    else:
        name = PRIMITIVES[api.aliases.get(c_type.base, c_type.base)]
    return "Ptr{" * c_type.stars + name + "}" * c_type.stars


def wrapper(api: c_api.Api, function: c_api.Function) -> str:
    # The underscore keeps a C name from being a Julia keyword.
    names = [f"{each.name}_" for each in function.parameters]
    types = "".join(f"{julia_type(api, each.type)}, " for each in function.parameters).rstrip()
    call = [f"dlsym(LIBRARY[], :{function.name})", julia_type(api, function.result), f"({types})"]
    return (
        f"function {function.name}({', '.join(names)})\n"
        f"    return ccall({', '.join(call + names)})\n"
        "end\n"
    )


def generate(api: c_api.Api) -> str:
    return "\n".join(
        [
            PREAMBLE,
            f'const IIDGLM_VERSION = v"{api.version}"\n',
            "".join(f"const {name} = {value}\n" for name, value in api.constants.items()),
            "".join(f"abstract type {name} end\n" for name in api.handles),
            *(wrapper(api, function) for function in api.functions),
            "end\n",
        ]
    )


if __name__ == "__main__":
    RAW.write_text(generate(c_api.read()))
