"""Reads the C API from the generated header."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HEADER = ROOT / "include/iidglm.h"


@dataclass(frozen=True)
class Type:
    """A C type: `const double *` has the base `double`, is const, and has one star."""

    base: str
    const: bool
    stars: int

    def declare(self, name: str) -> str:
        return f"{'const ' * self.const}{self.base} {'*' * self.stars}{name}"


@dataclass(frozen=True)
class Parameter:
    type: Type
    name: str


@dataclass(frozen=True)
class Function:
    result: Type
    name: str
    parameters: list[Parameter]

    def signature(self, name: str) -> str:
        parameters = ", ".join(each.type.declare(each.name) for each in self.parameters)
        return f"{self.result.declare(name)}({parameters or 'void'})"


@dataclass(frozen=True)
class Api:
    version: str
    constants: dict[str, int]
    handles: list[str]
    aliases: dict[str, str]
    callbacks: list[Function]
    functions: list[Function]


def parse_parameter(text: str) -> Parameter:
    match = re.fullmatch(r"(const )?(\w+) (\**)(\w+)", text.strip().replace("*const ", "*"))
    if not match:
        raise ValueError(f"cannot read the declaration {text!r}")
    return Parameter(Type(match[2], bool(match[1]), len(match[3])), match[4])


def parse_function(head: str, parameters: str) -> Function:
    result = parse_parameter(head)
    texts = [] if parameters == "void" else parameters.split(",")
    return Function(result.type, result.name, [parse_parameter(text) for text in texts])


def parse(header: str) -> Api:
    """Fails on a declaration of a kind that the bindings could not carry, such as a struct."""
    header = re.sub(r"/\*.*?\*/|#ifdef __cplusplus.*?#endif[^\n]*", "", header, flags=re.DOTALL)
    macros = dict(re.findall(r"^#define (\w+) (.+)$", header, re.MULTILINE))
    constants = {name: int(macros[name]) for name in macros if "IIDGLM_VERSION" not in name}
    api = Api(macros["IIDGLM_VERSION"].strip('"'), constants, [], {}, [], [])
    for statement in re.sub(r"^#.*$", "", header, flags=re.MULTILINE).split(";")[:-1]:
        statement = " ".join(statement.split())
        if match := re.fullmatch(r"typedef struct (\w+) \1", statement):
            api.handles.append(match[1])
        elif match := re.fullmatch(r"typedef (\w+) (\w+)", statement):
            api.aliases[match[2]] = match[1]
        elif match := re.fullmatch(r"typedef (\w+) \(\*(\w+)\)\((.*)\)", statement):
            api.callbacks.append(parse_function(f"{match[1]} {match[2]}", match[3]))
        elif match := re.fullmatch(r"([^(]+)\((.*)\)", statement):
            api.functions.append(parse_function(match[1], match[2]))
        else:
            raise ValueError(f"cannot read the declaration {statement!r}")
    return api


def read() -> Api:
    return parse(HEADER.read_text())
