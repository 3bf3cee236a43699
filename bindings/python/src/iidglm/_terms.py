"""A model's formulas as evaluators. Each holds what it learnt from the fitted rows."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _formula, raw
from ._arguments import Floats
from ._columns import Columns
from ._errors import FormulaError, UnsupportedError
from ._expression import Expression
from ._families import has_trait, those_with
from ._formula import Bar, right_side, sides, terms_of, value_of
from ._groups import GroupTerm
from ._labels import combined
from ._response import Response
from ._smooths import SmoothCall
from ._strata import Strata


class BarTerms:
    """The group terms of one bar: one for each column if they are independent, and else one."""

    def __init__(self, bar: Bar, context: Mapping[str, Any], is_zero_part: bool = False) -> None:
        self.is_zero_part = is_zero_part
        self._bar, self._context, self.group = bar, context, bar.group
        self.slopes = Columns(terms_of(bar.effects), context)

    @property
    def effects(self) -> list[str]:
        prefix = "zi_" * self.is_zero_part
        return [prefix + ("1" if name == "Intercept" else name) for name in self.slopes.names]

    @property
    def names(self) -> list[str]:
        effects = self.effects if self._bar.independent else ["+".join(self.effects)]
        return [f"{effect}|{':'.join(self.group)}" for effect in effects]

    def terms(self, frame: pd.DataFrame, *, is_fitted: bool = False) -> dict[str, GroupTerm]:
        values, group = self.slopes.evaluate(frame), ":".join(self.group)
        if not self.effects:
            raise FormulaError(f"the group term of {group} has no effect; write (1 | {group})")
        labels, covariance = combined([frame[name].array for name in self.group]), None
        blocks: list[Any] = [
            None if k == "Intercept" else v for k, v in zip(self.slopes.names, values.T)
        ]
        if len(self.names) < len(blocks):
            if self._bar.covariance:
                raise UnsupportedError("a known covariance takes independent effects; write ||")
            blocks = [pd.DataFrame(values, columns=self.effects)]
        if is_fitted and self._bar.covariance:
            covariance = Expression(self._bar.covariance).evaluate({}, self._context, {})
        terms = {
            name: GroupTerm(labels, block, name=name, covariance=covariance)
            for name, block in zip(self.names, blocks)
        }
        for term in terms.values():
            term.group, term.index = group, None
        return terms


def _one_sided(
    formula: str, argument: str, own: Collection[str], takes_bars: bool
) -> _formula.Parts:
    before, tilde, text = formula.partition("~")
    if before.strip() and tilde:
        raise FormulaError(f"{argument} has no response, as in '~ x'")
    parts = right_side(text if tilde else before, own)
    if parts != _formula.Parts(parts.columns, bars=parts.bars * takes_bars):
        raise UnsupportedError(
            f"{argument} takes no {'group term, ' * (not takes_bars)}smooth or offset"
        )
    return parts


class Parts:
    """The response, and everything that predicts it."""

    def __init__(
        self,
        formula: str,
        family: str,
        ziformula: str | None,
        dispformula: str | None,
        arguments: Mapping[str, str],
        available: Collection[str],
        context: Mapping[str, Any],
    ) -> None:
        def value(text: str) -> Columns:
            return Columns(value_of(text, available), context)

        own = [name for name, each in context.items() if callable(each)]
        left, right = sides(formula)
        split = right_side(right, own)
        self.response = Response(left, available, own, context)
        self.offsets = list(map(value, split.offsets))
        # The arguments `weights` and `offset`, where they are expressions.
        self.arguments = {name: value(text) for name, text in arguments.items()}
        self.bars = [BarTerms(bar, context) for bar in split.bars]
        self.smooths = [SmoothCall(call, available, context) for call in split.smooths]
        if split.strata and not has_trait(family, raw.IIDGLM_TRAIT_STRATA):
            raise UnsupportedError(f"strata() is for {those_with(raw.IIDGLM_TRAIT_STRATA)}")
        strata = [factor for text in split.strata for factor in value(text).expressions]
        dispersed: list[Expression] = []
        if dispformula is not None:
            terms = terms_of(_one_sided(dispformula, "dispformula", own, False).columns)
            dispersed = list(max([(), *terms], key=lambda term: len(term)))
            if not has_trait(family, raw.IIDGLM_TRAIT_DRAWN_DISPERSION):
                raise UnsupportedError(
                    f"dispformula is for {those_with(raw.IIDGLM_TRAIT_DRAWN_DISPERSION)}"
                )
            if {k.label for term in terms for k in term} != {k.label for k in dispersed}:
                raise UnsupportedError("dispformula takes one factor, or a product such as '~ a:b'")
        self.strata = Strata(strata + dispersed, context, bool(dispersed))

        used = [*self.response.parts, *self.offsets, *self.arguments.values()]
        taken = {name for each in used + [k.x for k in self.smooths] for name in each.variables}
        taken.update(name for bar in self.bars for name in bar.group)
        others = [name for name in available if name not in taken | {k.column for k in strata}]
        # Thresholds or a baseline stand for the intercept, so factors are coded as beside one.
        self._skipped = int(has_trait(family, raw.IIDGLM_TRAIT_NO_INTERCEPT))
        self.columns = Columns(terms_of(split.columns + " + 1" * self._skipped, others), context)
        self.zero: list[Columns] = []
        if has_trait(family, raw.IIDGLM_TRAIT_ZERO_PART):
            zero = _one_sided(ziformula or "1", "ziformula", own, True)
            # As in glmmTMB, a dot alone stands for the terms of the counts.
            if zero == _formula.Parts("1 + ."):
                if split.smooths:
                    raise UnsupportedError("ziformula takes no smooth; write its terms out")
                zero = split
            self.zero = [Columns(terms_of(zero.columns, others), context)]
            self.bars += [BarTerms(bar, context, is_zero_part=True) for bar in zero.bars]
        elif ziformula is not None:
            raise UnsupportedError(
                "zero inflation is not covered; ziformula gives the chance of a zero in "
                + those_with(raw.IIDGLM_TRAIT_ZERO_PART)
            )

    def fixed(self) -> list[Columns]:
        """What every prediction reads."""
        return [
            self.columns,
            *self.zero,
            *self.offsets,
            *(k for s in self.smooths for k in s.parts),
        ]

    def predictors(self) -> list[Columns]:
        others = [*self.arguments.values(), *self.strata.computed.values()]
        return [*self.fixed(), *(bar.slopes for bar in self.bars), *others]

    def column_names(self) -> list[str]:
        zero = [f"zi_{name}" for each in self.zero for name in each.names]
        return self.columns.names[self._skipped :] + zero

    def x(self, frame: pd.DataFrame) -> Floats:
        x = self.columns.evaluate(frame)[:, self._skipped :]
        return np.column_stack([x, self.zero[0].evaluate(frame)]) if self.zero else x

    def fitted_terms(self, frame: pd.DataFrame) -> dict[str, GroupTerm]:
        terms: dict[str, GroupTerm] = {}
        seen = set()
        for bar in self.bars:
            terms |= bar.terms(frame, is_fitted=True)
            for effect in bar.effects:
                key = frozenset(effect.split(":")), frozenset(bar.group)
                if key in seen:
                    raise FormulaError(
                        f"the formula has the group term ({effect}|{':'.join(bar.group)}) twice; "
                        "(0 + x | g) has no intercept, and a copy of the column can have another term"
                    )
                seen.add(key)
        for smooth in self.smooths:
            for name, term in smooth.fit_to(frame).items():
                if terms.setdefault(name, term) is not term:
                    raise FormulaError(f"the formula has the smooth {name} twice")
        last = [name for bar in self.bars if bar.is_zero_part for name in bar.names]
        return dict(sorted(terms.items(), key=lambda item: item[0] in last))

    def doubts(self) -> Iterator[str]:
        """The likely mistakes that the fitted rows showed."""
        for columns in (self.columns, *self.zero, *(bar.slopes for bar in self.bars)):
            yield from columns.doubts()
        elsewhere = {*self.columns.variables, *(name for bar in self.bars for name in bar.group)}
        for smooth in self.smooths:
            if (
                smooth.by
                and not smooth.by.is_one_number()
                and not {*smooth.by.variables} & elsewhere
            ):
                name = smooth.by.expressions[0].label
                yield f"the curves of {smooth.label} are centred, so all of {name} share one mean; add + {name}"
