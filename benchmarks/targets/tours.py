"""How good the routes are at a time limit."""

from dataclasses import replace
from itertools import product

from gamma_planner import Robot, plan

from .. import machine
from ..bench import Bench, Measured, map_distances, measure, prepare
from ..cases import MapCase, map_case, maps_with, other_cases, paper_cases
from ..peers import heuristics, or_tools
from ..report import Report
from ..timing import excess, figure, route_lengths

_SMALL = 300  # cities


def one_second(bench: Bench, report: Report) -> None:
    """Never longer than OR-Tools or PyVRP; within 0.1% up to 300 cities, and 1% at 1,000."""
    seconds = bench.limit(1)
    report.text(
        f"Percent over the optimum after {seconds:g} s, without clusters. OR-Tools runs guided"
        " local search from Christofides' tour. PyVRP has two runs, from different starts, and the"
        " better counts. LKH makes one run, whose limit leaves out its preprocessing."
    )
    report.table("Instance", "Ours", "OR-Tools", "PyVRP", "LKH", "Ours, s", "LKH, s")
    cases = [case for case in (*paper_cases(), *other_cases()) if 100 <= case.size < 1100]
    rows = []
    for case in bench.pick(sorted(cases, key=lambda case: case.size)):
        if case.instance.groups:
            continue
        runs = (
            bench.ours(case, clusters=False, seconds=1).run,
            or_tools.tour(case.weights, seconds),
            heuristics.pyvrp_tour(case.weights, seconds),
            heuristics.lkh_tour(case.weights, seconds),
        )
        over = [excess(run.length, case.optimum) for run in runs]
        shown = ("no tour" if value == float("inf") else f"{value:.2f}" for value in over)
        report.row(case.name, *shown, figure(runs[0].seconds), figure(runs[3].seconds))
        rows.append((case.size, *over))
    if rows:
        beaten = sum(ours > min(guided, pyvrp) for _, ours, guided, pyvrp, _ in rows)
        behind_lkh = sum(ours > lkh for _, ours, _, _, lkh in rows)
        report.verdict(
            not beaten,
            f"longer than OR-Tools or PyVRP on {beaten} of {len(rows)} (target: none), and longer"
            f" than LKH on {behind_lkh}.",
        )
    for small, sizes, target in ((True, "up to", 0.1), (False, "above", 1)):
        if ours := [row[1] for row in rows if (row[0] <= _SMALL) == small]:
            report.verdict(
                max(ours) <= target,
                f"at most {max(ours):.2f}% over, {sizes} {_SMALL} cities (target: {target}%).",
            )


def thousand_stops(bench: Bench, report: Report) -> None:
    """1,000 stops on the warehouse map in 10 s: within 0.5% of the best known, under 1 GB."""
    seconds = bench.limit(10)
    report.text(
        f"Each in a new process, with {seconds:g} s. Memory is the peak of the whole process, plus"
        " an upper bound for the solver's, if one ran."
    )
    report.table("Stops", "Clusters", "Length, m", "Over best known, %", "Gap, %", "Seconds", "MB")
    rows = []
    cases = bench.pick([map_case("warehouse_1000"), map_case("utexas_1000")])
    for case, clusters in product(cases, (True,) if bench.quick else (True, False)):
        ours, memory = machine.in_new_process(_with_memory, case, clusters, seconds)
        bench.check("gamma_planner", case, ours.run, clusters=clusters)
        over = excess(ours.run.length, case.clustered_optimum if clusters else case.optimum)
        figures = (f"{value:.2f}" for value in (ours.answer.length, over, 100 * ours.answer.gap))
        used = "yes" if clusters else "no"
        report.row(case.name, used, *figures, figure(ours.run.seconds), figure(memory))
        rows.append((over, memory))
    if rows:
        over, memory = map(max, zip(*rows, strict=True))
        report.verdict(
            over <= 0.5 and memory < 1000,
            f"at most {over:.2f}% over, in {figure(memory)} MB (target: 0.5%, under 1,000 MB).",
        )


def alternatives(bench: Bench, report: Report) -> None:
    """The generalized instance reaches its optimum without clusters within 20 s."""
    report.table("Instance", "Clusters", "Length", "Bound", "Status", "Seconds")
    for case in bench.pick(case for case in other_cases() if case.path.suffix == ".gtsp"):
        plain, clustered = (bench.ours(case, clusters=used, seconds=20) for used in (False, True))
        for used, ours in (("no", plain), ("yes", clustered)):
            answer, seconds = ours.answer, figure(ours.run.seconds)
            report.row(case.name, used, answer.length, answer.lower_bound, answer.status, seconds)
        report.verdict(
            plain.answer.length == case.optimum,
            f"{plain.answer.length} without clusters, {plain.answer.status}, in"
            f" {figure(plain.run.seconds)} s (target: {case.optimum} with a limit of 20 s).",
        )


def fleets(bench: Bench, report: Report) -> None:
    """With 2 and 4 robots and 5 s, a makespan with ``refine`` no longer than OR-Tools routing's."""
    seconds = bench.limit(5)
    report.text(
        f"The longest route in metres after {seconds:g} s. The robots start and end at the first"
        " stops. OR-Tools is given the distances, and runs guided local search with a span cost"
        " twice, from its best own start and from one tour cut into parts: the better counts."
    )
    report.table("Stops", "Robots", "`refine`", "Clustered", "OR-Tools", "Bound", "Shorter by, %")
    gains = []
    for case, robots in product(bench.pick(maps_with(200)), (2,) if bench.quick else (2, 4)):
        refined, bound = _makespan(case, robots, seconds, refine=True)
        clustered, _ = _makespan(case, robots, seconds, refine=False)
        steps = or_tools.makespan(map_distances(case), robots, seconds).length
        theirs = float("inf") if steps is None else steps * case.grid.resolution
        gains.append(0.0 - excess(refined, theirs))
        lengths = (f"{length:.2f}" for length in (refined, clustered, theirs, bound))
        report.row(case.name, robots, *lengths, f"{gains[-1]:.1f}")
    if gains:
        report.verdict(
            min(gains) >= 0,
            f"longer than OR-Tools on {sum(gain < 0 for gain in gains)} of {len(gains)} (target:"
            f" none); shorter by {min(gains):.1f}% to {max(gains):.1f}%.",
        )


def _with_memory(case: MapCase, clusters: bool, seconds: float) -> tuple[Measured, float]:
    prepare()
    return measure(case, clusters, seconds), machine.peak_megabytes() + machine.child_megabytes()


def _makespan(case: MapCase, robots: int, seconds: float, *, refine: bool) -> tuple[float, float]:
    """The longest route, measured again from its stops, and the plan's bound."""
    team = [Robot(f"robot {k}", stop.name) for k, stop in enumerate(case.stops[:robots])]
    settings = replace(case.settings, time_limit=seconds, refine=refine)
    answer = plan(case.grid, case.stops, robots=team, settings=settings)
    routes = [[visit.index for visit in route.visits] for route in answer.routes]
    steps = max(route_lengths(map_distances(case), routes))
    return steps * case.grid.resolution, answer.lower_bound
