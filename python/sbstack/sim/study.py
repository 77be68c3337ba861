# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a simulation: everything that its numbers depend on, and nothing else."""
import dataclasses
import json
import math
from typing import Any

MAX_FRAME_BITS = 1 << 20
CSI_KINDS = ("perfect", "estimated")
_SYMBOL_WITH_PREFIX = 15 / 14  # as in LTE and 5G NR

_RANGES = {
    "seed": (0, math.inf),
    "frame_bits": (0, MAX_FRAME_BITS),
    "coherence": (0, MAX_FRAME_BITS),
    "iterations": (0, 64),
    "correlation": (0, 1),
    "k_factor": (0, 1e12),
    "errors": (0, math.inf),
    "max_frames": (1, math.inf),
    "ofdm": (0, 8192),
    "spacing": (1, 1e9),
    "delay_spread": (0, math.inf),
    "doppler": (0, math.inf),
    "pilot_interval": (1, 1000),
}
# A flag, and those that it cannot go with.
_CONFLICTS = {
    "channels": ("correlation", "k_factor", "profile"),
    "lattice": ("psk", "conv", "ldpc", "doppler"),
    "ldpc": ("conv", "frame_bits"),
    "profile": ("k_factor",),
    "per_stream": ("code",),
}
# A flag that is not at its default, and the one that it needs.
_NEEDS = {"profile": "ofdm", "spacing": "profile", "delay_spread": "profile", "doppler": "profile",
          "pilot_interval": "profile", "per_stream": "ldpc", "interleaver": "ldpc"}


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
    ldpc: str = ""  # nr:K:N, wifi:N:RATE or alist:K:N:FINGERPRINT
    per_stream: bool = False  # each stream has a codeword of its own
    interleaver: str = "random"  # or "nr"
    ofdm: int = 0  # data carriers
    profile: str = ""
    spacing: float = 30e3  # Hz
    delay_spread: float = 300e-9  # seconds rms
    doppler: float = 0.0  # Hz
    power_control: bool = False
    csi: str = "perfect"
    pilot_interval: int = 6
    stop_below: tuple[Any, ...] = ()  # ("ber" or "bler", the rate)
    # The pickled code of an alist file, for workers. Result files have only its fingerprint.
    alist: bytes = dataclasses.field(default=b"", compare=False, repr=False)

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
        self._check_combinations()
        self._check_channel()
        if len(set(map(decoder_label, self.decoders))) < len(self.decoders):
            raise ValueError("--decoders has a label twice")

    def _check_combinations(self) -> None:
        if self.puncture and not self.conv or self.iterations and not self.coded:
            raise ValueError(f"--{'puncture' if self.puncture else 'iterations'} needs a channel "
                             "code, such as --conv 7,5")
        for name, others in _CONFLICTS.items():
            for other in others:
                if getattr(self, name) and getattr(self, other):
                    raise ValueError(f"{flag(name)} cannot be combined with {flag(other)}")
        for name, needed in _NEEDS.items():
            if getattr(self, name) != getattr(Study, name) and not getattr(self, needed):
                also = " and --ofdm" * (needed == "profile" and not self.ofdm)
                raise ValueError(f"{flag(name)} needs {flag(needed)}{also}")

    def _check_channel(self) -> None:
        if self.csi not in CSI_KINDS:
            raise ValueError(f"--csi is {self.csi!r}; it must be {' or '.join(CSI_KINDS)}")
        if self.lattice and self.estimates:
            raise ValueError("--lattice cannot be combined with --csi estimated")
        if self.delay_spread * self.spacing > 1:
            raise ValueError(f"--delay-spread is {self.delay_spread:g} s, which is longer than a "
                             "symbol; give its unit, as in 300ns")
        if self.doppler > 0.2 * self.spacing:
            raise ValueError(f"--doppler is {self.doppler:g} Hz; it must be at most a fifth of "
                             "--spacing")

    @property
    def coded(self) -> bool:
        return bool(self.conv or self.ldpc)

    @property
    def estimates(self) -> bool:
        """Whether any decoder works from an estimate of the channel."""
        return any(decoder_options(decoder).get("csi", self.csi) == "estimated"
                   for decoder in self.decoders)

    @property
    def doppler_per_symbol(self) -> float:
        return self.doppler / self.spacing * _SYMBOL_WITH_PREFIX

    @property
    def sweep(self) -> tuple[float, ...]:
        return self.snr or self.ebn0

    def to_json(self) -> str:
        return json.dumps({field.name: getattr(self, field.name)
                           for field in dataclasses.fields(self)
                           if field.compare and getattr(self, field.name) != field.default})

    @staticmethod
    def from_json(text: str) -> "Study":
        return Study(alist=b"", **{name: tuple(value) if isinstance(value, list) else value
                                   for name, value in json.loads(text).items()})

    def differences(self, other: "Study") -> list[str]:
        before, now = dataclasses.asdict(self), dataclasses.asdict(other)
        return [f"{flag(name)} was {before[name]!r} and is now {now[name]!r}"
                for name in before if name != "alist" and before[name] != now[name]]

    def title(self) -> str:
        parts = [f"{self.tx}×{self.rx} " + (f"{self.psk}-PSK" if self.psk else f"{self.qam}-QAM")]
        if self.lattice:
            parts.append("lattice decoding")
        if self.code:
            parts.append(f"{self.code} code")
        if self.conv:
            parts.append("(" + ",".join(f"{poly:o}" for poly in self.conv) + ") code")
        if self.ldpc:
            kind, first, second, *_ = self.ldpc.split(":")
            name = {"nr": f"5G ({second}, {first})", "wifi": f"Wi-Fi ({first}, {second})"}
            parts.append(name.get(kind, f"({second}, {first})") + " LDPC code"
                         + " on each stream" * self.per_stream)
        if self.ofdm:
            parts.append(f"{self.ofdm} carriers")
        if self.profile:
            shown = self.profile.upper() if self.profile.startswith("tdl") else self.profile
            parts.append(f"{shown} {self.delay_spread * 1e9:g} ns"
                         + f" {self.doppler:g} Hz" * bool(self.doppler))
        if self.coherence != 1:
            parts.append(f"channel held for {self.coherence}" if self.coherence else "block fading")
        if self.channels:
            parts.append("measured channels")
        if self.power_control:
            parts.append("power control")
        if self.csi == "estimated":
            parts.append("estimated CSI")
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
        for convert in (str,) if name == "label" else (int, float, str):
            try:
                options[name] = convert(text)
                break
            except ValueError:
                continue
    return options


def decoder_label(decoder: str) -> str:
    """What tables and plots call a decoder."""
    return decoder_options(decoder).get("label") or decoder
