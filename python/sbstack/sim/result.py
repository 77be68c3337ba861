# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's counts, and the CSV file that holds them. The file is all that a resumed run needs.

Every release reads every earlier format. Columns may be added under the same format number, which
changes only when a column changes its meaning.
"""
import csv
import os
from pathlib import Path
from typing import Any, Iterator, Sequence

import numpy as np

from . import files, table
from .link import Link
from .study import Study
from .tally import Tally

FORMAT = 1
_BLOCK_COUNTS = ("blocks", "block_errors", "block_error_squares")
_COUNTS = tuple(name for name in Tally._fields if name not in _BLOCK_COUNTS)
COLUMNS = (
    "snr_db", "ebn0_db", "decoder", "iteration", "ser", "ber", "fer", "nodes", "multiplications",
    "ser_low", "ser_high", "ber_low", "ber_high", "fer_low", "fer_high", *_COUNTS,
    "format", "settings")


class Result:
    def __init__(self, study: Study) -> None:
        self.study, self.link = study, Link(study)
        self.curves = [(decoder, iteration + 1) for decoder in study.decoders
                       for iteration in range(study.iterations or 1)]
        self.tallies = {db: [Tally()] * len(self.curves) for db in study.sweep}
        # Times differ from run to run, so the file has none: these are for this run's batches.
        self._seconds = {db: np.zeros(len(self.curves)) for db in study.sweep}
        self._timed_vectors = dict.fromkeys(study.sweep, 0)

    def frames(self, db: float) -> int:
        return self.tallies[db][0].frames

    def add(self, db: float, batch: Sequence[Tally], seconds: Sequence[float]) -> None:
        # One assignment, so that an interrupt cannot leave a batch half counted.
        self.tallies[db] = [total.plus(more) for total, more in zip(self.tallies[db], batch)]
        self._seconds[db] += seconds
        self._timed_vectors[db] += batch[0].vectors

    def seconds_per_vector(self, db: float, curve: int) -> float:
        """The detector's time, or NaN if this run has not measured it."""
        seconds = self._seconds[db][curve]
        return seconds / self._timed_vectors[db] if seconds else np.nan

    def progress(self, db: float) -> float:
        """1 once the point needs no more frames, or lies past one that met --stop-below."""
        if self.study.stop_below and any(self._ends_sweep(lower) for lower in self.study.sweep
                                         if lower < db):
            return 1
        return self._own_progress(db)

    def _own_progress(self, db: float) -> float:
        """A decoder is done with enough frame errors, or once it is surely below --stop-below."""
        wanted, tallies = self.study.errors, self.tallies[db]
        by_errors = min(1 if self._is_below(tally, "_high") else tally.frame_errors / wanted
                        for tally in tallies) if wanted else 0
        return min(1, max(by_errors, self.frames(db) / self.study.max_frames))

    def _ends_sweep(self, db: float) -> bool:
        return all(map(self._is_below, self.tallies[db])) and self._own_progress(db) == 1

    def _is_below(self, tally: Tally, bound: str = "") -> bool:
        if not (self.study.stop_below and tally.frames):
            return False
        measure, target = self.study.stop_below
        return tally.measures()[measure + bound] < target

    def series(self, measure: str, curve: int) -> np.ndarray:
        """A column along the sweep, with NaN where there is no value."""
        tallies = (self.tallies[db][curve] for db in self.study.sweep)
        return np.array([t.measures().get(measure, np.nan) if t.frames else np.nan
                         for t in tallies])

    def rows(self) -> Iterator[dict[str, Any]]:
        common = {"format": FORMAT, "settings": self.study.to_json()}
        for db, tallies in self.tallies.items():
            snr_db = self.link.snr_db(db)
            for (decoder, iteration), tally in zip(self.curves, tallies):
                if tally.frames:
                    yield {"snr_db": round(snr_db, 6),
                           "ebn0_db": round(snr_db - self.link.snr_over_ebn0_db, 6),
                           "decoder": decoder, "iteration": iteration,
                           **{name: f"{value:.6g}" for name, value in tally.measures().items()},
                           **tally._asdict(), **common}

    def _block_counts(self) -> tuple[str, ...]:
        return _BLOCK_COUNTS if self.link.blocks > 1 else ()

    def _columns(self) -> tuple[str, ...]:
        rates = ("bler", "bler_low", "bler_high") if self.study.ldpc else ()
        return (*COLUMNS[:-2], *rates, *self._block_counts(), *COLUMNS[-2:])

    def save(self, path: Path) -> None:
        """Replaces the file in one step, so that a crash leaves the old one or the new one."""
        real = path.resolve()
        draft = real.with_name(f".{real.name}.part")
        with files.writing(path):
            try:
                with draft.open("w", newline="", encoding="utf-8") as file:
                    writer = csv.DictWriter(file, self._columns(), extrasaction="ignore",
                                            lineterminator="\n")
                    writer.writeheader()
                    writer.writerows(self.rows())
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(real)
            finally:
                draft.unlink(missing_ok=True)

    @staticmethod
    def load(path: Path) -> "Result":
        """Takes only the counts from the file: a spreadsheet may have rounded the rates."""
        rows = table.read(path, {"snr_db", "format", "settings"})
        if not rows:
            raise ValueError(f"{path} has no rows")
        result = Result(_study_of(rows[0]))
        for row in rows:
            if _study_of(row) != result.study:
                raise ValueError(f"{row.place}: the settings are not those of the first row")
            result._restore(row)
        for db, tallies in result.tallies.items():
            if len({tally.frames for tally in tallies}) > 1:
                raise ValueError(f"{path}: a row for {db:g} dB is missing or was edited")
        return result

    def _restore(self, row: table.Row) -> None:
        shown = row.number("ebn0_db" if self.study.ebn0 else "snr_db")
        db = min(self.study.sweep, key=lambda swept: abs(swept - shown))
        curve = row.text("decoder"), row.count("iteration")
        if abs(db - shown) > 0.0051 or curve not in self.curves:
            raise ValueError(f"{row.place}: the settings have no {curve[0]!r} at {shown:g} dB")
        tally = Tally(*map(row.count, _COUNTS + self._block_counts()))
        if not (0 < tally.frames >= tally.frame_errors and tally.vectors > 0
                and 0 < tally.symbols >= tally.symbol_errors and 0 < tally.bits >= tally.bit_errors
                and tally.bit_errors >= tally.frame_errors and tally.blocks >= tally.block_errors):
            raise ValueError(f"{row.place}: the counts contradict each other")
        if self.tallies[db][self.curves.index(curve)] not in (Tally(), tally):
            raise ValueError(f"{row.place}: an earlier row has other counts for the same point")
        self.tallies[db][self.curves.index(curve)] = tally


def _study_of(row: table.Row) -> Study:
    if row.count("format") > FORMAT:
        raise ValueError(f"{row.place}: format {row.count('format')} needs a newer sbstack-sim")
    settings = row.text("settings")
    try:
        return Study.from_json(settings)
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"{row.place}: the settings are damaged, or from a newer sbstack-sim "
                         f"({error})") from None
