"""Reproduce the experiment of Imeson and Smith: their table beside ours, and their plots."""

import argparse
import sys
from collections import defaultdict
from importlib.util import find_spec
from typing import NamedTuple

from gamma_planner import Settings, solve
from gamma_planner.paper import tightness_example

from . import pictures
from .bench import PROOF_LIMIT, Bench, Measured, add_options
from .cases import PAPER_LIMIT, PaperCase, paper_cases
from .report import Report
from .timing import Ratio, excess, total

_EXAMPLE_GAMMAS = (1.5, 2, 3, 5, 8)
_EXAMPLE_TRIPLES = 20


class Row(NamedTuple):
    """An instance, solved without and with clusters."""

    case: PaperCase
    plain: Measured
    clustered: Measured


def main() -> int:
    """Run the experiment. The exit code is 1 if any result is wrong."""
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    add_options(parser)
    options = parser.parse_args()
    if find_spec("matplotlib") is None:
        parser.error("the plots need matplotlib: pip install -r benchmarks/requirements.txt")
    bench = Bench.start(parser, options)
    report = Report(bench.out / "paper.md", "The paper's experiment")
    if rows := _table(bench, report):
        _summary(rows, report)
        _box_plots(rows, report)
        _bound_plot(rows, report)
    report.text(bench.setting())
    return bench.finish()


def _table(bench: Bench, report: Report) -> list[Row]:
    report.text(
        "Each pair of figures is the paper's, then ours. Error is percent over the optimum without"
        f" clusters. The paper ran Gurobi on a Core i7-6700 for at most {PAPER_LIMIT} s; our limit"
        f" is {bench.limit(PROOF_LIMIT):g} s, and > marks a run that reached it without a proof."
    )
    measures = ("Clusters", "TSP error", "TSP, s", "Clustered error", "Clustered, s")
    report.table("Instance", *(name for measure in measures for name in (measure, "ours")))
    rows = []
    for case in bench.pick(paper_cases()):
        row = Row(case, bench.ours(case, clusters=False), bench.ours(case, clusters=True))
        count = len(row.clustered.answer.clusters)
        if count != case.cluster_count:
            bench.faults.append(f"{case.name} has {count} clusters, not {case.cluster_count}")
        cells: list[object] = [case.cluster_count, count]
        for theirs, ours in ((case.plain, row.plain.run), (case.clustered, row.clustered.run)):
            error = excess(ours.length, case.optimum)
            cells += [f"{theirs.error:.2f}", f"{error:.2f}", theirs.seconds, ours]
        report.row(case.name, *cells)
        rows.append(row)
    return rows


def _summary(rows: list[Row], report: Report) -> None:
    counts = sum(len(row.clustered.answer.clusters) == row.case.cluster_count for row in rows)
    errors = [(case, excess(ours.run.length, case.optimum)) for case, _, ours in rows]
    differences = [abs(e - case.clustered.error) for case, e in errors if case.clustered.finished]
    agreeing = sum(difference <= 0.0101 for difference in differences)
    plain, clustered = [row.plain.run for row in rows], [row.clustered.run for row in rows]
    speed_up = Ratio.mean(list(map(Ratio.of, plain, clustered)))
    report.text(
        f"The cluster counts agree on {counts} of {len(rows)} rows, and the clustered error, to"
        f" 0.01, on {agreeing} of the {len(differences)} that the paper finished. We prove"
        f" {sum(run.finished for run in clustered)} clustered optima in {total(clustered)} s, and"
        f" {sum(run.finished for run in plain)} plain ones in {total(plain)} s. With clusters the"
        f" proof is {speed_up} as fast (geometric mean), and the tour at most"
        f" {max(error for _, error in errors):.2f}% longer."
    )


def _box_plots(rows: list[Row], report: Report) -> None:
    shares, costs = defaultdict(list), defaultdict(list)
    times: dict[str, list[float]] = defaultdict(list)
    for case, plain, clustered in sorted(rows, key=lambda row: not row.case.clustered.finished):
        group = "01" if case.clustered.finished else "02"
        shares[f"Time{group}"].append(clustered.answer.timings.clustering / clustered.run.seconds)
        costs[f"Cost{group}, paper"].append((100 + case.clustered.error) / (100 + case.plain.error))
        costs[f"Cost{group}, ours"].append(clustered.answer.length / plain.answer.length)
        published = times[f"Time{group}, paper"]
        if case.clustered.seconds.isdigit() and case.plain.seconds.isdigit():
            published.append(int(case.clustered.seconds) / int(case.plain.seconds))
        times[f"Time{group}, ours"].append(clustered.run.seconds / plain.run.seconds)
    pictures.draw_clustering_time(report.path.with_name("clustering_time.png"), shares)
    pictures.draw_ratios(report.path.with_name("ratios.png"), costs, times)
    report.text(
        "Group 01 is the rows whose clustered solve the paper finished, and 02 those where it timed"
        " out. The paper's times of under a second give no ratio."
    )
    report.text("![The share of time spent clustering](clustering_time.png)")
    report.text("![Length and time with clusters over those without](ratios.png)")


def _bound_plot(rows: list[Row], report: Report) -> None:
    instances = [
        (min(found.gamma for found in ours.answer.clusters), ours.answer.length / case.optimum)
        for case, _, ours in rows
    ]
    example = [(gamma, _example_ratio(gamma)) for gamma in _EXAMPLE_GAMMAS]
    pictures.draw_bound(report.path.with_name("bound.png"), example, instances)
    report.text(f"The paper's example is solved here with {3 * _EXAMPLE_TRIPLES} vertices.")
    report.text("![The approximation factor and its tightness](bound.png)")


def _example_ratio(gamma: float) -> float:
    weights = tightness_example(_EXAMPLE_TRIPLES, round(10 * gamma), 10)
    return solve(weights).length / solve(weights, settings=Settings(use_clusters=False)).length


if __name__ == "__main__":
    sys.exit(main())
