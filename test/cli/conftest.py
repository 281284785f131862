"""The command, run in this process in a folder that holds a small hall and its stops."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from PIL import Image

from gamma_planner.cli import main

CORNERS = "name,x,y\na,-4,-2\nc,2,2\nb,2,-2\nd,-4,2\n"


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is no JSON"))

    def refused(self, *words, code=2):
        """Whether the run printed nothing but one error that has all these words."""
        errors = [line for line in self.err.splitlines() if ": warning: " not in line]
        return (self.code, self.out, len(errors)) == (code, "", 1) and all(
            word in errors[0] for word in ("gamma-planner: error: ", *words)
        )


@pytest.fixture
def hall(tmp_path, monkeypatch):
    """10 by 6 m around (0, 0), with a desk at (0, 0) and a sealed room at (4.5, 0)."""
    pixels = np.full((60, 100), 254, np.uint8)
    pixels[28:32, 48:52] = 0
    pixels[:, 85] = 0
    Image.fromarray(pixels).save(tmp_path / "hall.png")
    mask = np.full((60, 100), 254, np.uint8)
    mask[20:, 20:25] = 0  # x from -3 to -2.5, y up to 1
    Image.fromarray(mask).save(tmp_path / "mask.png")
    for name in ("hall", "mask"):
        (tmp_path / f"{name}.yaml").write_text(
            f"image: {name}.png\nresolution: 0.1\norigin: [-5, -3, 0]\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
        )
    (tmp_path / "stops.csv").write_text(CORNERS)
    (tmp_path / "pairs.tsp").write_text(
        "NAME: pairs\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
        "1 0 0\n2 40 3\n3 0 3\n4 40 0\nEOF\n"
    )
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(hall, capsys):
    def run(*argv):
        code = main([str(word) for word in argv])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture
def plan(command):
    """``plan`` on the hall: of its four corners, or of the text of another stop file."""

    def run(*flags, stops=CORNERS):
        Path("stops.csv").write_text(stops, encoding="utf-8")
        return command("plan", "hall.yaml", "stops.csv", *flags)

    return run


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[2]
