"""The public maps, stop files and TSPLIB instances."""

import csv
import math

import numpy as np
import pytest

from gamma_planner import Settings, plan
from gamma_planner.formats import read_map, read_stops, read_tsplib
from support.files import map_yaml, write


def cases(data):
    return list(csv.DictReader((data / "map_cases.csv").read_text().splitlines()))


def test_every_map_loads(data):
    paths = list(data.glob("maps/*/*.yaml"))
    assert len(paths) >= 15
    for path in paths:
        assert np.ptp(read_map(path).cells) > 0, path


def test_one_map_in_three_image_formats(data, tmp_path):
    images = (data / f"maps/nav2_testmap/testmap.{kind}" for kind in ("pgm", "png", "bmp"))
    maps = [read_map(write(tmp_path, "a.yaml", map_yaml(image=one.resolve()))) for one in images]
    assert len({grid.fingerprint for grid in maps}) == 1


def test_every_stop_file_loads(data, caplog):
    counts = {case["stops"]: int(case["stop_count"]) for case in cases(data)}
    counts |= {"stops/flat_names.yaml": 9, "stops/rviz_panel.yaml": 2}
    assert {name: len(read_stops(data / name)) for name in counts} == counts
    assert not caplog.messages


def test_the_yaws_of_the_panel(data):
    yaws = [stop.yaw for stop in read_stops(data / "stops/rviz_panel.yaml")]
    assert yaws == pytest.approx([math.pi / 2, 0])


def test_yaws_in_degrees(data, caplog):
    stops = read_stops(data / "stops/yaw_in_degrees.yaml")
    assert [math.degrees(stop.yaw) for stop in stops] == pytest.approx([0, 0, 90, 180, 45, 180])
    assert "read as degrees; state the unit with --yaw-unit" in caplog.text


@pytest.mark.parametrize(
    "name",
    [
        "hospital_coords.yaml",
        "utexas_objects.yaml",
        "aws_bookstore_route.yaml",
        "depot_graph.geojson",
        "warehouse_graph.geojson",
    ],
)
def test_real_stop_files_give_their_reference_lengths(data, name):
    (case,) = (case for case in cases(data) if case["stops"] == f"stops/{name}")
    settings = Settings(robot_radius=float(case["robot_radius"]), time_limit=60)
    found = plan(data / case["map"], data / case["stops"], settings=settings)
    assert (found.status, len(found.clusters)) == ("optimal", int(case["clusters"]))
    assert found.length == pytest.approx(float(case["clustered_m"]))


def test_every_instance_loads(data, caplog):
    paths = list(data.glob("tsplib/*"))
    assert len(paths) >= 50
    for path in paths:
        instance = read_tsplib(path)
        weights = instance.weights
        assert (
            path.stem.endswith(str(len(weights) - (path.stem == "ftv33"))) or path.stem == "ry48p"
        )
        assert (weights == weights.T).all() == (path.suffix != ".atsp"), path
        assert len(instance.groups) == (39 if path.suffix == ".gtsp" else 0)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("name", "optimum"), [("burma14.tsp", 3323), ("gr17.tsp", 2085), ("br17.atsp", 39)]
)
def test_the_weights_give_the_published_optimum(data, name, optimum):
    weights = read_tsplib(data / "tsplib" / name).weights
    others = len(weights) - 1
    sets = np.arange(2**others)
    sizes = sum((sets >> city) & 1 for city in range(others))
    best = np.full((2**others, others), 10**9)
    best[2 ** np.arange(others), np.arange(others)] = weights[0, 1:]
    for size in range(2, others + 1):
        for last in range(others):
            chosen = sets[(sizes == size) & ((sets >> last) & 1 == 1)]
            best[chosen, last] = (best[chosen ^ (1 << last)] + weights[1:, last + 1]).min(axis=1)
    assert (best[-1] + weights[1:, 0]).min() == optimum
