"""Long calls: progress, the caller's functions, and Ctrl-C."""

import contextlib
import functools
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, TypeAlias, TypeVar

from tqdm.auto import tqdm

from . import raw
from ._errors import InvalidArgumentError
from ._library import Handle, Pointer

T = TypeVar("T")
Report: TypeAlias = Callable[[str, int, int], object]
Progress: TypeAlias = Report | bool | None

_STAGES = {
    code: name.removeprefix("IIDGLM_STAGE_").lower()
    for name, code in vars(raw).items()
    if name.startswith("IIDGLM_STAGE_")
}

# Seconds before a bar that nobody asked for appears.
_QUIET = 1.0
# On Windows a wait without a limit does not hear Ctrl-C.
_WAKE = 0.1


@contextlib.contextmanager
def reporter(progress: Progress) -> Iterator[Report | None]:
    """The function to tell. True is a bar, and None a bar for a slow stage on a terminal."""
    if callable(progress):
        yield progress
        return
    if progress is False:
        yield None
        return
    if progress is not None and progress is not True:
        message = f"progress is {progress!r}; it must be True, False, None or a function"
        raise InvalidArgumentError(message)
    bars: dict[str, Any] = {}

    def close() -> None:
        while bars:
            bars.popitem()[1].close()

    def show(stage: str, done: int, total: int) -> None:
        if stage not in bars:
            close()
            disable, delay = (False, 0) if progress else (None, _QUIET)
            bars[stage] = _Bar(
                desc=stage, total=total or None, leave=False, disable=disable, delay=delay
            )
        bars[stage].total = total or None
        bars[stage].update(done - bars[stage].n)

    try:
        yield show
    finally:
        close()


class _Bar(tqdm):  # type: ignore[type-arg]
    # tqdm would leave a thread running, and a lock of multiprocessing that fixes its start method.
    monitor_interval = 0
    _lock = threading.RLock()


@contextlib.contextmanager
def lent(
    set_progress: Callable[[Handle, Pointer, Pointer], int], handle: Handle, callback: Pointer
) -> Iterator[None]:
    """Gives a handle the callback, and takes it back, since the handle may outlive it."""
    set_progress(handle, callback, None)
    try:
        yield
    finally:
        set_progress(handle, None, None)


# In a thread of `listening`, `ask` runs a function on the thread that waits for it.
_worker = threading.local()


def on_caller(work: Callable[[], object]) -> int:
    """Runs a caller's function for the library, and says whether the library should stop."""
    if hasattr(_worker, "ask"):
        return int(_worker.ask(work))
    # Only a call through `raw` comes here. It has no way to raise, so it is cancelled.
    try:
        work()
    except BaseException:  # noqa: BLE001
        return 1
    return 0


def listening(call: Callable[[Pointer], T], progress: Progress) -> T:
    """Runs `call(callback)`, and cancels it if `progress`, a likelihood or a signal's handler raises.

    Python may raise KeyboardInterrupt on entering a callback, before any `try`, and ctypes would
    then print it and go on. Only the main thread hears signals, so the call gets a thread of its
    own while this one waits and runs the caller's functions. That thread holds all that the call
    uses, so even a second Ctrl-C, which ends the wait, frees nothing under it.
    """
    requests: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
    replies: queue.SimpleQueue[None] = queue.SimpleQueue()
    outcome: Future[T] = Future()
    stopping = False

    def ask(work: Callable[[], object]) -> bool:
        if not stopping:
            requests.put(work)
            replies.get()
        return stopping

    def hear(_: Pointer, stage: int, done: int, total: int) -> int:
        if report is None:
            return stopping
        return ask(functools.partial(report, _STAGES.get(stage, "other"), done, total))

    def work() -> None:
        _worker.ask = ask
        try:
            outcome.set_result(call(raw.iidglm_progress_callback(hear)))
        except BaseException as failure:  # noqa: BLE001
            outcome.set_exception(failure)
        finally:
            requests.put(None)

    worker = threading.Thread(target=work, name="iidglm")
    with reporter(progress) as report:
        try:
            worker.start()
            while True:
                try:
                    request = requests.get(timeout=_WAKE)
                except queue.Empty:
                    continue
                if request is None:
                    break
                request()
                replies.put(None)
        finally:
            stopping = True
            replies.put(None)
            if worker.ident is not None:
                worker.join()
    return outcome.result()
