"""The command as a process: its streams, its terminal and its signals."""

import json
import os
import pty
import random
import re
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

PATIENCE = 180  # seconds; a cold start compiles


@pytest.fixture
def launch(hall, checkout):
    @contextmanager
    def start(argv, *, python=(), env=None, **streams):
        path = os.pathsep.join(filter(None, [str(checkout), os.environ.get("PYTHONPATH")]))
        with subprocess.Popen(
            [sys.executable, *python, "-m", "gamma_planner", *argv.split()],
            env={**os.environ, "PYTHONPATH": path, **(env or {})},
            start_new_session=True,
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    return start


def write_cities(path, count):
    rng = random.Random(1)
    rows = [f"{i + 1} {rng.randrange(9999)} {rng.randrange(9999)}\n" for i in range(count)]
    head = f"TYPE: TSP\nDIMENSION: {count}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    path.write_text(head + "".join(rows))


@pytest.mark.parametrize("argv", ["--version", "plan --help"])
def test_help_loads_no_heavy_library(launch, argv):
    with launch(argv, python=["-X", "importtime"]) as process:
        out, imports = process.communicate(timeout=PATIENCE)
    assert (process.returncode, "gamma-planner" in out) == (0, True)
    assert "argparse" in imports
    assert not re.search(r"\| +(numpy|scipy|numba|matplotlib|pulp|yaml)$", imports, re.MULTILINE)


def test_a_closed_pipe_is_quiet_and_the_files_are_still_saved(launch, hall):
    reader, writer = os.pipe()
    os.close(reader)
    with launch("plan hall.yaml stops.csv --save-waypoints w.yaml", stdout=writer) as process:
        os.close(writer)
        err = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 141
    assert [line for line in err.splitlines() if ": warning: " not in line] == [
        "gamma-planner: wrote w.yaml"
    ]
    assert (hall / "w.yaml").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_an_error(launch):
    with open("/dev/full", "w") as full, launch("--help", stdout=full) as process:
        err = process.communicate(timeout=PATIENCE)[1]
    assert (process.returncode, err.count("\n")) == (2, 1)
    assert "cannot write to standard output" in err


def test_an_ascii_terminal_gets_escapes(launch, hall):
    (hall / "stops.csv").write_text("name,x,y\ncafé,1,1\n", encoding="utf-8")
    with launch("plan hall.yaml stops.csv", env={"PYTHONIOENCODING": "ascii"}) as process:
        out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    assert r"caf\xe9" in out
    assert " best " not in err


def test_a_terminal_shows_progress_and_ctrl_c_prints_the_best_tour(launch, hall):
    write_cities(hall / "many.tsp", 500)
    screen, terminal = pty.openpty()
    argv = "solve many.tsp --json --time-limit 900 --plot tour.png"
    with launch(argv, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"\r *\d+\.\d s  best \d+  lower bound \d+", shown):
            assert select.select([screen], [], [], PATIENCE)[0]
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        answer = json.loads(process.communicate(timeout=PATIENCE)[0])
    os.close(screen)
    assert (process.returncode, answer["status"]) == (130, "feasible")
    assert sorted(answer["order"]) == list(range(500))
    assert not (hall / "tour.png").exists()


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_solver_and_no_temporary_file(launch, hall, sent):
    solver, record, scratch = hall / "cbc", hall / "pid", hall / "scratch"
    solver.write_text(
        f"#!/bin/sh\necho $$ > '{record}~'\nmv '{record}~' '{record}'\nexec sleep 900\n"
    )
    solver.chmod(0o755)
    scratch.mkdir()
    argv = "demo --time-limit 900 --cbc-path ./cbc"
    with launch(argv, env={"TMPDIR": str(scratch)}) as process:
        deadline = time.monotonic() + PATIENCE
        while not record.exists():
            assert process.poll() is None, "a chosen CBC is run even where no proof needs it"
            assert time.monotonic() < deadline
            time.sleep(0.02)
        process.send_signal(sent)
        out, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 128 + sent
    assert "31 stops" in out
    assert err.splitlines()[-1] == "gamma-planner: interrupted"
    assert list(scratch.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.kill(int(record.read_text()), 0)
