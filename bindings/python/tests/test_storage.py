"""Pickles hold a format and plain data, and work in another process and a later release."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import iidglm
import numpy as np
import pytest
from iidglm import _storage
from numpy.testing import assert_allclose, assert_array_equal
from samples import COUNTS, X, visits


def test_a_fit_predicts_in_another_process(tmp_path: Path) -> None:
    data, path = visits(), tmp_path / "fit.pickle"
    formula = "y ~ bs(x, df=4) + kind + offset(log(hours)) + (1 | site)"
    fit = iidglm.glm(formula, data, "poisson", draws=100, seed=1)
    new = data[::9].assign(site=["s01", "far"] * 4)
    path.write_bytes(pickle.dumps((fit, new)))
    script = """
import pickle, sys
fit, new = pickle.load(open(sys.argv[1], "rb"))
found = fit.simulate(new, unseen="draw", seed=2), fit.waic().waic, fit.log_evidence(), repr(fit)
sys.stdout.buffer.write(pickle.dumps(found))
"""
    simulated, *rest = pickle.loads(subprocess.check_output([sys.executable, "-c", script, path]))
    assert_array_equal(simulated, fit.simulate(new, unseen="draw", seed=2))
    assert rest == [fit.waic().waic, fit.log_evidence(), repr(fit)]
    assert b"formulaic" not in path.read_bytes()


def test_a_stored_model_and_prior_give_the_same_draws() -> None:
    model = iidglm.Model(X, COUNTS, weights=np.arange(1, 7), weighting="frequency")
    for prior in (
        iidglm.weak_prior(model),
        iidglm.normal_prior([0, 1], [[2, 1], [1, 2]], dispersion=iidglm.half_t_scale(3, 2)),
        iidglm.normal_gamma_prior([0, 1], 3, shape=2, rate=2),
        iidglm.gamma_prior([3, 2], shape=2, rate=2),
    ):
        fit = iidglm.posterior(model, prior, draws=10, seed=1)
        for pair in ((model, prior), (fit.model, fit.prior)):
            again = iidglm.posterior(*pickle.loads(pickle.dumps(pair)), draws=10, seed=1)
            assert_array_equal(again.to_frame(), fit.to_frame())
        assert_array_equal(copy.deepcopy(fit).predict(), fit.predict())


def opened(number: int) -> Any:
    return pickle.loads((Path(__file__).parent / f"stored/format-{number}.pickle").read_bytes())


@pytest.mark.parametrize(("number", "scales"), [(1, 1), (2, 2)])
def test_every_format_opens_whole(number: int, scales: int) -> None:
    stored = opened(number)
    assert stored["fit"].to_frame().to_dict("list") == stored["draws"]
    assert_allclose(stored["fit"].predict_draws(stored["data"]), stored["means"])
    assert iidglm.Sampler(stored["fit"].envelope).draw(2).scales.shape == (2, scales)
    assert_allclose(copy.deepcopy(stored["fit"]).predict_draws(stored["data"]), stored["means"])


def test_columns_that_format_1_misread_are_not_used_for_new_rows() -> None:
    stored = opened(1)
    stored["fit"].model.x = stored["fit"].model.x ** 2
    with pytest.raises(iidglm.FormulaError, match="fit it again"):
        stored["fit"].predict(stored["data"])


def test_a_later_format_and_a_sampler_are_refused(monkeypatch: pytest.MonkeyPatch) -> None:
    envelope = iidglm.Envelope(iidglm.Model(X, COUNTS))
    with monkeypatch.context() as later:
        later.setattr(_storage, "FORMAT", _storage.FORMAT + 1)
        stored = pickle.dumps(envelope)
    with pytest.raises(iidglm.VersionError, match="update iidglm"):
        pickle.loads(stored)
    with pytest.raises(TypeError, match="send its envelope"):
        pickle.dumps(iidglm.Sampler(envelope))
