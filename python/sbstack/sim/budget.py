# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node budget costs in error rate, at one operating point."""
import dataclasses
import re
from pathlib import Path
from typing import Callable

import numpy as np

from . import plots, report
from .result import Result
from .study import Study

_MULTIPLES = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 4)  # of the mean work without a budget
_BACK_OFF_DB = (8, 4, 2, 1, 0.5, 0)


def measure(study: Study, path: Path, run: Callable[[Study, Path], Result]) -> str:
    """The loss is how far the SNR must fall for the free search to make as many errors."""
    if len(study.sweep) != 1 or len(study.decoders) != 1:
        raise ValueError("a budget is measured for one decoder at one SNR")
    (db,), (decoder,) = study.sweep, study.decoders
    lower = tuple(db - step for step in _BACK_OFF_DB)
    free = run(dataclasses.replace(study, **{"ebn0" if study.ebn0 else "snr": lower},
                                   stop_below=()),
               path.with_name(f"{path.stem}-free.csv"))
    free_ber, mean = free.series("ber", -1), free.series("nodes", -1)[-1]
    if np.isnan(mean):
        raise ValueError(f"decoder {decoder!r} visits no nodes on this link, so it needs no budget")

    # On the very frames of the free search, so that sampling error cancels.
    budgets = [float(f"{multiple * mean:.4g}") for multiple in _MULTIPLES]
    decoder = re.sub(r"(?<=[:,])\s*label\s*=[^,]*", "", decoder).rstrip(":,")
    joint = "," if ":" in decoder else ":"
    limited = run(dataclasses.replace(
        study, decoders=tuple(f"{decoder}{joint}node_budget={nodes:g}" for nodes in budgets),
        errors=0, max_frames=free.frames(db)), path)
    passes = study.iterations or 1
    tallies = limited.tallies[db][passes - 1::passes]
    ber = np.array([t.measures()["ber"] for t in tallies])
    used = [t.measures().get("nodes", 0) for t in tallies]  # none, where no search is affordable
    loss = [db - report.crossing(lower, free_ber, max(rate, free_ber[-1])) for rate in ber]

    figure, (axes,) = plots.canvas(1, 1)
    axes.plot(budgets, ber, marker="o", label="with a budget")
    axes.axhline(free_ber[-1], color="C1", linestyle="--", label="without")
    axes.axvline(mean, color="0.4", linestyle=":", label="mean work without")
    axes.set(xlabel="node_budget (mean nodes a vector)", ylabel="Bit error rate", xlim=0,
             title=f"{study.title()}, {report.axis_name(free)} {db:g} dB")
    if ber.any():
        axes.set_yscale("log")
        plots.label_plainly(axes.yaxis)
    axes.legend()
    plots.save(figure, path.with_suffix(".png"))

    return report.table([
        ["budget / mean", "node_budget", "nodes used", "cut short", "BER", "loss"],
        *([f"{multiple:g}", f"{nodes:g}", f"{spent:.1f}", f"{t.truncated / t.vectors:.2%}",
           f"{rate:.2e}", report.cell(lost, "{:.2f} dB")] for multiple, nodes, spent, t, rate, lost
          in zip(_MULTIPLES, budgets, used, tallies, ber, loss)),
        ["none", "", f"{mean:.1f}", "", f"{free_ber[-1]:.2e}", ""]])
