"""The package's executables as separate processes, kept off the network."""

import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 240.0  # seconds: only a failing test waits this long, or a start that has to compile


def isolate():
    """Keep this process and its children on loopback, in a domain that no robot here uses."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(random.SystemRandom().randrange(20, 100))
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)


def until(condition, what="a condition", seconds=PATIENCE):
    """The first true value of ``condition()``."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds:g} s for {what}"
        time.sleep(0.01)
    return value


def executable(name, namespace, **parameters):
    """The command that `ros2 run` would start."""
    flags = [flag for key, value in parameters.items() for flag in ("-p", f"{key}:={value}")]
    remaps = [f"__ns:=/{namespace}", "/tf:=tf", "/tf_static:=tf_static"]
    flags += [flag for remap in remaps for flag in ("-r", remap)]
    return [sys.executable, str(ROOT / "libexec" / name), "--ros-args", *flags]


class Program:
    """A process with its own log and temporary folder. ``first`` goes in front of Python's path."""

    def __init__(self, command, folder, first=None):
        self.temporary = folder / "tmp"
        self.temporary.mkdir(parents=True)
        self._log = folder / "output"
        paths = [first, ROOT, os.environ.get("PYTHONPATH")]
        environment = {
            **os.environ,
            "TMPDIR": str(self.temporary),
            "ROS_LOG_DIR": str(folder / "log"),
            "PYTHONPATH": os.pathsep.join(str(path) for path in paths if path),
            "PYTHONUNBUFFERED": "1",
        }
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.interrupt()

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def says(self, text, since=0):
        """Wait until the log has ``text`` after its first ``since`` characters."""
        until(lambda: self.process.poll() is not None or text in self.log[since:], repr(text))
        assert text in self.log[since:], self.log

    def wait(self):
        """The exit code."""
        return self.process.wait(PATIENCE)

    def interrupt(self):
        """Ctrl-C, which a terminal sends to the whole group; the exit code."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
            try:
                self.process.wait(30)
            except subprocess.TimeoutExpired:
                os.killpg(self.process.pid, signal.SIGKILL)
        return self.wait()

    def children(self):
        """The ids of the processes that this one has started and not yet reaped."""
        return [pid for pid, parent in _parents() if parent == self.process.pid]

    def usage(self):
        """What the process holds now."""
        proc = Path(f"/proc/{self.process.pid}")
        resident_pages = int((proc / "statm").read_text().split()[1])
        return {
            "megabytes": round(resident_pages * os.sysconf("SC_PAGE_SIZE") / 2**20),
            "threads": len(os.listdir(proc / "task")),
            "descriptors": len(os.listdir(proc / "fd")),
            "temporary files": len(os.listdir(self.temporary)),
            "child processes": len(self.children()),
        }


def _parents():
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            yield int(stat.parent.name), int(stat.read_text().rpartition(")")[2].split()[1])
        except OSError:  # it has just ended
            continue
