"""The library's table of a model's coefficients and other parameters, without the effects."""

import numpy as np
from numpy.typing import NDArray

from . import raw
from ._calls import create, matrix, texts, vector
from ._library import Handle


class Parameters:
    """Each has a name, an `IIDGLM_ROLE_`, a term or -1, and two of that term's columns.

    With a complete prior, each also has a law, which may be that of orthogonalised columns.
    """

    def __init__(self, model: Handle, prior: Handle | None, labels: Handle) -> None:
        table = create("result", raw.iidglm_model_parameters, model, prior, labels)
        self.names = texts(table, raw.IIDGLM_FIELD_NAME)
        self.roles = vector(table, raw.IIDGLM_FIELD_ROLE).astype(int)
        self.terms = vector(table, raw.IIDGLM_FIELD_TERM).astype(int)
        self.parts = matrix(table, raw.IIDGLM_FIELD_PARTS).astype(int)
        self.is_drawn = vector(table, raw.IIDGLM_FIELD_DRAWN) != 0
        self.laws = matrix(table, raw.IIDGLM_FIELD_LAWS)
        self.is_orthogonalised = vector(table, raw.IIDGLM_FIELD_ORTHOGONALISED) != 0
        self.coefficients = len(self.rows(raw.IIDGLM_ROLE_COEFFICIENT))
        self.others = len(self.names) - self.coefficients

    def rows(self, role: int, term: int | None = None) -> NDArray[np.intp]:
        return np.flatnonzero((self.roles == role) & (term is None or self.terms == term))

    def among_others(self, role: int, term: int | None = None) -> NDArray[np.intp]:
        """Their places in a draw's `parameters`."""
        return self.rows(role, term) - self.coefficients
