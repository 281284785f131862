"""The files that the command writes, and those that it refuses to."""

import math
import signal
import sys

import pytest
import yaml
from matplotlib.figure import Figure
from PIL import Image

from gamma_planner.cli import commands


def waypoints(path):
    return list(yaml.safe_load(path.read_text("utf-8"))["waypoints"].values())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_waypoints_are_each_stop_and_then_home(plan, hall):
    stops = "name,x,y,yaw\nhome,-4,-2,0\nb,2,-2,90\n"
    run = plan("--save-waypoints", "round.yaml", "--yaw-unit", "deg", stops=stops)
    goals = waypoints(hall / "round.yaml")
    assert [goal["pose"] for goal in goals] == [[2, -2, 0], [-4, -2, 0]]
    assert goals[0]["orientation"] == pytest.approx([math.sqrt(0.5), 0, 0, math.sqrt(0.5)])
    assert "wrote round.yaml" in run.err


def test_several_robots_get_a_waypoint_file_each(plan, hall):
    plan("--robot", "r1=a:free", "--robot", "../r2=b:free", "--save-waypoints", "round.yaml")
    saved = {path.name: [goal["pose"] for goal in waypoints(path)] for path in hall.glob("round*")}
    assert saved == {"round.r1.yaml": [[-4, 2, 0]], "round..._r2.yaml": [[2, 2, 0]]}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--plot absent/plan.png", "absent/plan.png"),
        ("--plot plan.txt", ".png"),
        ("--plot folder.png", "folder"),
        ("--plot hall.png", "input"),
        ("--plot link.png", "input"),
        ("--plot mask.png --keepout mask.yaml", "input"),
        ("--save-waypoints ./hall.yaml", "input"),
        ("--save-waypoints folder.png/../stops.csv", "input"),
        ("--save-waypoints same.png --plot same.png", "two outputs"),
        ("--save-waypoints w.yaml --robot r/1=a --robot r_1=b", "two outputs"),
        ("--save-waypoints . --robot r1=a --robot r2=b", "folder"),
    ],
)
def test_a_bad_output_is_refused_before_solving(plan, hall, monkeypatch, flags, words):
    monkeypatch.delattr(commands, "plan")
    (hall / "folder.png").mkdir()
    (hall / "link.png").symlink_to("hall.png")
    before = contents(hall)
    run = plan(*flags.split())
    assert run.refused(words), run
    assert contents(hall) == before


def test_a_failed_plan_leaves_the_old_outputs(plan, hall):
    (hall / "plan.png").write_text("old")
    before = contents(hall)
    assert plan("--start", "90,0", "--plot", "plan.png", "--save-waypoints", "w.yaml").code == 1
    assert contents(hall) == before


def test_ctrl_c_while_drawing_writes_nothing(plan, hall, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: signal.raise_signal(signal.SIGINT))
    before = contents(hall)
    run = plan("--json", "--plot", "plan.png")
    assert (run.code, run.json["length"]) == (130, 20)
    assert run.err.splitlines()[-1] == "gamma-planner: interrupted"
    assert contents(hall) == before


def test_only_pictures_need_matplotlib(plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert plan("--plot", "plan.png").refused("pip install matplotlib")
    assert plan().code == 0


@pytest.mark.parametrize(
    ("argv", "name", "kind"),
    [
        ("demo --only mail-room,kitchen --plot", "demo.png", "PNG"),
        ("solve pairs.tsp --plot tour.JPG", "tour.JPG", "JPEG"),
        ("cluster pairs.tsp --plot c.png", "c.png", "PNG"),
        (
            "cluster hall.yaml stops.csv --start 1,1 --keepout mask.yaml --plot c.png",
            "c.png",
            "PNG",
        ),
    ],
)
def test_every_command_draws(command, hall, argv, name, kind):
    assert command(*argv.split()).code == 0
    with Image.open(hall / name) as picture:
        assert picture.format == kind
        assert len(picture.convert("L").getcolors()) > 50
