"""What numba has compiled in this process."""

import sys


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
