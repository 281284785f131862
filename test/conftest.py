"""Fixtures that every test may use."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real maps, stop files and TSPLIB instances."""
    folder = os.environ.get("GAMMA_PLANNER_DATA")
    if not folder:
        pytest.skip("GAMMA_PLANNER_DATA does not name the folder of reference data")
    return Path(folder)
