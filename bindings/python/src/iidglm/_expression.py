"""One factor of a formula: a column's name, or Python code over the columns.

formulaic's own evaluator keys a transform's memory by its text, so two calls can share or lose it.
Here each call has its own.
"""

import ast
import builtins
import copy
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS

from ._errors import FormulaError, IIDGLMError
from ._frames import aligned

# What each stateful transform learnt from the fitted rows, by the number of its call.
Memory: TypeAlias = dict[int, dict[str, Any]]


class Categories(NamedTuple):
    """The arguments of `C()`."""

    data: Any
    contrasts: Any = None
    levels: Any = None
    spans_intercept: bool = True


_FUNCTIONS = {
    **TRANSFORMS,
    "pd": pd,
    "C": Categories,
    "exp10": lambda x: np.power(10.0, x),
    **{name: getattr(np, name) for name in ("sqrt", "log1p", "expm1", "sin", "cos", "abs")},
}
_ROW_BY_ROW = set(_FUNCTIONS) - {"lag"}

# What to write for the functions of R and of other packages.
_INSTEAD = {
    **dict.fromkeys(["factor", "as_factor", "ordered", "relevel", "T"], "C(x, Treatment('first'))"),
    "S": "C(x, Sum)",
    "ns": "cr(x, df=4, constraints='center')",
    "ifelse": "np.where(test, yes, no)",
    "cut": "pd.cut(x, bounds)",
    "mean": "center(x), or a column that holds the mean",
    **dict.fromkeys(["te", "ti", "t2", "gp", "hsgp"], "s(x) + s(z), or pass a basis to Smooth"),
    **dict.fromkeys(["frailty", "cluster"], "(1 | g)"),
    "c": "cbind(successes, failures)",
    "censored": "Surv(time, event)",
}


def parsed(text: str) -> ast.expr:
    """The syntax tree, in which a name in backticks may be any column's."""
    names: list[str] = []

    def number(found: re.Match[str]) -> str:
        if not found[0].startswith("`"):
            return found[0]
        names.append(found[0])
        return f"_quoted_{len(names) - 1}_"

    source = re.sub(r"""`[^`]*`|'(\\.|[^'])*'|"(\\.|[^"])*\"""", number, text).strip()
    try:
        tree = ast.parse(source, mode="eval").body
    except SyntaxError as failure:
        advice = "; categories are C(x)" if re.search(r"\b(as|is)\.\w", source) else ""
        raise FormulaError(f"cannot read {text!r}: {failure.msg}{advice}") from failure
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and (found := re.fullmatch(r"_quoted_(\d+)_", node.id)):
            node.id = names[int(found[1])]
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor):
            raise FormulaError(f"in {text}, ^ would be Python's exclusive or; a power is **")
    return tree


def name_in(node: ast.AST) -> str | None:
    """The variable that the node is: `x`, or patsy's `Q("x")`."""
    if isinstance(node, ast.Name):
        return node.id.strip("`")
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "Q" and node.args:
        quoted = node.args[0]
        return str(quoted.value) if isinstance(quoted, ast.Constant) else None
    return None


class _Routed(ast.NodeTransformer):
    """Marks variables by backticks, so that a column hides no function, and numbers the calls."""

    def __init__(self) -> None:
        self.variables: list[str] = []
        self.functions: list[str] = []
        self.calls = 0

    def visit(self, node: ast.AST) -> Any:
        if (name := name_in(node)) is not None:
            self.variables.append(name)
            return ast.Name(f"`{name}`", getattr(node, "ctx", ast.Load()))
        if isinstance(node, ast.arg):
            return ast.arg(f"`{node.arg}`")
        if not isinstance(node, ast.Call):
            return self.generic_visit(node)
        if isinstance(function := node.func, ast.Name):
            self.functions.append(function.id)
        else:
            function = self.visit(function)
        self.calls += 1
        arguments = [ast.Constant(self.calls), function, *map(self.visit, node.args)]
        return ast.Call(ast.Name("()", ast.Load()), arguments, list(map(self.visit, node.keywords)))


class Expression:
    """`label` is how the names of columns show it. `column` is the x of `x` or `C(x, ...)`."""

    def __init__(self, text: str, *, is_name: bool = False) -> None:
        self.tree = tree = ast.Name(f"`{text}`", ast.Load()) if is_name else parsed(text)
        self.is_name = isinstance(tree, ast.Name)
        self.label = ast.unparse(tree).strip("`") if self.is_name else ast.unparse(tree)
        if isinstance(tree, ast.Call) and ast.unparse(tree.func) == "C" and tree.args:
            tree = tree.args[0]
        self.column = name_in(tree)
        routed = _Routed()
        body = ast.Expression(routed.visit(copy.deepcopy(self.tree)))
        self._code = compile(ast.fix_missing_locations(body), "<formula>", "eval")
        self.variables, self._functions = list(dict.fromkeys(routed.variables)), routed.functions

    def has(self, *kinds: type[ast.AST]) -> bool:
        return any(isinstance(node, kinds) for node in ast.walk(self.tree))

    @property
    def attributes(self) -> set[str]:
        return {node.attr for node in ast.walk(self.tree) if isinstance(node, ast.Attribute)}

    @property
    def operands(self) -> list[str]:
        """The variables that stand where a column would, unlike knots, levels or a lookup table."""
        settings: list[ast.AST] = []
        for node in ast.walk(self.tree):
            if isinstance(node, ast.Subscript):
                settings.append(node.value)
            elif isinstance(node, ast.Call):
                called = ast.unparse(node.func)
                settings += [keyword.value for keyword in node.keywords]
                if not called.startswith("np.") or called in ("np.isin", "np.interp"):
                    is_method = isinstance(node.func, ast.Attribute) and called[:3] != "pd."
                    settings += node.args[0 if is_method else 1 :]
        named = (name_in(node) for node in ast.walk(self.tree) if node not in settings)
        return [name for name in named if name in self.variables]

    def may_mix_rows(self, columns: Collection[str], context: Mapping[str, Any]) -> bool:
        """False if it is only arithmetic, NumPy's ufuncs and known transforms, of columns."""
        if self.column in columns:
            return False
        foreign = [context[name] for name in self.variables if name in {*context} - {*columns}]
        return (
            not all(map(np.isscalar, foreign))
            or any(name in context or name not in _ROW_BY_ROW for name in self._functions)
            or self.has(ast.Subscript, ast.MatMult, ast.comprehension, ast.In, ast.NotIn)
            or any(
                name_in(node.value) != "np" or not isinstance(vars(np).get(node.attr), np.ufunc)
                for node in ast.walk(self.tree)
                if isinstance(node, ast.Attribute)
            )
        )

    def evaluate(
        self, columns: Mapping[str, Any], context: Mapping[str, Any], memory: Memory
    ) -> Any:
        """Its value. `memory` is filled by the fitted rows, and only read afterwards."""
        others = {**({} if self.is_name else vars(builtins) | _FUNCTIONS), **context}
        values = others | dict(columns)
        index = next((each.index for each in columns.values()), None)
        # A call in a loop sees a part of the rows each time, which one memory would mix up.
        is_repeated = self.has(ast.Lambda, ast.comprehension)

        def call(number: int, function: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
            if is_repeated or not getattr(function, "__is_stateful_transform__", False):
                return function(*given, **named)
            if index is not None:
                given = (aligned(given[0], index, self.label), *given[1:])
            state = copy.deepcopy(memory.get(number, {}))
            result = function(*given, **named, _state=state, _context=values)
            memory.setdefault(number, state)
            return result

        scope = {name: others[name] for name in self._functions if name in others}
        scope |= {f"`{name}`": values[name] for name in self.variables if name in values}
        try:
            with np.errstate(all="ignore"):
                return eval(self._code, scope | {"()": call})
        except IIDGLMError:
            raise
        except Exception as failure:
            cause = f"{type(failure).__name__}: {failure}"
            if isinstance(failure, NameError) and (name := (failure.name or "").strip("`")):
                cause = f"`{name}` is not present in the data or in context"
                if f"{name}." in self.label:
                    cause += "; in an expression, a name with a dot goes in backticks"
                elif name in _INSTEAD and name in self._functions:
                    cause = f"{name}() is another package's; write {_INSTEAD[name]}"
                elif name in ("s", "strata") and name in self._functions:
                    cause = f"{name}() is added as a term of its own"
            raise FormulaError(f"cannot evaluate {self.label}: {cause}") from failure
