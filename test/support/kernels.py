"""What numba has compiled, and a new process in which it has compiled nothing yet."""

import os
import subprocess
import sys


def in_new_process(script, *arguments, **environment):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), **environment}
    command = [sys.executable, script, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def compiled_versions(*packages):
    """How many signatures each kernel of these subpackages has."""
    prefixes = tuple(f"gamma_planner.{package}." for package in packages)
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(prefixes)]
    return {
        name: len(value.signatures)
        for module in modules
        for name, value in vars(module).items()
        if hasattr(value, "signatures") and value.targetoptions.get("inline") != "always"
    }
