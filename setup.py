"""One description of the package for both pip and colcon."""

import re
import sys
from pathlib import Path

from setuptools import find_packages, setup

NAME = "gamma_planner"
ROOT = Path(__file__).resolve().parent  # the checkout, also under `colcon build --symlink-install`


def version() -> str:
    source = (ROOT / NAME / "__init__.py").read_text(encoding="utf-8")
    return re.findall(r'^__version__ = "(.+)"$', source, re.MULTILINE)[0]


def requirements() -> list[str]:
    # Only colcon runs these two commands. Its scripts can refuse to start while a listed
    # requirement is absent, and a robot may well lack numba or matplotlib.
    if {"install", "develop"} & set(sys.argv):
        return []
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def files(folder: str) -> list[str]:
    return sorted(f"{folder}/{path.name}" for path in (ROOT / folder).iterdir() if path.is_file())


setup(
    name=NAME,
    version=version(),
    packages=find_packages(str(ROOT), include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed"]},
    python_requires=">=3.10",  # not in setup.cfg, where colcon cannot read it
    install_requires=requirements(),
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": [f"gamma-planner = {NAME}.cli:main"]},
    # `ros2 run` looks in lib/NAME, and a shell in bin. Entry points can go to only one of the
    # two, so the ROS executables are plain files.
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/config", files("config")),
        (f"share/{NAME}/launch", files("launch")),
        (f"lib/{NAME}", files("libexec")),
    ],
)
