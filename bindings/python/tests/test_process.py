"""The library inside a Python process: progress, Ctrl-C, threads, children and memory."""

import gc
import multiprocessing
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import iidglm
import numpy as np
import pytest
from iidglm import Envelope, Model, Sampler, raw
from iidglm._library import library_name
from numpy.testing import assert_array_equal
from samples import COUNTS, X

ENVELOPE = Envelope(Model(X, COUNTS, "poisson"), threads=2)

# Ten million draws of this would take many minutes.
SLOW = """
import os, signal, threading, time
import numpy as np
import iidglm
model = iidglm.Model(np.arange(20_000)[:, None] / 1e4, np.ones(20_000), "poisson")
envelope = iidglm.Envelope(model, method="transport", threads=1)
sampler = iidglm.Sampler(envelope, seed=1)
"""


def in_new_process(script: str) -> tuple[str, str]:
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    return done.stdout, done.stderr


def drawn(envelope: Envelope, stream: int) -> Any:
    return Sampler(envelope, seed=1, stream=stream).draw(100_000).coefficients


@pytest.mark.parametrize("progress", [False, None])
def test_ctrl_c_stops_a_draw_within_a_second(progress: bool | None) -> None:
    """The thread that sends the signal runs only if the GIL is free. Time is the processor's."""
    script = f"""{SLOW}
def interrupt():
    global sent
    while time.process_time() < started + 0.3:
        time.sleep(0.01)
    sent = time.process_time()
    os.kill(os.getpid(), signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
started = time.process_time()
threading.Thread(target=interrupt).start()
try:
    sampler.draw(10**7, progress={progress})
except KeyboardInterrupt:
    print(time.process_time() - sent < 1)
    print(sampler.draw(1).coefficients == iidglm.Sampler(envelope, seed=1).draw(1).coefficients)
"""
    assert in_new_process(script) == ("True\n[[ True]]\n", "")


def test_an_exception_in_progress_cancels_and_leaves_the_stream() -> None:
    sampler, heard = Sampler(ENVELOPE, seed=1), []
    with pytest.raises(ZeroDivisionError):
        sampler.draw(5, progress=lambda *_: 1 / 0)
    draws = sampler.draw(5, progress=lambda *said: heard.append((said, threading.get_ident())))
    assert_array_equal(draws.coefficients, drawn(ENVELOPE, 0)[:5])
    assert heard[0] == (("sampling", 0, 5), threading.get_ident())


def test_a_sampler_serves_one_call_at_a_time() -> None:
    sampler = Sampler(ENVELOPE, seed=1)
    with pytest.raises(iidglm.InvalidArgumentError, match="in use"):
        sampler.draw(5, progress=lambda *_: sampler.draw(1))


def test_no_handle_keeps_a_callback() -> None:
    sampler, heard = Sampler(ENVELOPE, seed=1), []
    sampler.draw(5, progress=lambda *said: heard.append(said))
    gc.collect()
    before, values = len(heard), np.empty(2)
    layout = raw.IIDGLM_LAYOUT_ROW_MAJOR
    assert raw.iidglm_sampler_draw(sampler.handle, 1, layout, values, 2, None, None) == 0
    assert len(heard) == before > 0


def test_a_bar_shows_only_when_asked_and_no_thread_stays(capfd: pytest.CaptureFixture[str]) -> None:
    threads = threading.active_count()
    iidglm.posterior(ENVELOPE.model, seed=1)
    assert capfd.readouterr() == ("", "")
    iidglm.posterior(ENVELOPE.model, seed=1, progress=True)
    assert "sampling" in capfd.readouterr().err
    assert threading.active_count() == threads


def test_threads_share_an_envelope_and_hear_their_own_errors() -> None:
    def fail(k: int) -> None:
        with pytest.raises(iidglm.InvalidDataError, match=f"y is -{k}.0 "):
            Model(X, np.full(6, -k), "poisson")

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(drawn, [ENVELOPE] * 4, range(4)))
        list(pool.map(fail, range(1, 50)))
    assert_array_equal(together, [drawn(ENVELOPE, stream) for stream in range(4)])


@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_children_draw_after_a_threaded_fit(start: str) -> None:
    expected = drawn(ENVELOPE, 1)
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert_array_equal(pool.apply_async(drawn, (ENVELOPE, 1)).get(120), expected)
        with pytest.raises(iidglm.InvalidArgumentError, match="stream is -1"):
            pool.apply_async(drawn, (ENVELOPE, -1)).get(120)


def test_a_dropped_fit_is_freed_without_the_collector() -> None:
    gc.disable()
    try:
        fit = iidglm.glm("y ~ x", {"y": COUNTS, "x": X[:, 1]}, "poisson", draws=10, seed=1)
        fit.predict()
        handles = [weakref.ref(each.handle) for each in (fit, fit.model, fit.envelope, fit.prior)]
        del fit
        assert [each() for each in handles] == [None] * 4
    finally:
        gc.enable()


def test_the_library_has_each_systems_name() -> None:
    names = [library_name(system) for system in ("win32", "darwin", "linux")]
    assert names == ["iidglm.dll", "libiidglm.dylib", "libiidglm.so"]
    script = "import os; os.environ['IIDGLM_LIBRARY'] = 'absent.so'; import iidglm"
    assert "ImportError: cannot load absent.so" in in_new_process(script)[1]
