# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of "Hard and Soft Spherical-Bound Stack decoder for MIMO systems"."""
import dataclasses
from pathlib import Path
from typing import Callable, NamedTuple, Optional

import numpy as np

from .. import core
from . import plots, report
from .link import Link
from .result import Result
from .study import Study

FULL_FRAMES = 1_000_000


class Figure(NamedTuple):
    title: str
    links: dict[str, Study]  # by file name; two where the paper shows two or can be read two ways
    decoders: dict[str, str]  # by the name in the legend
    measures: tuple[str, ...]
    targets: tuple[float, ...] = ()  # values of the first measure at which to report gaps in dB
    pairs: tuple[tuple[str, str], ...] = ()  # decoders whose work to compare


def _db(first: float, last: float, step: float) -> tuple[float, ...]:
    return tuple(np.arange(first, last + step / 2, step, dtype=float).tolist())


def _counted(algorithm: str, *options: str) -> str:
    """On the paper's unsorted QR."""
    return ",".join([f"{algorithm}:ordering=natural", *options])


def _both_radii(name: str, algorithm: str) -> dict[str, str]:
    return {f"{name} ({equation})": _counted(algorithm, f"radius_rule={rule}")
            for equation, rule in [(15, "noise"), (16, "fading")]}


# Schnorr-Euchner is not in the paper's plots, but it is the strongest depth-first rival.
_RIVALS = {**_both_radii("SB-Stack", "sb-stack"), **_both_radii("sphere", "sphere"),
           "Schnorr-Euchner": _counted("schnorr-euchner")}
_SAVINGS = (("SB-Stack (15)", "sphere (15)"), ("SB-Stack (16)", "sphere (16)"),
            ("SB-Stack (16)", "Schnorr-Euchner"))
_CODED = Study(ebn0=_db(0, 6, 1), conv=(0o7, 0o5), frame_bits=200, errors=500, max_frames=10_000)

FIGURES = {
    3: Figure(
        "a stack search within ±t of the Babai point",
        {"4x4": Study(_db(6, 24, 3), tx=4, rx=4, lattice=True, errors=400, max_frames=30_000)},
        {"ML": _counted("sb-stack"),
         **{f"t = {t}": _counted("sb-stack", f"region={t}") for t in (4, 3, 2, 1, 0)}},
        ("ser", "multiplications"), targets=(0.1, 0.05, 0.01)),
    6: Figure(
        "SB-Stack and the sphere decoder on lattices",
        {f"{n}x{n}": Study(_db(0, 20, 4), tx=n, rx=n, lattice=True, errors=0, max_frames=20_000)
         for n in (2, 4)},
        _RIVALS, ("ser", "multiplications"), pairs=_SAVINGS),
    7: Figure(
        "the original stack decoder and the sphere decoder",
        {f"{order}qam": Study(_db(5, 40, 5), tx=4, rx=4, qam=order, errors=0, max_frames=20_000)
         for order in (16, 64)},
        {"stack": _counted("stack"), **_both_radii("sphere", "sphere")},
        ("multiplications",), pairs=(("stack", "sphere (15)"), ("stack", "sphere (16)"))),
    8: Figure(
        "SB-Stack and the sphere decoder on 16-QAM",
        {"4x4": Study(_db(0, 30, 5), tx=4, rx=4, qam=16, errors=0, max_frames=50_000)},
        _RIVALS, ("ser", "multiplications"), pairs=_SAVINGS),
    9: Figure(
        "bias, from ML to ZF-DFE",
        {f"{n}x{n}": Study(_db(8, 32, 4), tx=n, rx=n, qam=16, errors=300, max_frames=200_000)
         for n in (4, 2)},
        {**{f"b = {b}": _counted("sb-stack", f"bias={b}") for b in (0, 0.5, 1, 2, 5, 20, 1000)},
         "ZF-DFE": _counted("zf-dfe")},
        ("ser", "multiplications"), targets=(0.02,),
        pairs=tuple((f"b = {b}", "b = 0") for b in (0.5, 1, 2, 5, 20, 1000))),
    13: Figure(
        "soft decoders",
        {"ergodic": _CODED,
         "block": dataclasses.replace(_CODED, ebn0=_db(0, 14, 2), coherence=0)},
        {"SB-Stack, list of 6": _counted("sb-stack", "list_size=6"),
         "shifted sphere, 6": _counted("shifted-sphere", "list_size=6"),
         "list sphere, 6": _counted("list-sphere", "list_size=6"),
         "unconstrained list": _counted("unconstrained-list-sphere", "list_size=6"),
         "exact max-log": _counted("sb-stack"),
         "soft MMSE": "mmse",
         "hard ML": _counted("sb-stack", "decisions=hard")},
        ("ber", "multiplications"), targets=(1e-3,),
        pairs=tuple(("SB-Stack, list of 6", rival)
                    for rival in ("shifted sphere, 6", "list sphere, 6", "unconstrained list"))),
}
NUMBERS = sorted([*FIGURES, 11])


def _llr_shares(link: Link, db: float, fixed: Optional[np.ndarray],
                edges: np.ndarray) -> np.ndarray:
    detector = core.Detector(2, 2, link.points, algorithm="sb-stack", list_size=6, llr_clip=1000)
    counts, first = np.zeros(len(edges) - 1), 0
    while first < link.study.max_frames:
        air = link.transmit(db, first, None if fixed is None else link.pick(fixed, first))
        counts += np.histogram(detector.soft(air.y, *air.csi["perfect"]), edges)[0]
        first += len(air.y)
    return counts / (first * link.vector_bits)


def _llr_densities(picture: Path, seed: int, frames: int) -> str:
    """Figure 11, which is no sweep. 3 and 6 dB are its two levels read as Eb/N0."""
    link = Link(Study((0.0, 3.0, 6.0), seed=seed, max_frames=frames))
    channels = {"Rayleigh fading": None, "one channel, H = √2·I": 2**0.5 * np.eye(2)[None] + 0j}
    edges = np.linspace(-15, 15, 61)
    centres = (edges[1:] + edges[:-1]) / 2
    figure, panels = plots.canvas(1, len(channels))
    rows = [["", "SNR", "|LLR| < 1"]]
    for axes, (name, fixed) in zip(panels, channels.items()):
        for db in link.study.snr:
            shares = _llr_shares(link, db, fixed, edges)
            axes.plot(centres, shares / np.diff(edges), label=f"SNR = {db:g} dB")
            rows.append([name, f"{db:g} dB", f"{shares[abs(centres) < 1].sum():.1%}"])
        axes.set(xlabel="LLR", ylabel="Density", ylim=0, title=name)
        axes.legend()
    figure.suptitle(f"Figure 11: LLRs from a list of 6, {link.study.title()}")
    plots.save(figure, picture)
    return report.table(rows)


def make(number: int, picture: Path, run: Callable[[Study, Path], Result], seed: int,
         frames: Optional[int]) -> str:
    """Draws a figure and returns its findings. `frames` fixes the length of every point."""
    if number == 11:
        return _llr_densities(picture, seed, 100_000 if frames is None else frames)
    figure = FIGURES[number]
    names, rows, findings = list(figure.decoders), [], []
    for name, study in figure.links.items():
        study = dataclasses.replace(study, decoders=tuple(figure.decoders.values()), seed=seed)
        if frames is not None:
            study = dataclasses.replace(study, errors=0, max_frames=frames)
        if study.lattice:  # the paper reduces no basis
            study = dataclasses.replace(study, decoders=tuple(
                f"{decoder},reduce=0" for decoder in study.decoders))
        result = run(study, picture.with_name(f"{picture.stem}-{name}.csv"))
        rows.append([plots.Panel(result, measure, names) for measure in figure.measures])
        findings.append(study.title())
        findings += [report.gaps(result, names, figure.measures[0], rate)
                     for rate in figure.targets]
        if figure.pairs:
            findings.append(report.ratios(result, names, figure.pairs))
    if len(figure.measures) == 1:
        rows = [[panel for panel, in rows]]
    plots.draw(rows, picture, f"Figure {number}: {figure.title}")
    return "\n\n".join(findings)
