"""Writes the Python package's raw layer: a constant or a typed function for each in the header."""

import keyword

import c_api

RAW = c_api.ROOT / "bindings/python/src/iidglm/raw.py"

NUMBERS = {
    "double": "c.c_double",
    "size_t": "c.c_size_t",
    "int32_t": "c.c_int32",
    "int64_t": "c.c_int64",
    "uint8_t": "c.c_uint8",
    "uint32_t": "c.c_uint32",
    "uint64_t": "c.c_uint64",
}

PREAMBLE = '''\
# Generated from include/iidglm.h by `make api`. Do not edit.
"""The C API under its own names. The header documents it.

An array of numbers is a C-contiguous NumPy array of that type, and NULL is None.
"""
# fmt: off

import ctypes as c

from ._library import Array, Handle, Pointer, array_of, bind, handle_of
'''


def carrier(api: c_api.Api, c_type: c_api.Type) -> tuple[str, str]:
    """The annotation and the ctypes type of a value."""
    base = api.aliases.get(c_type.base, c_type.base)
    if base in NUMBERS and c_type.stars == 0:
        return "float" if base == "double" else "int", NUMBERS[base]
    if base in NUMBERS and c_type.stars == 1:
        return "Array", f"array_of({NUMBERS[base]})"
    if base in api.handles and c_type.stars == 1:
        return "Handle | None", f'handle_of("{base}")'
    if (base, c_type.stars) == ("char", 1):
        return "bytes | None", "c.c_char_p"
    if (base, c_type.stars) == ("void", 0):
        return "None", "None"
    return "Pointer", "c.c_void_p"


def wrapper(api: c_api.Api, function: c_api.Function) -> str:
    names = [each.name + "_" * keyword.iskeyword(each.name) for each in function.parameters]
    carriers = [carrier(api, each.type) for each in function.parameters]
    result, result_type = carrier(api, function.result)
    parameters = ", ".join(f"{name}: {kind}" for name, (kind, _) in zip(names, carriers))
    types = ", ".join([result_type, *(c_type for _, c_type in carriers)])
    call = f'bind("{function.name}", {types})({", ".join(names)})'
    body = call if result == "None" else f"returned: {result} = {call}\n    return returned"
    return f"def {function.name}({parameters}) -> {result}:\n    {body}\n"


def generate(api: c_api.Api) -> str:
    constants = "".join(f"{name} = {value}\n" for name, value in api.constants.items())
    for callback in api.callbacks:
        types = [callback.result, *(each.type for each in callback.parameters)]
        # ctypes can hand a callback only its own types, so an array arrives as an address.
        listed = ", ".join("c.c_void_p" if k.stars else carrier(api, k)[1] for k in types)
        constants += f"\n{callback.name} = c.CFUNCTYPE({listed})\n"
    head = f'{PREAMBLE}\nIIDGLM_VERSION = "{api.version}"\n{constants}'
    return "\n\n".join([head, *(wrapper(api, function) for function in api.functions)])


if __name__ == "__main__":
    RAW.write_text(generate(c_api.read()))
