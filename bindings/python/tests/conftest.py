"""Plots go to no screen, and are closed after each test."""

import importlib
from collections.abc import Iterator

import pytest

importlib.import_module("matplotlib").use("agg")


@pytest.fixture(autouse=True)
def close_plots() -> Iterator[None]:
    yield
    importlib.import_module("matplotlib.pyplot").close("all")
