# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a study to its end.

Workers run batches ahead, but each point adds them in order and stops at the first that gives it
enough errors. Later ones are thrown away, so the workers' number and speed change nothing.
"""
import sys
import time
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Optional

import numpy as np
from tqdm import tqdm

from . import files
from .link import Link
from .receiver import check, simulate
from .result import Result
from .study import Study
from .workers import Workers

_SAVE_INTERVAL_S = 1.0


class _Point:
    """The batches of one SNR that have been handed out and not yet counted."""

    def __init__(self, result: Result, db: float, measured: Optional[np.ndarray]) -> None:
        self._result, self.db, self._measured = result, db, measured
        self._next_frame = result.frames(db)
        self.batches: deque[Future] = deque()

    def finished(self) -> bool:
        return self._result.progress(self.db) == 1

    def wants_more(self) -> bool:
        return not self.finished() and self._next_frame < self._result.study.max_frames

    def submit(self, workers: Workers) -> None:
        link, first = self._result.link, self._next_frame
        h = None if self._measured is None else link.pick(self._measured, first)
        self.batches.append(workers.executor.submit(simulate, link.study, self.db, first, h))
        self._next_frame += link.batch_frames(first)

    def collect(self) -> None:
        while self.batches and self.batches[0].done():
            self._result.add(self.db, *self.batches.popleft().result())
            if self.finished():
                self.batches.clear()


def _resume(study: Study, path: Path) -> Result:
    if not path.exists() or path.stat().st_size == 0:
        return Result(study)
    advice = "Choose another --out, or start again with --overwrite"
    try:
        result = Result.load(path)
    except ValueError as error:
        raise ValueError(f"cannot resume: {error}. {advice}") from None
    if result.study != study:
        raise ValueError(f"cannot resume {path} under other settings: "
                         f"{'; '.join(result.study.differences(study))}. {advice}")
    result.study = result.link.study = study  # with the code of its alist file
    return result


def run(study: Study, path: Path, workers: Workers, *, measured: Optional[np.ndarray] = None,
        overwrite: bool = False, quiet: bool = False) -> Result:
    """Carries on from the file if it exists, and keeps it up to date."""
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} must be a regular file")
    check(Link(study))  # a bad setting is refused before anything is written
    path.parent.mkdir(parents=True, exist_ok=True)
    with files.locked(path):
        result = Result(study) if overwrite else _resume(study, path)
        _complete(result, path, workers, measured, quiet)
    return result


def _complete(result: Result, path: Path, workers: Workers, measured: Optional[np.ndarray],
              quiet: bool) -> None:
    study = result.study
    points = [_Point(result, db, measured) for db in study.sweep]
    saved, next_save = dict(result.tallies), time.monotonic()

    with tqdm(total=len(points), desc=path.name, disable=quiet, miniters=0,
              mininterval=0.2 if sys.stderr.isatty() else 10,
              initial=sum(map(result.progress, study.sweep)),
              bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}") as bar:
        try:
            while not all(point.finished() for point in points):
                _advance(_due(points, study), workers)
                if result.tallies != saved and time.monotonic() >= next_save:
                    result.save(path)
                    saved, next_save = dict(result.tallies), time.monotonic() + _SAVE_INTERVAL_S
                bar.set_postfix_str(f"{sum(map(result.frames, study.sweep)):,} frames", False)
                bar.n = sum(map(result.progress, study.sweep))
                bar.update(0)
        finally:
            if result.tallies != saved:
                result.save(path)


def _due(points: list[_Point], study: Study) -> list[_Point]:
    """A sweep that may stop goes up one point at a time."""
    if not study.stop_below:
        return points
    return [min((point for point in points if not point.finished()), key=lambda point: point.db)]


def _advance(points: list[_Point], workers: Workers) -> None:
    """Keeps two batches a worker under way, spread over the points, and counts those due."""
    def running() -> list[Future]:
        return [batch for point in points for batch in point.batches if not batch.done()]

    for _ in range(2 * max(1, workers.size()) - len(running())):
        hungry = [point for point in points if point.wants_more()]
        if hungry:
            min(hungry, key=lambda point: len(point.batches)).submit(workers)
    wait(running(), _SAVE_INTERVAL_S, FIRST_COMPLETED)
    for point in points:
        point.collect()
