"""Envelopes, and the samplers that draw from them."""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import raw
from ._arguments import Floats, Seed, instance, natural, one_of, real, seed_of
from ._calls import (
    COLUMN_MAJOR,
    ROW_MAJOR,
    check,
    codes,
    create,
    name_of,
    slot,
    thread_count,
    with_options,
)
from ._completion import suited
from ._errors import InvalidArgumentError
from ._library import Handle, Pointer
from ._model import Model
from ._prior import Prior
from ._progress import Progress, lent, listening
from ._storage import Stored

_METHODS = codes(raw.IIDGLM_NAMES_REQUESTED_METHOD)


class Estimate(NamedTuple):
    """A value and its Monte Carlo error."""

    estimate: float
    standard_error: float


class _Unpacked(NamedTuple):
    coefficients: Floats
    """The columns' coefficients, and then each group term's effects."""
    dispersion: Floats
    scales: Floats
    """The standard deviations of the group terms."""
    candidates: NDArray[np.uint64]
    """The candidates that each draw took."""


class Draws(_Unpacked):
    """Each array has a row for each draw. It unpacks as four, without `parameters`."""

    parameters: Floats
    """All but coefficients and effects, as the last of `model.parameters.names`."""


class Envelope(Stored):
    """Everything needed to draw from one posterior. Any number of threads may share it.

    `expected_draws` sets the effort spent on it, and `max_candidates` for one draw the cost at which
    it is refused. `max_memory` is the bytes that it may take, and `device` the number of an OpenCL
    device. A pickled envelope is built again.
    """

    _memory: int | None = None

    def __init__(
        self,
        model: Model,
        prior: Prior | None = None,
        *,
        method: str = "auto",
        expected_draws: int = 10_000,
        max_candidates: float | None = None,
        max_memory: int | None = None,
        device: int | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> None:
        self.model, self.threads = instance(model, "model", Model), threads
        self._method = one_of(method, "method", _METHODS)
        self._expected_draws = natural(expected_draws, "expected_draws", 1)
        self._limit = None if max_candidates is None else real(max_candidates, "max_candidates")
        self._memory = None if max_memory is None else natural(max_memory, "max_memory", 1)
        self._device = None if device is None else one_of(device, "device", _devices())
        self.prior = suited(prior, model, threads, progress)
        self.handle = self._build(progress)

    def _build(self, progress: Progress) -> Handle:
        def build(options: Handle) -> Handle:
            check(raw.iidglm_options_set_method(options, _METHODS[self._method]))
            check(raw.iidglm_options_set_expected_draws(options, self._expected_draws))
            if self._limit is not None:
                check(raw.iidglm_options_set_max_candidates(options, self._limit))
            if self._memory is not None:
                check(raw.iidglm_options_set_memory(options, self._memory))
            if self._device is not None:
                check(raw.iidglm_options_set_device(options, self._device))
            parts = (self.model.handle, self.prior.handle, options)
            return create("envelope", raw.iidglm_envelope_new, *parts, names=self.model.names)

        return with_options(build, self.threads, progress)

    def __repr__(self) -> str:
        return f"Envelope({self.columns} coefficients)"

    @functools.cached_property
    def handle(self) -> Handle:
        """The `iidglm_envelope`, for `iidglm.raw`."""
        return self._build(None)

    @property
    def columns(self) -> int:
        """The coefficients in a draw, group effects included."""
        return self.model.width

    @property
    def method(self) -> str:
        """The method that was chosen."""
        method = slot(np.int32)
        check(raw.iidglm_envelope_method(self.handle, method))
        return name_of(raw.IIDGLM_NAMES_METHOD, int(method[0]))

    @property
    def mode(self) -> Floats:
        """The coefficients at the posterior mode."""
        mode = np.empty(self.columns)
        check(raw.iidglm_envelope_mode(self.handle, mode, len(mode)))
        return mode


def _devices() -> range:
    count = slot(np.uintp)
    check(raw.iidglm_device_count(count))
    return range(count[0])


class Sampler:
    """One random stream of draws. Different streams of one seed are independent."""

    def __init__(self, envelope: Envelope, *, seed: Seed = None, stream: int = 0) -> None:
        self.envelope = instance(envelope, "envelope", Envelope)
        self.seed, self.stream = seed_of(seed), natural(stream, "stream")
        parts = (envelope.handle, self.seed, self.stream)
        self.handle = create("sampler", raw.iidglm_sampler_new, *parts)
        check(raw.iidglm_sampler_set_threads(self.handle, thread_count(envelope.threads)))
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"Sampler({self.envelope.columns} coefficients, stream {self.stream})"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a sampler cannot be copied; send its envelope, and use another stream")

    @contextlib.contextmanager
    def _exclusively(self) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise InvalidArgumentError("the sampler is in use; give each thread its own stream")
        try:
            yield
        finally:
            self._lock.release()

    def draw(self, draws: int, *, progress: Progress = None) -> Draws:
        """The next draws of the stream. A call that is cancelled leaves the stream where it was."""
        count, model = natural(draws, "draws"), self.envelope.model
        table, candidates = model.parameters, np.empty(count, np.uint64)
        joint, others = np.empty((count, model.width)), np.empty((count, table.others))
        outputs = (joint, joint.size, others, others.size, candidates)
        self._call(raw.iidglm_sampler_draw_parameters, (count, ROW_MAJOR, *outputs), progress)
        dispersion, scales = (
            np.ascontiguousarray(others[:, table.among_others(role)])
            for role in (raw.IIDGLM_ROLE_DISPERSION, raw.IIDGLM_ROLE_SD)
        )
        out = Draws(
            joint, dispersion if model.dispersion_by else dispersion[:, 0], scales, candidates
        )
        out.parameters = others
        return out

    def _draw_into(
        self,
        coefficients: Floats,
        parameters: Floats,
        effects: Sequence[Floats | None],
        moments: Floats | None,
        candidates: NDArray[np.uint64],
        progress: Progress,
    ) -> None:
        """Fills arrays that have a column for each draw. None leaves a term's effects out."""
        addresses = (None if each is None else each.ctypes.data for each in effects)
        terms = (ctypes.c_void_p * len(effects))(*addresses)
        # The thread that draws must hold the arrays, and not only their addresses.
        terms.arrays = effects  # type: ignore[attr-defined]
        outputs = (coefficients, coefficients.size, parameters, parameters.size, terms, len(terms))
        rest = (moments, 0 if moments is None else moments.size, candidates)
        parts = (len(candidates), COLUMN_MAJOR, *outputs, *rest)
        self._call(raw.iidglm_sampler_draw_apart, parts, progress)

    def _call(self, draw: Callable[..., int], parts: tuple[Any, ...], progress: Progress) -> None:
        def run(callback: Pointer) -> None:
            with self._exclusively(), lent(raw.iidglm_sampler_set_progress, self.handle, callback):
                check(draw(self.handle, *parts), self.envelope.model.names)

        listening(run, progress)

    def log_evidence(self) -> Estimate:
        """log p(y), from the candidates tried so far."""
        estimate, error = slot(np.float64), slot(np.float64)
        with self._exclusively():
            check(raw.iidglm_sampler_log_evidence(self.handle, estimate, error))
        return Estimate(float(estimate[0]), float(error[0]))
