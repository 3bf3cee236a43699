"""The library's families and links. The package goes by their traits, and lists none itself."""

import itertools
from collections.abc import Iterator

import numpy as np

from . import raw
from ._arguments import one_of
from ._calls import check, codes, name_of, slot
from ._errors import InvalidArgumentError

FAMILIES = codes(raw.IIDGLM_NAMES_FAMILY)
LINKS = codes(raw.IIDGLM_NAMES_LINK)
# The family of a caller's own loss, which has no trait.
CALLBACK = "callback"

# bambi's names.
_ALIASES = {
    "bernoulli": "binomial",
    "negativebinomial": "negative_binomial",
    "categorical": "multinomial",
    "sratio": "stopping_ratio",
}


def families() -> dict[str, list[str]]:
    """Each family's links, of which the first is the default."""
    return {name: list(links_of(name)) for name in FAMILIES}


def family_named(family: object) -> str:
    if isinstance(family, type) or not callable(family) and not isinstance(family, str):
        raise InvalidArgumentError(f"family is {family!r}; give its name, one of {[*FAMILIES]}")
    return (
        CALLBACK if callable(family) else one_of(_ALIASES.get(family, family), "family", FAMILIES)
    )


def links_of(family: str) -> Iterator[str]:
    link = slot(np.int32)
    for index in itertools.count():
        check(raw.iidglm_family_link(FAMILIES[family], index, link))
        if not link[0]:
            return
        yield name_of(raw.IIDGLM_NAMES_LINK, int(link[0]))


def has_trait(family: str, trait: int) -> bool:
    traits = slot(np.uint32)
    if family != CALLBACK:
        check(raw.iidglm_family_traits(FAMILIES[family], traits))
    return bool(traits[0] & trait)


def those_with(trait: int) -> str:
    return ", ".join(name for name in FAMILIES if has_trait(name, trait))
