"""The benchmarks' plots. matplotlib is imported only when one is drawn."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gamma_planner.paper import approximation_factor, tightness_ratio

Boxes = Mapping[str, Sequence[float]]
Points = Sequence[tuple[float, float]]


def draw_clustering_time(path: Path, shares: Boxes) -> None:
    """Box plots of the share of a clustered solve that finding the clusters takes."""
    with _axes(path, 1, (6.5, 4)) as [axes]:
        _boxes(axes, {name: [100 * share for share in box] for name, box in shares.items()})
        axes.axhline(6, color="tab:red", linestyle="--", linewidth=1, label="the paper's greatest")
        axes.set(yscale="log", ylabel="Clustering, % of the clustered solve's time")
        _plain_ticks(axes.yaxis)
        axes.legend()


def draw_ratios(path: Path, costs: Boxes, times: Boxes) -> None:
    """Box plots of the clustered solve's cost and time over those of the plain one."""
    with _axes(path, 2, (12, 4.5)) as (left, right):
        for axes, boxes, what in ((left, costs, "Length"), (right, times, "Time")):
            _boxes(axes, boxes)
            axes.axhline(1, color="grey", linewidth=0.8, zorder=0)
            axes.set_ylabel(f"{what} with clusters / without")
        right.set_yscale("log")
        _plain_ticks(right.yaxis)


def draw_bound(path: Path, example: Points, instances: Points) -> None:
    """The guarantee and the worst known ratio against Γ, with solved cases as (Γ, ratio)."""
    gammas = np.linspace(1.000001, 10, 400)
    upper = [approximation_factor(gamma) for gamma in gammas]
    lower = [tightness_ratio(gamma) for gamma in gammas]
    with _axes(path, 1, (6.5, 4)) as [axes]:
        axes.plot(gammas, upper, label="Guarantee: min(2, 1 + 3/(2Γ))")
        axes.plot(gammas, lower, label="Limit of the paper's example: 1 + 2/(2Γ + 1)")
        axes.fill_between(gammas, lower, upper, color="0.92", label="Where the tight bound lies")
        for points, marker, label in (
            (example, "o", "The example, solved"),
            (instances, "x", "TSPLIB, at each instance's least Γ"),
        ):
            axes.plot(*np.reshape(points, (-1, 2)).T, marker, markersize=5, label=label)
        axes.set(xlabel="Γ", ylabel="Clustered optimum / optimum", xlim=(0.8, 10.2))
        axes.legend()


def draw_growth(path: Path, series: Mapping[str, Sequence[tuple[int, float, float]]]) -> None:
    """Seconds and megabytes against each kind of count, on logarithmic axes."""
    with _axes(path, len(series), (10, 4)) as panels:
        for axes, (what, points) in zip(panels, series.items(), strict=True):
            counts, seconds, megabytes = zip(*points, strict=True)
            axes.loglog(counts, np.multiply(seconds, 1000), "o-", label="First plan, ms")
            axes.loglog(counts, megabytes, "s-", label="Memory, MB")
            axes.set_xlabel(what.capitalize())
            axes.tick_params(which="minor", labelbottom=False)
            _plain_ticks(axes.yaxis)
            axes.grid(color="0.9")
            axes.legend()


def _plain_ticks(axis: Any) -> None:
    """Label a logarithmic axis 1, 2, 5, 10 and so on."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def _boxes(axes: Any, boxes: Boxes) -> None:
    axes.boxplot(list(boxes.values()))
    axes.set_xticklabels([f"{name}\n({len(box)} rows)" for name, box in boxes.items()])


@contextmanager
def _axes(path: Path, count: int, inches: tuple[float, float]) -> Iterator[Sequence[Any]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=inches, constrained_layout=True)
    yield [figure.add_subplot(1, count, index + 1) for index in range(count)]
    figure.savefig(path, dpi=110)
