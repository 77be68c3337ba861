# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands of sbstack-sim."""
import argparse
import dataclasses
import functools
import re
import signal
import sys
from concurrent.futures import BrokenExecutor, CancelledError
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

import numpy as np

from . import budget, channels, codes, figures, flags, plots, report, sweep, workers
from .result import Result
from .study import Study

_PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
_RESUME = "Run the same command again, without --overwrite, to carry on."


def _study(args: argparse.Namespace) -> tuple[Study, Optional[np.ndarray]]:
    """The study that the flags describe, and its measured channels."""
    if args.out.suffix in _PICTURE_SUFFIXES:
        raise ValueError(f"--out is {args.out}; it names the CSV file, and the plot goes beside it")
    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(Study)
             if field.name in args}
    if "snr" in given or "ebn0" in given:
        given = {"snr": (), "ebn0": (), **given}
    if "decoders" in given:
        # A comma separates decoders too, unless an OPTION=VALUE follows.
        given["decoders"] = tuple(decoder for text in given["decoders"]
                                  for decoder in re.split(r",(?![^,:]*=)", text))
    measured = _load_channels(args, given)
    base = flags.DEFAULTS[args.command]
    _fill_in(given, base)
    return dataclasses.replace(base, **given), measured


def _load_channels(args: argparse.Namespace, given: dict[str, Any]) -> Optional[np.ndarray]:
    """The matrices [matrix, rx, tx] of --channels, which also settle some of the flags."""
    reading = {name: getattr(args, name) for name in ("variable", "axes") if name in args}
    if "channels" not in given:
        if reading:
            raise ValueError(f"--{next(iter(reading))} needs --channels")
        return None
    stored = channels.load(args.channels, (given.get("rx"), given.get("tx")), **reading)
    if "ofdm" in given and stored.shape[-3:-2] != (given["ofdm"],):
        raise ValueError(f"{args.channels} gives [..., carrier, rx, tx] the shape {stored.shape}, "
                         f"and --ofdm is {given['ofdm']}. Give the number of its carriers, or name "
                         "their axis with --axes")
    measured = stored.reshape(-1, *stored.shape[-2:])
    count, rx, tx = measured.shape
    given.update(rx=rx, tx=tx, channels=channels.fingerprint(measured))
    print(f"{args.channels}: {count:,} {'matrix' if count == 1 else 'matrices'} of "
          f"{rx} receive by {tx} transmit antennas (--rx {rx} --tx {tx})", flush=True)
    return measured


def _fill_in(given: dict[str, Any], base: Study) -> None:
    """Adds the settings whose defaults depend on other flags."""
    if "ldpc" in given:
        given["ldpc"], given["alist"] = codes.describe(given["ldpc"])
        given.setdefault("conv", ())
        given.setdefault("frame_bits", 0)
        given.setdefault("max_frames", min(base.max_frames, flags.LDPC_FRAMES))
    if "ofdm" in given:
        if given.pop("coherence", 0):
            raise ValueError("--ofdm cannot be combined with --fading fast or --coherence; "
                             "--doppler makes its channel move")
        if "channels" not in given:
            given.setdefault("profile", "exponential")
    if "stop_below" in given:
        measure, rate = given["stop_below"]
        coded = given.get("conv", base.conv) or "ldpc" in given
        given["stop_below"] = (measure or ("bler" if coded else "ber"), rate)


def _simulate(args: argparse.Namespace, run: Callable[..., Result]) -> tuple[str, Path]:
    """Returns what to print, and where the picture is."""
    if args.command == "figure":
        picture = args.out
        if picture.suffix not in _PICTURE_SUFFIXES:
            picture /= f"figure{args.number}.png"
        picture.parent.mkdir(parents=True, exist_ok=True)
        return figures.make(args.number, picture, run, args.seed, args.frames), picture

    study, measured = _study(args)
    run, picture = functools.partial(run, measured=measured), args.out.with_suffix(".png")
    if args.command == "budget":
        return budget.measure(study, args.out, run), picture
    result = run(study, args.out)
    plots.overview(result, picture)
    if args.command == "iterations":
        return report.gaps(result, report.curve_names(result), "ber", args.target), picture
    return report.summary(result), picture


def _execute(args: argparse.Namespace) -> tuple[str, Path]:
    if args.command == "plot":
        result, picture = Result.load(args.result), args.out or args.result.with_suffix(".png")
        plots.overview(result, picture)
        return report.summary(result), picture
    with workers.cluster(args.scheduler) if args.scheduler else workers.local(args.workers) as pool:
        return _simulate(args, functools.partial(
            sweep.run, workers=pool, overwrite=args.overwrite, quiet=args.quiet))


def main(arguments: Optional[Sequence[str]] = None) -> int:
    args = flags.parse(sys.argv[1:] if arguments is None else arguments)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # a job's time limit
    try:
        text, picture = _execute(args)
    except KeyboardInterrupt:
        print(f"sbstack-sim: interrupted. {_RESUME}", file=sys.stderr)
        return 130
    except (BrokenExecutor, CancelledError):
        print(f"sbstack-sim: a local worker or the scheduler died. {_RESUME}", file=sys.stderr)
        return 1
    except (ValueError, OSError, RuntimeError) as error:
        print(f"sbstack-sim: {error}", file=sys.stderr)
        return 2
    finally:
        signal.signal(signal.SIGTERM, before)
    print(f"{text}\n\nPlot: {picture}")
    return 0
