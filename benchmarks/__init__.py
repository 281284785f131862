"""Measurements beside peers: ``python -m benchmarks.paper`` and ``python -m benchmarks.targets``.

Both read their instances from the folder that ``GAMMA_PLANNER_DATA`` names.
"""
