# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as pictures. Needs no display."""
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np

from . import files, report
from .result import Result

_AXIS_LABELS = {
    "ser": "Symbol error rate",
    "ber": "Bit error rate",
    "bler": "Block error rate",
    "nodes": "Nodes a vector",
    "multiplications": "Multiplications a vector",
}
# Open markers of different shapes keep curves apart when they coincide, as exact decoders' do.
_MARKERS = "os^vDx+<>p"


class Panel(NamedTuple):
    result: Result
    measure: str
    names: Sequence[str]


def canvas(rows: int, columns: int) -> tuple[Any, Any]:
    """A figure and its axes, row by row."""
    # Imported here because it takes a second, which workers and --help need not spend.
    from matplotlib.figure import Figure
    figure = Figure(figsize=(max(6.5, 5 * columns), 3.6 * rows + 0.9), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for one in axes:
        one.grid(which="both", color="0.92")
    return figure, axes


def save(figure: Any, path: Path) -> None:
    with files.writing(path):
        figure.savefig(path, dpi=90)


def label_plainly(axis: Any) -> None:
    """For a log axis of a decade or two, where powers of ten are too few to read it by."""
    axis.get_major_locator().set_params(subs=(1, 2, 5))
    axis.set_major_formatter("{x:g}")
    low, high = axis.get_data_interval()
    axis.set_minor_formatter("{x:g}" if high < 4 * low else "")


def _draw(axes: Any, panel: Panel, titled: bool) -> None:
    result, measure, names = panel
    order = np.argsort(result.study.sweep)
    sweep = np.array(result.study.sweep)[order]
    for curve, name in enumerate(names):
        values, low, high = (result.series(measure + part, curve)[order]
                             for part in ("", "_low", "_high"))
        seen, colour = values > 0, f"C{curve}"
        axes.plot(sweep[seen], values[seen], color=colour, label=name, linewidth=1.2,
                  marker=_MARKERS[curve % len(_MARKERS)], markerfacecolor="none")
        sure = low > 0
        axes.vlines(sweep[sure], low[sure], high[sure], color=colour, linewidth=1)
    # The axis also spans the points that had no errors.
    axes.update_datalim([(db, 1) for db in sweep if result.frames(db)], updatey=False)
    if any(len(line.get_xdata()) for line in axes.lines):
        axes.set_yscale("log")
        if measure in ("nodes", "multiplications"):
            label_plainly(axes.yaxis)
    else:
        axes.text(0.5, 0.5, "none counted", ha="center", transform=axes.transAxes)
    axes.set(xlabel=f"{report.axis_name(result)} (dB)", ylabel=_AXIS_LABELS[measure])
    if titled:
        axes.set_title(result.study.title(), fontsize="medium")


def draw(rows: Sequence[Sequence[Panel]], path: Path, title: str = "",
         panel_titles: bool = True) -> None:
    """Panels whose curves have the same names. Vertical bars are 95% intervals."""
    figure, axes = canvas(len(rows), len(rows[0]))
    for one, panel in zip(axes, (panel for row in rows for panel in row)):
        _draw(one, panel, panel_titles)
    lines, names = axes[0].get_legend_handles_labels()
    # Below the panels, where it hides no curve.
    columns = max(1, min(4, int(10 * figure.get_figwidth()) // (max(map(len, names)) + 6)))
    height = (0.24 * -(-len(names) // columns) + 0.1) / figure.get_figheight()
    figure.legend(lines, names, loc="lower center", ncols=columns, frameon=False)
    figure.get_layout_engine().set(rect=(0, height, 1, 1 - height))
    if title:
        figure.suptitle(title, wrap=True)
    save(figure, path)


def overview(result: Result, path: Path) -> None:
    """The block and bit error rates, and the work by the finest measure that all count."""
    names = report.curve_names(result)
    panels = [Panel(result, rate, names) for rate in ("bler", "ber")]
    for work in ("multiplications", "nodes"):
        if all(np.any(result.series(work, curve) > 0) for curve in range(len(names))):
            panels.append(Panel(result, work, names))
            break
    draw([panels], path, result.study.title(), panel_titles=False)
