# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF (sigmf.org): recordings, collections of them, and archives of either."""
import datetime
import json
import math
import re
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple, Optional

from .folders import Archive, Folder
from .sample_type import SampleType
from .source import MAX_ANTENNAS, Given, Segment, Source

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".sigmf.tar", ".sigmf.tar.gz")
_MAX_JSON_BYTES = 1 << 28
_DATETIME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[T ](\d\d):?(\d\d):?(\d\d)(?:[.,](\d+))?"
                       r" ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?Z?)?", re.I | re.A)


class _Fields:
    """A JSON object whose values are checked as they are read."""

    def __init__(self, value: Any, file_name: str, what: str) -> None:
        if not isinstance(value, dict):
            raise ValueError(f"{file_name} is not SigMF: {what} is missing or is no JSON object")
        self._values, self._file_name = value, file_name

    def get(self, name: str) -> Any:
        return self._values.get(f"core:{name}", self._values.get(name))

    def refuse(self, name: str, expected: str) -> ValueError:
        value = self.get(name)
        found = "missing" if value is None else json.dumps(value)[:60]
        return ValueError(f"{self._file_name}: core:{name} is {found}; it must be {expected}")

    def number(self, name: str, lowest: float, highest: float) -> Optional[float]:
        value = self.get(name)
        if value is None:
            return None
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not lowest <= number <= highest:
            raise self.refuse(name, f"a number from {lowest:g} to {highest:g}")
        return number

    def whole(self, name: str, lowest: int = 0, highest: int = 2**63) -> Optional[int]:
        number, value = self.number(name, lowest, highest), self.get(name)
        if number is not None and not number.is_integer():
            raise self.refuse(name, "a whole number")
        return value if isinstance(value, int) else None if number is None else int(number)

    def objects(self, name: str) -> list[Any]:
        value = self.get(name)
        if not isinstance(value, (list, dict, type(None))):
            raise ValueError(f"{self._file_name} is not SigMF: {name} is no JSON array")
        return [value] if isinstance(value, dict) else value or []  # MATLAB unwraps a list of one


def _load(folder: Folder, path: Path) -> _Fields:
    name, (file, _) = folder.describe(path), folder.open(path)
    data = file.read(4096)
    if not data.strip():
        raise ValueError(f"{name} is empty")
    if b"{" in data[:64] or not data[:64].strip():  # samples under this name are not worth reading
        data += file.read(_MAX_JSON_BYTES)
    try:
        try:
            value = json.loads(data, strict=False)
        except UnicodeDecodeError:
            value = json.loads(data.decode("latin-1"), strict=False)
    except json.JSONDecodeError as error:
        if error.pos == 0 and not error.doc[:64].isascii():
            raise ValueError(f"{name} holds no JSON text; if it holds the samples, its name must "
                             f"end with {DATA}") from None
        raise ValueError(f"{name} is not valid JSON: at line {error.lineno}, column {error.colno}, "
                         f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}") from None
    except (RecursionError, ValueError):
        raise ValueError(f"{name} is not SigMF: it nests too deeply, or has an endless number"
                         ) from None
    return _Fields(value, name, "its outermost value")


class _Stamp(NamedTuple):
    time_ns: int
    resolution_ns: float


def _stamp(text: Any) -> Optional[_Stamp]:
    """Python's own parser keeps only microseconds, which are twenty samples."""
    found = _DATETIME.fullmatch(text.strip()) if isinstance(text, str) else None
    if not found:
        return None
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        start = datetime.datetime(year, month, day, hour, minute, tzinfo=datetime.timezone.utc)
    except ValueError:
        return None
    zone = int(f"{found[8] or '+'}1") * (3600 * int(found[9] or 0) + 60 * int(found[10] or 0))
    digits = (found[7] or "")[:9]
    return _Stamp((int(start.timestamp()) + second - zone) * 10**9 + int(digits.ljust(9, "0")),
                  10.0 ** (9 - len(digits)))


class _Capture(NamedTuple):
    start: int  # in samples
    header_bytes: int
    global_index: Optional[int]
    frequency: Optional[float]
    datetime: Any


def _captures(meta: _Fields, name: str, offset: int, given: Given) -> list[_Capture]:
    captures = []
    for value in meta.objects("captures") or [{}]:
        fields = _Fields(value, name, "a capture")
        # GNU Radio's own sink writes NaN for a frequency that it was not given.
        unknown = given.frequency or str(fields.get("frequency")) in ("nan", "")
        captures.append(_Capture(fields.whole("sample_start") or 0,
                                 fields.whole("header_bytes") or 0, fields.whole("global_index"),
                                 None if unknown else fields.number("frequency", -1e12, 1e12),
                                 fields.get("datetime")))
    captures.sort(key=lambda capture: capture.start)
    if captures[0].start >= offset:  # writers differ on whether indices count from core:offset
        captures = [capture._replace(start=capture.start - offset) for capture in captures]
    return captures


def _segments(captures: list[_Capture], item_size: int, end: Optional[int], rate: float, name: str,
              warn: Callable[[str], None]) -> Iterator[Segment]:
    """A capture follows a gap if its global index says so, or failing that, its time."""
    position, frequency = 0, captures[0].frequency
    first_index: Optional[int] = None  # what sample 0 would have if nothing was lost since
    first_time: Optional[_Stamp] = None  # likewise
    if captures[0].start:  # no capture describes these samples, but they are in the file
        stamp, position = _stamp(captures[0].datetime), captures[0].start * item_size
        yield Segment(0, position, rate, frequency,
                      stamp.time_ns - round(1e9 * captures[0].start / rate) if stamp else None)
    for place, capture in enumerate(captures):
        lost, stamp = None, _stamp(capture.datetime)
        if capture.datetime and not stamp:
            warn(f"{name}: a core:datetime is not of the form 2024-05-17T09:30:00.25Z, "
                 "and is left out")
        if capture.global_index is not None:
            index = capture.global_index - capture.start
            if place and index != (first_index or 0):
                lost = max(index - (first_index or 0), 0)
            first_index = index
        time_ns = None
        if stamp:
            time = stamp._replace(time_ns=stamp.time_ns - round(1e9 * capture.start / rate))
            jumps = first_time is not None and (
                abs(time.time_ns - first_time.time_ns)
                > max(min(time.resolution_ns, first_time.resolution_ns), 1e9 / rate))
            if jumps and capture.global_index is None:
                lost = 0
            if first_time is None or jumps or lost is not None:
                time_ns, first_time = stamp.time_ns, time
        position += capture.header_bytes
        size = None if end is None else end - position
        if place + 1 < len(captures):
            size = (captures[place + 1].start - capture.start) * item_size
        frequency = capture.frequency or frequency
        yield Segment(position, size if size is None else max(size, 0), rate, frequency, time_ns,
                      lost)
        position += size or 0


def _dataset(folder: Folder, path: Path, fields: _Fields) -> Path:
    beside, named = path.with_suffix(DATA), fields.get("dataset")
    if named is not None and (not isinstance(named, str) or "\0" in named):
        raise fields.refuse("dataset", "a file's name")
    # The standard allows no folder in the name.
    choices = [path.parent / re.split(r"[/\\]", named)[-1], beside] if named else [beside]
    for choice in choices:
        if folder.has(choice):
            return choice
    if fields.get("metadata_only") is True:
        raise ValueError(f"{folder.describe(path)} has no samples: it is marked core:metadata_only")
    raise ValueError(f"{folder.describe(path)} has no samples: {choices[0].name} is not beside it")


def recording(folder: Folder, path: Path, given: Given) -> Source:
    """From the path of a .sigmf-meta file."""
    name, meta = folder.describe(path), _load(folder, path)
    fields = _Fields(meta.get("global"), name, '"global"')
    if not given.type and not isinstance(fields.get("datatype"), str):
        raise fields.refuse("datatype", "a type such as cf32_le, unless --type gives one")
    try:
        sample_type = given.type or SampleType.named(fields.get("datatype"))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    rate = given.rate or fields.number("sample_rate", 1, 1e12)
    if not rate:
        raise ValueError(f"{name} has no core:sample_rate; give it with --rate")
    channels = given.antennas or fields.whole("num_channels", 1, 1024) or 1
    captures = _captures(meta, name, fields.whole("offset") or 0, given)
    trailing_bytes = fields.whole("trailing_bytes") or 0

    data = _dataset(folder, path, fields)
    file, size = folder.open(data)
    if size is None and (len(captures) > 1 or captures[0].start or captures[0].header_bytes):
        raise ValueError(f"{folder.describe(data)} is a pipe, which can hold only one capture")
    end = None if size is None else size - trailing_bytes
    item_size, known_rate = sample_type.size * channels, rate
    return Source(folder.describe(data), "SigMF", file, size, sample_type, channels,
                  lambda warn: _segments(captures, item_size, end, known_rate, name, warn))


def collection(folder: Folder, path: Path, given: Given) -> list[Source]:
    """Its recordings, in its order."""
    name = folder.describe(path)
    fields = _Fields(_load(folder, path).get("collection"), name, '"collection"')
    # Before version 1.1 a stream was the pair [name, hash].
    streams = [stream.get("name") if isinstance(stream, dict) else
               stream[0] if isinstance(stream, list) and stream else stream
               for stream in fields.objects("streams")]
    if not 1 <= len(streams) <= MAX_ANTENNAS or not all(
            isinstance(stream, str) and "\0" not in stream for stream in streams):
        raise fields.refuse("streams", f"a list of 1 to {MAX_ANTENNAS} recordings")
    sources = []
    for stream in map(str, streams):
        meta = stream.removesuffix(META) + META
        # In an archive, each recording has a folder of its name.
        places = [place for place in (path.parent / meta, path.parent / stream / Path(meta).name)
                  if folder.has(place)]
        if not places:
            raise ValueError(f"{name} lists {meta!r}, which is not beside it")
        sources.append(recording(folder, places[0], given))
    return sources


def archive(folder: Archive, name: str, given: Given) -> list[Source]:
    """Its collection, or else its recordings if they can be the antennas of one."""
    members = sorted(path for path in folder.members if not path.name.startswith("._"))
    collections = [path for path in members if path.suffix == COLLECTION]
    if len(collections) == 1:
        return collection(folder, collections[0], given)
    metas = [path for path in members if path.suffix == META]
    if not metas:
        raise ValueError(f"{name} holds no {META} file; it may be cut short")
    sources = [recording(folder, path, given) for path in metas[:MAX_ANTENNAS + 1]]
    if collections or len(metas) > MAX_ANTENNAS or len({source.size for source in sources}) > 1:
        raise ValueError(f"{name} holds {len(metas)} recordings that are not the antennas of one; "
                         "unpack it, and name those to decode")
    return sources


def metadata(sample_type: SampleType, channels: int, rate: float, frequency: Optional[float],
             about: dict[str, str], annotations: list[dict[str, Any]]) -> bytes:
    """A .sigmf-meta file. The keys of `about` and of each annotation lack their "core:"."""
    def core(fields: dict[str, Any]) -> dict[str, Any]:
        return {f"core:{name}": value for name, value in fields.items() if value is not None}

    return json.dumps({
        "global": core({"version": "1.0.0", "datatype": sample_type.name, "sample_rate": rate,
                        "num_channels": channels, **about}),
        "captures": [core({"sample_start": 0, "frequency": frequency})],
        "annotations": [core(annotation) for annotation in annotations],
    }, indent=2).encode() + b"\n"
