# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as text: tables, gaps in dB and savings of work."""
from typing import Sequence

import numpy as np

from .result import Result
from .study import decoder_label


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  ".join(cell.ljust(width) if at < text_columns else cell.rjust(width)
                  for at, (cell, width) in enumerate(zip(row, widths)))
        for row in rows)


def cell(value: float, form: str) -> str:
    return "-" if np.isnan(value) else form.format(value)


def axis_name(result: Result) -> str:
    return "Eb/N0" if result.study.ebn0 else "SNR"


def curve_names(result: Result) -> list[str]:
    if not result.study.iterations:
        return list(map(decoder_label, result.study.decoders))
    several = len(result.study.decoders) > 1
    return [f"{decoder_label(decoder)}, " * several + f"iteration {iteration}"
            for decoder, iteration in result.curves]


def summary(result: Result) -> str:
    rates = ("ser", "ber", "bler") if result.study.coded else ("ser", "ber")
    rows = [["decoder", axis_name(result), *map(str.upper, rates), "frame errors", "frames",
             "nodes", "multiplications", "cut searches", "ns/vector"]]
    for curve, name in enumerate(curve_names(result)):
        for db, tallies in result.tallies.items():
            tally = tallies[curve]
            if tally.frames:
                values = tally.measures()
                rows.append([name, f"{db:g} dB", *(f"{values[rate]:.2e}" for rate in rates),
                             str(tally.frame_errors), str(tally.frames),
                             *(cell(values.get(work, np.nan), "{:.1f}")
                               for work in ("nodes", "multiplications")),
                             f"{100 * tally.truncated / tally.vectors:.3g}%",
                             cell(1e9 * result.seconds_per_vector(db, curve), "{:.0f}")])
    return table(rows)


def crossing(sweep: Sequence[float], rates: np.ndarray, target: float) -> float:
    """Where a falling curve first reaches the target, on a log scale. NaN if it was not seen to."""
    points = sorted(zip(sweep, rates))
    for (left, high), (right, low) in zip(points, points[1:]):
        if high >= target >= low > 0 and high > low:
            return left + (right - left) * np.log(high / target) / np.log(high / low)
    return np.nan


def gaps(result: Result, names: Sequence[str], measure: str, target: float) -> str:
    """What each curve needs for the target rate, and how much more that is than the first needs."""
    needed = [crossing(result.study.sweep, result.series(measure, curve), target)
              for curve in range(len(names))]
    return table([["", f"{axis_name(result)} for {measure.upper()} {target:g}", "gap"]] + [
        [name, cell(db, "{:.2f} dB"), cell(db - needed[0], "{:+.2f} dB")]
        for name, db in zip(names, needed)])


def ratios(result: Result, names: Sequence[str], pairs: Sequence[tuple[str, str]]) -> str:
    """The multiplications of one decoder over those of another, along the sweep."""
    work = {name: result.series("multiplications", curve) for curve, name in enumerate(names)}
    return table([["multiplications", *(f"{db:g} dB" for db in result.study.sweep)]] + [
        [f"{one} / {other}", *(cell(ratio, "{:.2f}") for ratio in work[one] / work[other])]
        for one, other in pairs])
