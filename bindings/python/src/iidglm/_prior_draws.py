"""Draws from a prior, to see what it says before the data do."""

import numpy as np

from . import raw
from ._arguments import Seed, instance, natural, seed_of
from ._calls import COLUMN_MAJOR, check, with_options
from ._completion import suited
from ._library import Handle
from ._model import Model
from ._prior import Prior
from ._progress import Progress
from ._sample import Sample


class PriorDraws(Sample):
    """Exact, independent draws, from `prior_draws`. Their predictions are prior predictive."""

    _source = "prior"


def prior_draws(
    model: Model,
    prior: Prior | None = None,
    *,
    draws: int = 4000,
    seed: Seed = None,
    stream: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> PriorDraws:
    """Draws every parameter of the model from the prior, which by default is `weak_prior`."""
    sample, count = PriorDraws(), natural(draws, "draws", 1)
    sample.model, sample.threads = instance(model, "model", Model), threads
    sample.seed, sample.stream = seed_of(seed), natural(stream, "stream")
    sample.prior = suited(prior, model, threads, progress)
    joint, others = np.empty((model.width, count)), np.empty((model.parameters.others, count))

    def run(options: Handle) -> None:
        inputs = (
            model.handle,
            sample.prior.handle,
            count,
            sample.seed,
            sample.stream,
            COLUMN_MAJOR,
        )
        outputs = (joint, joint.size, others, others.size)
        check(raw.iidglm_prior_draw_parameters(*inputs, *outputs, options), model.names)

    with_options(run, threads, progress)
    sample._hold(joint, others)
    return sample
