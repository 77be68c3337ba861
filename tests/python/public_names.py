# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the public interface as one fact a line, so that an addition changes no older line.

To pin what is new:  scripts/env python3 tests/python/public_names.py
"""
import argparse
import ast
import dataclasses
import inspect
import os
import pydoc
import re
import subprocess
from pathlib import Path
from unittest import mock

import air
import numpy as np
import yaml
from flowgraphs import tag
from gnuradio import sbstack
from gnuradio.sbstack import channel_file, core, wifi
from gnuradio.sbstack.sim import flags
from gnuradio.sbstack.wifi_command import flags as wifi_flags
from reference import ROOT

PINNED = Path(__file__).with_name("public-names.txt")
SCOPE = re.compile(r"(?:typedef )?(namespace|struct|class|enum)\b ?([\w:]*)(.*)")


def declarations(header, is_c):
    """C structs and enums are part of the ABI, so their members carry their places."""
    text = re.sub(r"/\*.*?\*/|//[^\n]*|^#[^\n]*", "", header.replace("\\\n", ""),
                  flags=re.S | re.M)
    text = re.sub(r"private:.*?(?=^};)", "", text, flags=re.S | re.M)
    text = re.sub(r"\bpublic:|\b(GR_)?SBSTACK_API\b", "", text).replace("= {}", "= ()")
    text = re.sub(r"(\)(?: const)?)\s*\{[^{}]*\}", r"\1;", text)  # bodies of inline functions
    text = re.sub(r"(typedef [^;{]*\{[^{}]*\})\s*\w+;", r"\1;", text)
    scopes = []
    for statement, end in re.findall(r"([^;{}]*)([;{}])", " ".join(text.split())):
        statement = statement.strip().replace("( ", "(")
        if end == "{":
            kind, name, bases = SCOPE.fullmatch(statement).groups()
            scopes.append({"kind": kind, "name": name, "members": 0})
            if bases:
                yield statement
            continue
        scope = scopes[-1] if scopes else {"kind": None, "members": 0}
        owner = "::".join(outer["name"] for outer in scopes if outer["name"])
        for member in statement.split(",") if scope["kind"] == "enum" else [statement]:
            if member.strip() and "reserved[" not in member:
                place = f"[{scope['members']}]" if is_c and scopes and "=" not in member else ""
                yield f"{owner}{place} {member.strip()}".strip()
                scope["members"] += 1
        if end == "}":
            scopes.pop()


def headers(language, folder):
    for header in sorted((ROOT / "include" / folder).glob("*.h")):
        for line in declarations(header.read_text(), language == "c"):
            yield f"{language} {header.name}: {line}"


def refusal(make, *arguments, **options):
    try:
        make(*arguments, **options)
    except (ValueError, TypeError) as error:
        return str(error)
    return ""


def options():
    """They are passed as **keywords, so only trying them tells which exist."""
    source = (ROOT / "lib/core/base/options.c").read_text()
    usual = dict(re.findall(r"\.(\w+) = ([^,{]+),", source[:source.index("};\n\nconst char")]))
    searching = set(re.findall(r"\{ FIELD\((\w+)\)", source))
    for name in sorted(searching):
        yield f"option {name} = {usual.get(name, 0)}"
        choices = refusal(core.Detector, 2, 2, core.qam(4), **{name: "?"}).partition("one of ")[2]
        for place, choice in enumerate(choices.split(", ") if choices else []):
            yield f"option {name}: {choice}" + (" (default)" if place == 0 else "")

    bindings = "".join(path.read_text() for path in (ROOT / "python/sbstack/bindings").iterdir())
    bindings += (ROOT / "lib/core/wifi/receive/settings.c").read_text().replace(
        "FIELD(", '"').replace("),", '",')
    names = sorted(searching | set(re.findall(r'"([a-z_]+)"', bindings)))
    qam, frame = sbstack.qam(4), sbstack.frame_format([[1], [1]], data_items=8)
    for block, arguments in {
        "hard_detector": (2, 2, qam), "soft_detector": (2, 2, qam), "mapper": (2, qam),
        "channel_tag_consumer": (2, 2), "channel_model": (2, 2, 10), "conv_encoder": ([7, 5], 8),
        "viterbi_decoder": ([7, 5], 8), "iterative_receiver": (2, 2, qam, [7, 5], 8),
        "frame_format": ([[1], [1]],), "training_inserter": (frame,),
        "channel_estimator": (2, frame), "port_aligner": (2,),
        "ldpc_encoder": (core.LdpcCode.nr(12, 24),), "ldpc_decoder": (core.LdpcCode.nr(12, 24),),
        "burst_sync": (2, [1j ** (n * n / 32) for n in range(64)]),
        "wifi_receiver": (2,), "wifi_transmitter": (2,),
    }.items():
        make = getattr(sbstack, block)
        assert not refusal(make, *arguments), refusal(make, *arguments)
        assert "no option named" in refusal(make, *arguments, nonsense="?"), block
        for name in names:
            answer = refusal(make, *arguments, **{name: "?"})
            if not re.search("no option named|incompatible", answer):
                yield f"python sbstack.{block} option {name}"


def shown_options(name):
    """Those of a block's **keywords that help() lists, with their defaults."""
    page = pydoc.plain(pydoc.render_doc(getattr(sbstack, name)))
    return {option: ast.literal_eval(default)
            for option, default in re.findall(r"^ \| {6}(\w+)=(\S+)$", page, re.M)}


def defaults():
    for name, block in vars(sbstack).items():
        if inspect.isclass(block) and "**kwargs) -> None" in (block.__init__.__doc__ or ""):
            for option, default in shown_options(name).items():
                yield f"python sbstack.{name} default {option}={default!r}"

    source = (ROOT / "lib/core/wifi/transmit/transmitter.c").read_text()
    names = re.findall(r'strcmp\(name, "(\w+)"\)', source)
    assert names
    yield from (f"c wifi_transmitter.h option {name}" for name in names)
    for name in (*names, *core.WifiFrame.__annotations__):
        if "no option" not in refusal(core.wifi_encode, b"frame", **{name: 0}) and (
                name not in ("oversampling", *signature(core.wifi_encode).parameters)):
            yield f"python sbstack.core.wifi_encode option {name}"


def keys():
    """Of the packet receivers' metadata, and of the counters."""
    links = [(sbstack.wifi_transmitter(1), sbstack.wifi_receiver(1)),
             (sbstack.wifi_tx(0), sbstack.wifi_rx(1)),
             (sbstack.ofdm_tx(1), sbstack.ofdm_rx(1, 1))]
    for transmitter, receiver in links:
        x = np.pad(air.send_through(transmitter, [b"frame"])[0], ((0, 0), (1000, 1000)))
        y = air.add_noise(np.random.default_rng(0), x, 1e-3)
        (metadata,) = air.receive_through(receiver, y, [tag(0, "rx_time", air.rx_time(0))])[1]
        yield from (f"python sbstack.{type(receiver).__name__} metadata {key}" for key in metadata)
    for block in (*sum(links, ()), links[2][1].sync, sbstack.wifi_pcap_sink(os.devnull),
                  sbstack.ldpc_decoder(core.LdpcCode.nr(12, 24))):
        yield from (f"python sbstack.{type(block).__name__} counter {key}" for key in block.stats())
    yield from (f"python sbstack.core.WifiFrame.{name}" for name in core.WifiFrame.__annotations__)


def signature(function):
    """pybind11 gives one only in the docstring, with types that are not always Python."""
    try:
        return inspect.signature(function)
    except ValueError:
        given = re.search(r"\w+\((.*)\) -> ", function.__doc__).group(1)
        parameters = re.findall(r"(?:^|, )(\*\*\w+|\w+(?=: ))(?:: .*?(?: = (.*?))?)?"
                                r"(?=, \w+: |, \*\*|$)", given)
        return inspect.Signature([
            inspect.Parameter(name[2:], inspect.Parameter.VAR_KEYWORD) if "*" in name else
            inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD,
                              default=ast.literal_eval(default) if default else
                              inspect.Parameter.empty)
            for name, default in parameters])


def python_names(name, value):
    if inspect.isclass(value):
        for owner in value.__mro__:
            for member in vars(owner) if "sbstack" in owner.__module__ else ():
                if member == "__init__" or not member.startswith("_"):
                    yield from python_names(f"{name}.{member}", getattr(value, member, None))
    elif callable(value):
        parameters = [p for p in signature(value).parameters.values()
                      if p.name != "self" and p.kind != p.VAR_KEYWORD]
        required = [p.name for p in parameters if p.default is p.empty]
        yield f"python {name}({', '.join(required)})"
        for place, p in enumerate(parameters):
            if p.default is not p.empty:
                where = "keyword" if p.kind == p.KEYWORD_ONLY else f"argument {place}"
                yield f"python {name} {where} {p.name}={p.default!r}"
    else:
        yield f"python {name}"


def python():
    for module in (sbstack, core, wifi, channel_file):
        for name, value in sorted(vars(module).items()):
            if not name.startswith("_") and "sbstack" in getattr(value, "__module__", ""):
                yield from python_names(f"{module.__name__.partition('.')[2]}.{name}", value)


def companion():
    for path in sorted((ROOT / "grc").glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        for parameter in block.get("parameters", []):
            name = f"grc {block['id']} {parameter['id']}"
            yield f"{name} = {parameter.get('default', '')}".strip()
            yield from (f"{name}: {choice}".strip() for choice in parameter.get("options", []))
        for side in ("inputs", "outputs"):
            ports = block.get(side, [])
            streams = [port for port in ports if port.get("domain") != "message"]
            for place, port in enumerate(streams):
                yield f"grc {block['id']} {side}[{place}] {port.get('label', '')}".strip()
            for port in (port for port in ports if port not in streams):
                yield f"grc {block['id']} {side} message {port.get('id', port.get('label'))}"


def command_lines():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", lambda parser, _: parser):
        commands = flags.parse([])._actions[-1].choices
    for command, parser in commands.items():
        for action in parser._actions:
            has_default = action.default != argparse.SUPPRESS and action.dest != "workers"
            for flag in action.option_strings or [action.dest]:
                yield f"sbstack-sim {command} {flag}" + (f" = {action.default}" * has_default)
    for command, study in flags.DEFAULTS.items():
        for name, value in dataclasses.asdict(study).items():
            yield f"sbstack-sim {command} default {name} = {value!r}"
    for command, parser in wifi_flags.parsers()[1].items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"sbstack-wifi {command} {flag}" + (
                    f" = {action.default}" * (action.default not in (None, argparse.SUPPRESS)))
                yield from (f"sbstack-wifi {command} {flag}: {one}" for one in action.choices or ())
    usage = subprocess.check_output(["sbstack-bench", "--help"], text=True)
    for flag, default in re.findall(r"^  (?:-\w \[ )?(--[\w-]+)(?: arg (\(=\S+\)))?", usage, re.M):
        yield f"sbstack-bench {flag} {default}".strip()


def current():
    return {*headers("c", "sbstack"), *headers("c++", "gnuradio/sbstack"), *options(), *defaults(),
            *keys(), *python(), *companion(), *command_lines()}


def by_member(lines):
    """Splits `int a, b` in a C struct into its members, and numbers those in place of the
    declarations. How members are grouped changes neither the API nor the ABI."""
    ends, result = {}, set()
    found = [(re.fullmatch(r"(c .*?)\[(\d+)\] (.*)", line), line) for line in lines]
    result.update(line for match, line in found if not match)
    for struct, place, text in sorted((m[1], int(m[2]), m[3]) for m, _ in found if m):
        first, *others = text.split(", ") if "(" not in text else [text]
        members = [first] + [f"{first.rpartition(' ')[0]} {name}" for name in others]
        start = ends.get((struct, place - 1), place)
        ends.setdefault((struct, place), start + len(members))
        result.update(f"{struct}[{start + i}] {member}" for i, member in enumerate(members))
    return result


def pinned():
    return set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | current())))
