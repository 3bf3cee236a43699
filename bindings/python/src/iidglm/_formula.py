"""Splits a formula into its response, columns, offsets, group terms, smooths and strata.

formulaic expands each sum of products. It knows none of the rest, which is lifted out first.
"""

import ast
import itertools
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import Token

from ._errors import FormulaError, UnsupportedError
from ._expression import Expression, name_in, parsed

# The factors of each product. The intercept has none.
Terms: TypeAlias = list[tuple[Expression, ...]]


class Call(NamedTuple):
    """A call that the formula gives a meaning to, with the text of its arguments."""

    function: str
    arguments: tuple[str, ...]
    keywords: Mapping[str, str]

    def bound(self, required: int, *names: str) -> dict[str, str]:
        """The arguments by name, of which the first few are required."""
        found = dict(zip(names, self.arguments)) | dict(self.keywords)
        is_whole = len(found) == len(self.arguments) + len(self.keywords)
        if not is_whole or not {*names[:required]} <= {*found} <= {*names}:
            usage = ", ".join([*names[:required], *(f"{name}=" for name in names[required:])])
            raise FormulaError(f"{self.function}() is written {self.function}({usage})")
        return found


@dataclass(frozen=True)
class Bar:
    """`(effects | group)`, where the group is the combination of some columns."""

    effects: str
    group: tuple[str, ...]
    independent: bool
    # The expression of a known covariance among the levels.
    covariance: str | None = None


@dataclass
class Parts:
    """The right-hand side."""

    columns: str = "1"
    offsets: list[str] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    smooths: list[Call] = field(default_factory=list)
    strata: list[str] = field(default_factory=list)


def call_of(text: str, functions: Collection[str]) -> Call | None:
    """The call, if the text is one of these functions'."""
    found = re.match(r"\s*(\w+)\s*\(", text)
    if not found or found[1] not in functions:
        return None
    tree = parsed(text)
    if not isinstance(tree, ast.Call) or ast.unparse(tree.func) != found[1]:
        return None
    keywords = {str(each.arg): ast.unparse(each.value) for each in tree.keywords}
    return Call(found[1], tuple(map(ast.unparse, tree.args)), keywords)


def _unreadable(failure: Exception) -> FormulaError:
    # After its first line, formulaic's message shows the formula in a terminal's colours.
    return FormulaError(f"cannot read the formula: {str(failure).splitlines()[0]}")


def _tokens(text: str) -> list[Token]:
    try:
        return list(tokenize(text))
    except FormulaicError as failure:
        raise _unreadable(failure) from failure


def _written(token: Token) -> str:
    if token.kind is Token.Kind.NAME:
        return token.token if token.token == "." else f"`{token.token}`"
    if token.kind is Token.Kind.OPERATOR and token.token.isalpha():
        return f"%{token.token}%"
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


def terms_of(text: str, others: Collection[str] = ()) -> Terms:
    """A sum of products, in which `.` stands for `others`.

    formulaic sees each factor as a number, since it would take a column named 1 for the intercept.
    """
    factors: dict[tuple[str, bool], tuple[str, Expression]] = {}

    def masked(text: str, is_name: bool) -> str:
        factor = Expression(text, is_name=is_name)
        return factors.setdefault((factor.label, factor.is_name), (f"f{len(factors)}", factor))[0]

    pieces = []
    for token in _tokens(text):
        if token.token == ".":
            if not others:
                raise FormulaError("the data have no other column for . to stand for")
            pieces.append(f"({' + '.join(masked(name, True) for name in others)})")
        elif token.kind in (Token.Kind.NAME, Token.Kind.PYTHON):
            pieces.append(masked(token.token, token.kind is Token.Kind.NAME))
        else:
            pieces.append(_written(token))
    try:
        terms = Formula.from_spec(" ".join(pieces))
    except (FormulaicError, SyntaxError) as failure:
        raise _unreadable(failure) from failure
    if not isinstance(terms, SimpleFormula):
        raise FormulaError(f"cannot read {text!r} as a sum of terms")
    known = dict(factors.values())
    return [
        tuple(known.get(each.expr) or Expression(each.expr) for each in term.factors if each != "1")
        for term in terms
    ]


def value_of(text: str, columns: Collection[str]) -> Terms:
    """One term, whose value is a column or a Python expression."""
    name = text if text in columns else name_in(parsed(text))
    return [(Expression(name or text, is_name=name is not None),)]


def _bars(tokens: list[Token], independent: bool = False) -> list[Bar]:
    """The group terms of what stands inside `( | )`."""
    places = [at for at, token in enumerate(tokens) if _operator(token, "|")]
    symbol = tokens[places[0]].token
    effects, group = tokens[: places[0]], tokens[places[0] + 1 :]
    if len(places) > 1 or symbol not in ("|", "||") or not effects or not group:
        raise FormulaError(
            "a group term has one bar, as in (1 | g), (x | g) or (x || g); "
            "write brms's (1 | p | g) as (1 | g)"
        )
    text, covariance = _joined(group), None
    if len(group) == 1 and (call := call_of(group[0].token, ["gr"])):
        arguments = call.bound(1, "group", "cov")
        text, covariance = arguments["group"], arguments.get("cov")
    bars = []
    for term in terms_of(f"0 + {text}"):
        names = tuple(factor.column for factor in term)
        if None in names or not names:
            label = ":".join(factor.label for factor in term) or "1"
            raise FormulaError(f"the group {label} must be a column, or columns joined by : or /")
        is_apart = independent or symbol == "||"
        bars.append(Bar(_joined(effects), tuple(map(str, names)), is_apart, covariance))
    if not bars:
        raise FormulaError("a group term needs a column to the right of its bar")
    return bars


def _structured(token: Token, own: Collection[str]) -> list[Bar] | None:
    """glmmTMB's group terms, which name their covariance."""
    found = re.fullmatch(r"(us|diag|ar1|cs|toep|ou|rr|homdiag)\s*\((.*\|.*)\)", token.token)
    if not found or token.kind is not Token.Kind.PYTHON or found[1] in own:
        return None
    inner = _tokens(found[2])
    if not any(_operator(each, "|") and not depth for each, depth in zip(inner, _depths(inner))):
        return None
    if found[1] not in ("us", "diag"):
        raise UnsupportedError(f"{found[1]}() is not covered; write (x | g) or (x || g)")
    return _bars(inner, independent=found[1] == "diag")


def _add(parts: Parts, tokens: list[Token], own: Collection[str]) -> None:
    special = {"offset", "s", "strata"} - {*own}
    for sign, term in _summands(tokens):
        if not term:
            raise FormulaError("the formula lacks a term after a sign or the ~")
        python = [token.token for token in term if token.kind is Token.Kind.PYTHON]
        calls = [call for each in python if (call := call_of(each, special))]
        depths = _depths(term)
        bars = [depth for token, depth in zip(term, depths) if _operator(token, "|")]
        if bars:
            if sign != "+" or len(term) < 3 or 0 in depths[1:-1] or 0 in bars:
                raise FormulaError("a group term is added in brackets of its own: y ~ x + (1 | g)")
            if min(bars) > 1:
                _add(parts, term[1:-1], own)
            elif calls:
                raise FormulaError(f"{calls[0].function}() cannot stand in a group term")
            else:
                parts.bars += _bars(term[1:-1])
        elif calls:
            if sign != "+" or len(term) > 1:
                advice = "; s(x, by=f) has a curve for each level" * (calls[0].function == "s")
                raise FormulaError(f"{calls[0].function}() is added as a term of its own{advice}")
            if calls[0].function == "s":
                parts.smooths.append(calls[0])
            elif calls[0].function == "offset":
                parts.offsets += calls[0].bound(1, "z").values()
            elif calls[0].keywords or not calls[0].arguments:
                raise FormulaError("strata() takes columns, as in strata(a, b)")
            else:
                parts.strata += calls[0].arguments
        elif sign == "+" and len(term) == 1 and (found := _structured(term[0], own)):
            parts.bars += found
        else:
            parts.columns += f" {sign} {_joined(term)}"


def right_side(text: str, own: Collection[str]) -> Parts:
    """`own` names the caller's functions, which the formula's special ones do not hide."""
    parts, tokens = Parts(), _tokens(text)
    for base, token in itertools.pairwise(tokens):
        is_single = base.kind in (Token.Kind.NAME, Token.Kind.PYTHON) and base.token != "."
        if is_single and token.kind is Token.Kind.OPERATOR and token.token in ("**", "^"):
            raise FormulaError(
                f"{base.token}{token.token} crosses a term with itself, which changes nothing; "
                f"its square is I({base.token}**2)"
            )
    _add(parts, tokens, own)
    return parts


def sides(formula: str) -> tuple[str, str]:
    """What stands before and after the tilde."""
    tokens = _tokens(formula)
    tildes = [token for token in tokens if _operator(token, "~")]
    if len(tildes) != 1 or tildes[0] is tokens[0]:
        raise FormulaError(f"the formula {formula!r} must look like 'response ~ terms'")
    tilde = formula.index("~", tildes[0].source_start)
    return re.sub(r"^\{(.*)\}$", r"\1", formula[:tilde].strip()), formula[tilde + 1 :]
