"""Prints the part of the fuzz target that follows the header: one C function for each in the API.

Each chooses its arguments with the functions of fuzz/arguments.h, and makes the call.
"""

import c_api

SCALARS = {"int32_t": "constant", "uint32_t": "word", "uint64_t": "word", "double": "number"}
ARRAYS = {"double": "numbers", "size_t": "sizes", "uint32_t": "levels", "int32_t": "codes"}
CALLBACKS = {
    "iidglm_progress_callback": "watchdog",
    "iidglm_row_loss": "choose_row_loss()",
    "iidglm_likelihood": "choose_likelihood()",
}
# What its type does not tell about a parameter.
SPECIAL = {
    ("iidglm_fit_with_effects", "effects"): "choose_lasting()",
    ("iidglm_number_levels", "fitted"): "choose_texts()",
    ("iidglm_number_levels", "labels"): "choose_texts()",
    ("iidglm_prior_restore", "length"): "store_prior()",
    ("iidglm_prior_restore", "values"): "choose_stored(length)",
    ("iidglm_sampler_draw_apart", "effects"): "choose_outputs()",
}


def is_scalar(parameter: c_api.Parameter) -> bool:
    return parameter.type.stars == 0


def length_of(function: c_api.Function, parameter: c_api.Parameter) -> str:
    wanted = f"{parameter.name}_length"
    return wanted if any(each.name == wanted for each in function.parameters) else "CAPACITY"


def choice(api: c_api.Api, function: c_api.Function, parameter: c_api.Parameter) -> str:
    name, base, stars = parameter.name, parameter.type.base, parameter.type.stars
    if (function.name, name) in SPECIAL:
        return SPECIAL[function.name, name]
    if base in api.handles:
        pool = f"&pools[{api.handles.index(base)}]"
        if stars == 2 and parameter.type.const:
            return f"choose_handles({pool})"
        if stars == 2:
            return f"choose_output(1, sizeof *{name})"
        return f"{'take' if function.name.endswith('_free') else 'choose'}_handle({pool})"
    if base in CALLBACKS:
        return CALLBACKS[base]
    if base == "void":
        return "choose_patience()"
    if stars == 0 and name.endswith("_length"):
        array = name.removesuffix("_length")
        is_input = any(each.name == array and each.type.const for each in function.parameters)
        return f'choose_length("{array}", {int(is_input)})'
    if stars == 0:
        return f'choose_{"size" if base == "size_t" else SCALARS[base]}("{name}")'
    if stars == 1 and base == "char":
        return "choose_text()"
    if stars == 1 and parameter.type.const:
        return f'choose_{ARRAYS[base]}("{name}", {length_of(function, parameter)})'
    return f"choose_output({length_of(function, parameter)}, sizeof *{name})"


def caller(api: c_api.Api, function: c_api.Function) -> str:
    # Sizes are chosen before the arrays that they describe.
    ordered = sorted(function.parameters, key=lambda each: not is_scalar(each))
    lines = [f"{each.type.declare(each.name)} = {choice(api, function, each)};" for each in ordered]
    call = f"{function.name}({', '.join(each.name for each in function.parameters)})"
    has_status = function.result.base == "iidglm_status"
    lines.append(f"iidglm_status status = {call if has_status else f'({call}, IIDGLM_OK)'};")
    makes_draws = "draw" in function.name.split("_") or "_simulate" in function.name
    # The header says that a Gamma variate beyond the range of doubles is infinite.
    largest = "INFINITY" if function.name.endswith("_gamma_draw") else "DBL_MAX"
    for each in function.parameters:
        if each.type.base in api.handles and each.type.stars == 2 and not each.type.const:
            pool = f"&pools[{api.handles.index(each.type.base)}]"
            lines.append(f"if ({each.name}) keep_handle({pool}, *{each.name}, status);")
        # One draw has no standard deviation.
        elif makes_draws and each.type == c_api.Type("double", False, 1) and each.name != "moments":
            length = length_of(function, each)
            if "_simulate" in function.name:
                lines.append(f"if (!status) require_responses({each.name}, {length});")
            else:
                lines.append(f"if (!status) require_within({each.name}, {length}, {largest});")
    body = "".join(f"    {line}\n" for line in [*lines, "return status;"])
    return f"static iidglm_status call_{function.name}(void) {{\n{body}}}\n"


def generate(api: c_api.Api) -> str:
    frees = "".join(
        f"static void free_{name}(void *handle) {{ {name}_free(handle); }}\n"
        for name in api.handles
    )
    pools = "".join(f'    {{.type = "{name}", .free = free_{name}}},\n' for name in api.handles)
    calls = "".join(f'    {{"{each.name}", call_{each.name}}},\n' for each in api.functions)
    return "\n".join(
        [
            frees,
            f"static pool pools[] = {{\n{pools}}};\n",
            *(caller(api, function) for function in api.functions),
            f"static const call calls[] = {{\n{calls}}};",
        ]
    )


if __name__ == "__main__":
    print(generate(c_api.read()))
