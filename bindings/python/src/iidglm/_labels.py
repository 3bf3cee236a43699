"""The labels of categories and groups: their order, their spelling, and the slips that they show."""

import datetime
import re
from collections.abc import Hashable, Iterator, Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._calls import shown
from ._errors import InvalidDataError
from ._frames import column_of

_NUMBER = re.compile(r"\s*[-+]?[$€£]?(\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)?\s*%?\s*")
_DATE = re.compile(r"\d{4}[-/]\d\d?([-/]\d\d?([ T].*)?)?|\d\d?/\d\d?/\d{4}|-?\d+ days?\b.*")
_MARKS_OF_MISSING = {"", "?", ".", "-", "--", "na", "n/a", "nan", "null", "#n/a", "missing"}
# So many numbers are seldom meant as categories.
_MANY = 8


def factorised(labels: object) -> tuple[NDArray[np.intp], list[Hashable]]:
    """Each row's level, and the labels that occur: in a categorical's order, or else sorted."""
    column = column_of(labels)
    try:
        level, found = pd.factorize(column, sort=True)
    except TypeError:
        level, found = pd.factorize(column)
    return level, found.tolist()


def combined(columns: Sequence[object]) -> object:
    """One label for each row: a tuple, if there are several columns."""
    if len(columns) == 1:
        return columns[0]
    levels, labels = zip(*map(factorised, columns))
    present, level = np.unique(np.column_stack(levels), axis=0, return_inverse=True)
    tuples = [tuple(names[at] for names, at in zip(labels, row)) for row in present]
    return pd.Categorical.from_codes(level.ravel(), pd.Index(tuples, tupleize_cols=False))


def written(labels: Sequence[object]) -> list[str]:
    """A distinct name for each. Parts are quoted only if joining them would make two alike."""
    names = [":".join(map(str, k)) if isinstance(k, tuple) else str(k) for k in labels]
    return names if len({*names}) == len(names) else list(map(shown, labels))


def spelled(label: object) -> str:
    """Text that is the same for one value in any type: 1, 1.0, True and "01", or a date."""
    if isinstance(label, tuple):
        return ":".join(map(spelled, label))
    if isinstance(label, bytes):
        label = label.decode(errors="replace")
    if isinstance(label, str):
        label = {"true": 1, "false": 0}.get(text := label.strip().casefold(), text)
        for read in (int, float) if _NUMBER.fullmatch(text) else ():
            try:
                return spelled(read(text))
            except ValueError:
                continue
        if _DATE.fullmatch(text):
            try:
                label = pd.Timedelta(text) if "day" in text else pd.Timestamp(text.upper())
            except ValueError:
                return text
    if isinstance(label, pd.Period):
        label = label.start_time
    if isinstance(label, datetime.date | np.datetime64):
        return str(pd.Timestamp(label).tz_localize(None))
    if isinstance(label, datetime.timedelta):
        return str(pd.Timedelta(label))
    if isinstance(label, Real) and not isinstance(label, Integral):
        # Single precision keeps six digits.
        return str(int(float(label))) if float(label).is_integer() else f"{float(label):.6g}"
    return str(int(label) if isinstance(label, Integral) else label)


def check_one_type(name: str, labels: Sequence[object]) -> None:
    """Refuses one value in two types, as reading a file in pieces can leave."""
    for parts in zip(*labels) if all(isinstance(k, tuple) for k in labels) else [labels]:
        first: dict[str, object] = {}
        for label in parts if len({*map(type, parts)}) > 1 else ():
            other = first.setdefault(spelled(label), label)
            if other != label and type(other) is not type(label):
                raise InvalidDataError(
                    f"{name} has both {shown(other)} and {shown(label)}; give its labels one type"
                )


def doubts_about(name: str, labels: Sequence[object], is_chosen: bool) -> Iterator[str]:
    """`is_chosen` says that the user asked for categories."""
    check_one_type(name, labels)
    texts = [label for label in labels if isinstance(label, str)]
    first: dict[str, str] = {}
    for text in texts:
        # Letters of both cases are common as labels.
        key = text.strip().casefold() if len(text.strip()) > 1 else text.strip()
        if (other := first.setdefault(key, text)) != text:
            yield f"{name} has both {other!r} and {text!r}, which count as two levels"
            break
    words = [text for text in texts if not _NUMBER.fullmatch(text)]
    numbers = len(texts) - len(words)
    are_gaps = all(word.strip().casefold() in _MARKS_OF_MISSING for word in words)
    if not is_chosen and (
        numbers >= max(_MANY, 2 * len(words)) or numbers > 1 and words and are_gaps
    ):
        yield (
            f"{name} holds numbers as text{f', and {words[0]!r}' if words else ''}, so it has "
            f"{len(texts)} categories; convert it with pd.to_numeric, or write C({name})"
        )
