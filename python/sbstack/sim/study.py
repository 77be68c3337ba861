# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a simulation: everything that its numbers depend on, and nothing else."""
import dataclasses
import json
import math
from typing import Any

MAX_FRAME_BITS = 1 << 20

_RANGES = {
    "seed": (0, math.inf),
    "frame_bits": (0, MAX_FRAME_BITS),
    "coherence": (0, MAX_FRAME_BITS),
    "iterations": (0, 64),
    "correlation": (0, 1),
    "k_factor": (0, 1e12),
    "errors": (0, math.inf),
    "max_frames": (1, math.inf),
}


@dataclasses.dataclass(frozen=True)
class Study:
    """The fields are the flags of `sbstack-sim run`.

    Result files hold only the fields that differ from these defaults, so a default never changes,
    and that of a new field means "as before".
    """

    snr: tuple[float, ...] = ()  # dB on each receive antenna; set this or ebn0
    ebn0: tuple[float, ...] = ()
    tx: int = 2
    rx: int = 2
    qam: int = 4
    psk: int = 0  # replaces qam
    lattice: bool = False  # the decoders do not know where the constellation ends
    code: str = ""
    conv: tuple[int, ...] = ()
    puncture: tuple[int, ...] = ()
    frame_bits: int = 0  # 0: 200 with a channel code, else the vectors that share a channel
    coherence: int = 1  # vectors that share a channel; 0 for the whole frame
    correlation: float = 0.0
    k_factor: float = 0.0
    channels: str = ""  # the fingerprint of the measured matrices
    decoders: tuple[str, ...] = ("sb-stack",)
    iterations: int = 0
    seed: int = 0
    errors: int = 200  # 0: always run max_frames
    max_frames: int = 1_000_000

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                allowed = f"at least {low}" if high == math.inf else f"from {low} to {high}"
                raise ValueError(f"{flag(name)} is {getattr(self, name)}; it must be {allowed}")
        if bool(self.snr) == bool(self.ebn0):
            raise ValueError("give one of --snr and --ebn0")
        if not all(abs(db) <= 200 for db in self.sweep):
            raise ValueError(f"{flag('snr' if self.snr else 'ebn0')} must be from -200 to 200 dB")
        for name in ("snr", "ebn0", "decoders"):
            if len(set(getattr(self, name))) < len(getattr(self, name)):
                raise ValueError(f"{flag(name)} lists a value twice")
        for name in ("puncture", "iterations"):
            if getattr(self, name) and not self.conv:
                raise ValueError(f"{flag(name)} needs a channel code, such as --conv 7,5")
        for name, others in [("channels", ("correlation", "k_factor")),
                             ("lattice", ("psk", "conv"))]:
            for other in others:
                if getattr(self, name) and getattr(self, other):
                    raise ValueError(f"{flag(name)} cannot be combined with {flag(other)}")

    @property
    def sweep(self) -> tuple[float, ...]:
        return self.snr or self.ebn0

    def to_json(self) -> str:
        return json.dumps({field.name: getattr(self, field.name)
                           for field in dataclasses.fields(self)
                           if getattr(self, field.name) != field.default})

    @staticmethod
    def from_json(text: str) -> "Study":
        return Study(**{name: tuple(value) if isinstance(value, list) else value
                        for name, value in json.loads(text).items()})

    def differences(self, other: "Study") -> list[str]:
        before, now = dataclasses.asdict(self), dataclasses.asdict(other)
        return [f"{flag(name)} was {before[name]!r} and is now {now[name]!r}"
                for name in before if before[name] != now[name]]

    def title(self) -> str:
        parts = [f"{self.tx}×{self.rx} " + (f"{self.psk}-PSK" if self.psk else f"{self.qam}-QAM")]
        if self.lattice:
            parts.append("lattice decoding")
        if self.code:
            parts.append(f"{self.code} code")
        if self.conv:
            parts.append("(" + ",".join(f"{poly:o}" for poly in self.conv) + ") code")
        if self.coherence != 1:
            parts.append(f"channel held for {self.coherence}" if self.coherence else "block fading")
        if self.channels:
            parts.append("measured channels")
        return ", ".join(parts)


def flag(field: str) -> str:
    return "--" + field.replace("_", "-")


def decoder_options(decoder: str) -> dict[str, Any]:
    """ALGORITHM[:OPTION=VALUE,...] as keywords."""
    algorithm, _, listed = decoder.partition(":")
    options: dict[str, Any] = {"algorithm": algorithm}
    for item in filter(None, listed.split(",")):
        name, equals, text = (part.strip() for part in item.partition("="))
        if not equals:
            raise ValueError(f"decoder {decoder!r} has {item!r} where OPTION=VALUE belongs")
        for convert in (int, float, str):
            try:
                options[name] = convert(text)
                break
            except ValueError:
                continue
    return options
