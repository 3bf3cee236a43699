"""Splits a formula into its response, columns, offsets and group terms.

formulaic reads each part. It knows neither lme4's bars nor offsets, so those are lifted out first.
"""

import ast
import itertools
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import Factor, Token
from formulaic.transforms import TRANSFORMS

from ._errors import FormulaError


@dataclass(frozen=True)
class Bar:
    """`(effects | group)`, where the group is the combination of some columns."""

    effects: str
    group: tuple[str, ...]
    independent: bool


@dataclass(frozen=True)
class Parts:
    # One expression, or the successes and failures.
    response: tuple[str, ...]
    columns: str
    offsets: tuple[str, ...]
    bars: tuple[Bar, ...]


def _written(token: Token) -> str:
    if token.kind is Token.Kind.NAME:
        return token.token if token.token == "." else f"`{token.token}`"
    return f"{{{token.token}}}" if token.kind is Token.Kind.PYTHON else token.token


def _joined(tokens: list[Token]) -> str:
    return " ".join(map(_written, tokens))


def _depths(tokens: list[Token]) -> list[int]:
    """How many brackets enclose each token. A bracket is outside itself."""
    depth, depths = 0, []
    for token in tokens:
        bracket = token.kind is Token.Kind.CONTEXT
        depth -= bracket and token.token in ")]"
        depths.append(depth)
        depth += bracket and token.token in "(["
    if depth != 0 or min(depths, default=0) < 0:
        raise FormulaError("the formula's brackets do not match")
    return depths


def _operator(token: Token, symbols: str) -> bool:
    return token.kind is Token.Kind.OPERATOR and any(each in token.token for each in symbols)


def _summands(tokens: list[Token]) -> list[tuple[str, list[Token]]]:
    """The terms at the top level, each with the sign before it."""
    summands: list[tuple[str, list[Token]]] = [("+", [])]
    for token, depth in zip(tokens, _depths(tokens)):
        if depth == 0 and _operator(token, "+-") and set(token.token) <= set("+-"):
            summands.append((token.token, []))
        else:
            summands[-1][1].append(token)
    return summands if summands[0][1] or len(summands) == 1 else summands[1:]


def _bars(tokens: list[Token]) -> list[Bar]:
    """The group terms of what stands inside `( | )`."""
    places = [at for at, token in enumerate(tokens) if _operator(token, "|")]
    symbol = re.fullmatch(r"(\|\|?)", tokens[places[0]].token)
    effects, group = tokens[: places[0]], tokens[places[0] + 1 :]
    if len(places) > 1 or not symbol or not effects or not group:
        raise FormulaError("a group term must look like (1 | g), (0 + x | g) or (x || g)")
    bars = []
    for term in terms_of("0 + " + _joined(group)):
        names = tuple(column_named(factor) for factor in term.factors)
        if None in names:
            raise FormulaError(f"the group {term} must be a column, or columns joined by : or /")
        bars.append(Bar(_joined(effects), tuple(map(str, names)), symbol[1] == "||"))
    if not bars:
        raise FormulaError("a group term needs a column to the right of its bar")
    return bars


def _masked(expression: str) -> tuple[str, list[str]]:
    """Valid Python, with each name in backticks made a numbered one."""
    names: list[str] = []

    def number(found: re.Match[str]) -> str:
        names.append(found[1])
        return f"_quoted_{len(names) - 1}_"

    return re.sub(r"`([^`]*)`", number, expression).strip(), names


def _parsed(expression: str) -> ast.expr:
    """The syntax tree, in which a name may be any column's."""
    source, names = _masked(expression)
    try:
        tree = ast.parse(source, mode="eval").body
    except SyntaxError as failure:
        raise FormulaError(f"cannot read {expression!r}: {failure.msg}") from failure
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and (found := re.fullmatch(r"_quoted_(\d+)_", node.id)):
            node.id = f"`{names[int(found[1])]}`"
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor):
            raise FormulaError(f"in {expression}, ^ would be Python's exclusive or; a power is **")
    return tree


def _arguments(expression: str, function: str) -> list[str] | None:
    """The arguments, if the expression is a call of the function."""
    if not re.match(rf"\s*{function}\s*\(", expression):
        return None
    tree = _parsed(expression)
    if not isinstance(tree, ast.Call) or tree.keywords or ast.unparse(tree.func) != function:
        return None
    return [ast.unparse(argument) for argument in tree.args]


def _name(node: ast.AST) -> str | None:
    """The variable that the node is: `x`, or patsy's `Q("x")`."""
    if isinstance(node, ast.Name):
        return node.id.strip("`")
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "Q" and node.args:
        quoted = node.args[0]
        return str(quoted.value) if isinstance(quoted, ast.Constant) else None
    return None


def column_named(factor: Factor) -> str | None:
    """The column of a factor that is `x` or `C(x, ...)`."""
    if factor.eval_method is not Factor.EvalMethod.PYTHON:
        return factor.expr if factor.eval_method is Factor.EvalMethod.LOOKUP else None
    tree = _parsed(factor.expr)
    if isinstance(tree, ast.Call) and ast.unparse(tree.func) == "C" and tree.args:
        tree = tree.args[0]
    return _name(tree)


def variables(terms: SimpleFormula) -> list[str]:
    """Every name that the terms read. formulaic's own list lacks the x of `poly(x, 2)`."""
    names: list[str | None] = []
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method is Factor.EvalMethod.PYTHON:
            nodes = list(ast.walk(_parsed(factor.expr)))
            called = [node.func for node in nodes if isinstance(node, ast.Call)]
            names += [_name(node) for node in nodes if node not in called]
        else:
            names.append(column_named(factor))
    return [name for name in dict.fromkeys(names) if name is not None]


def may_mix_rows(factor: Factor) -> bool:
    """False if the factor is only arithmetic, NumPy's ufuncs and formulaic's own transforms."""

    def is_unknown(node: ast.AST) -> bool:
        if isinstance(node, ast.Attribute):
            is_numpys = _name(node.value) == "np"
            return not (is_numpys and isinstance(getattr(np, node.attr, None), np.ufunc))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            return node.func.id not in TRANSFORMS
        return isinstance(node, ast.Subscript | ast.MatMult)

    if factor.eval_method is not Factor.EvalMethod.PYTHON or column_named(factor):
        return False
    return any(map(is_unknown, ast.walk(_parsed(factor.expr))))


def is_sum(expression: str) -> bool:
    tree = _parsed(expression)
    return isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add)


def _unreadable(failure: Exception) -> FormulaError:
    # After its first line, formulaic's message shows the formula in a terminal's colours.
    return FormulaError(f"cannot read the formula: {str(failure).splitlines()[0]}")


def terms_of(text: str, others: Collection[str] = ()) -> SimpleFormula:
    """A right-hand side, in which `.` stands for `others`."""
    try:
        terms = Formula.from_spec(text, context={"__formulaic_variables_available__": list(others)})
    except (FormulaicError, SyntaxError) as failure:
        raise _unreadable(failure) from failure
    if not isinstance(terms, SimpleFormula):
        raise FormulaError(f"cannot read {text!r} as a sum of terms")
    return terms


def value_of(expression: str, columns: Collection[str]) -> SimpleFormula:
    """One term, whose value is a column or a Python expression."""
    name = expression if expression in columns else _name(_parsed(expression))
    return terms_of(f"0 + {{{expression}}}" if name is None else f"0 + `{name}`")


def split(formula: str) -> Parts:
    try:
        tokens = list(tokenize(formula))
    except FormulaicError as failure:
        raise _unreadable(failure) from failure
    tildes = [token for token in tokens if _operator(token, "~")]
    if len(tildes) != 1 or tildes[0] is tokens[0]:
        raise FormulaError(f"the formula {formula!r} must look like 'response ~ terms'")
    tilde = formula.index("~", tildes[0].source_start)
    for base, token in itertools.pairwise(tokens[tokens.index(tildes[0]) :]):
        is_single = base.kind in (Token.Kind.NAME, Token.Kind.PYTHON) and base.token != "."
        if is_single and token.kind is Token.Kind.OPERATOR and token.token in ("**", "^"):
            raise FormulaError(
                f"{base.token}{token.token} crosses a term with itself, which changes nothing; "
                f"its square is I({base.token}**2)"
            )
    response = re.sub(r"^\{(.*)\}$", r"\1", formula[:tilde].strip())
    counts = _arguments(response, "cbind")
    if counts is not None and len(counts) != 2:
        raise FormulaError("cbind() takes the successes and the failures")

    columns, offsets, bars = "1", [], []
    for sign, term in _summands(list(tokenize(formula[tilde + 1 :]))):
        if not term:
            raise FormulaError(f"the formula {formula!r} lacks a term after a sign or the ~")
        python = [token.token for token in term if token.kind is Token.Kind.PYTHON]
        offset = [found for each in python if (found := _arguments(each, "offset")) is not None]
        if any(_operator(token, "|") for token in term):
            if sign != "+" or offset or len(term) < 3 or 0 in _depths(term)[1:-1]:
                raise FormulaError("a group term is added in brackets of its own: y ~ x + (1 | g)")
            bars += _bars(term[1:-1])
        elif offset:
            if sign != "+" or len(term) > 1 or len(offset[0]) != 1:
                raise FormulaError("an offset is added as a term of its own: y ~ x + offset(z)")
            offsets += offset[0]
        else:
            columns += f" {sign} {_joined(term)}"
    return Parts(tuple(counts or [response]), columns, tuple(offsets), tuple(bars))
