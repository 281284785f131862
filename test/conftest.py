"""Fixtures that every test may use."""

import os
import signal
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real maps, stop files and TSPLIB instances."""
    folder = os.environ.get("GAMMA_PLANNER_DATA")
    if not folder:
        pytest.skip("GAMMA_PLANNER_DATA does not name the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell's background job ignores SIGINT, and so would every process that a test starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
