# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a block's Python constructor call into C++, for the definitions' cpp_templates.

    sbstack.mapper(2, 16, vlen=carriers)

becomes a lambda that fills a mapper_options and calls mapper::make. Arithmetic on variables stays
arithmetic, so that a program's parameters and setters work. Any other expression becomes its value.
"""
import ast
import json
import numbers
from typing import Any, Iterator, Optional

import numpy as np

from ..channel_file import load_channels
from .checks import python_call

NAMESPACE = "gr::sbstack::"
FORMATS = ("frame_format", "ofdm_format")
OPERATORS = {ast.Add: "({} + {})", ast.Sub: "({} - {})", ast.Mult: "({} * {})",
             ast.Div: "(double({}) / {})", ast.Pow: "std::pow({}, {})"}

# Where C++ differs from Python.
WITHOUT_OPTIONS = ("ofdm_header_reader", "ofdm_decoder", "wifi_pcap_sink", "wifi_channel_monitor")
CORE_OPTIONS = {"iterative_receiver": ("llr_clip", "threads", "root_points", "passes"),
                "wifi_receiver": ("centre", "threads", "keep_failed", "mmse")}
FLAT_ARRAYS = ("channel", "noise_cov", "pilots")


def make(block_id: Any) -> str:
    """A template passes its `id`, which leads to the block."""
    block = block_id._param.parent_block
    call = _Translator(block.parent_flowgraph).construction(python_call(block))
    return f"this->{block.name} = {call};"


def setters(block_id: Any) -> str:
    """The Python callbacks whose argument follows a variable, as one C++ callback."""
    block = block_id._param.parent_block
    translator = _Translator(block.parent_flowgraph)
    calls: list[Any] = [ast.parse(text, mode="eval").body
                        for text in block.templates.render("callbacks")]
    return ";\n    ".join(f"this->{block.name}->{call.func.id}({argument})" for call in calls
                          if (argument := translator.following_variables(call.args[0])))


def literal(value: Any) -> str:
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value)).replace("inf", "HUGE_VAL")
    if isinstance(value, numbers.Complex):
        return f"gr_complex({literal(value.real)}, {literal(value.imag)})"
    return _braces([literal(entry) for entry in value])


def _braces(entries: list[str]) -> str:
    lines = (", ".join(entries[i:i + 8]) for i in range(0, len(entries), 8))
    return "{ " + ",\n        ".join(lines) + " }" if entries else "{}"


def _complex(values: Any) -> str:
    return literal(np.asarray(values, np.complex64).tolist())


def _points(constellation: Any) -> list[complex]:
    return constellation.points() if hasattr(constellation, "points") else list(constellation)


def _constellation(value: Any) -> str:
    if isinstance(value, numbers.Real):
        return f"{NAMESPACE}qam({int(float(value))})"
    if type(value).__name__ == "Qam":
        return _constellation(value.arity())
    symbol_map = value.pre_diff_code() if hasattr(value, "points") else []
    return (f"gr::digital::constellation_calcdist::make({_complex(_points(value))}, "
            f"{literal(symbol_map)}, 1, 1, gr::digital::constellation::NO_NORMALIZATION)")


def _constellations(value: Any) -> str:
    several = isinstance(value, (list, tuple, np.ndarray)) and not np.isscalar(value[0])
    return _braces([_constellation(entry) for entry in (value if several else [value])])


def _ldpc_code(code: Any) -> str:
    kind, *arguments = code._recipe
    if kind == "nr":
        arguments[2:] = [arguments[2:] + [[]]]
    if kind == "alist":
        arguments = [arguments[0].decode(errors="replace")]
    function = {"alist": "from_alist_text", "base": "from_base"}.get(kind, kind)
    return f"{NAMESPACE}ldpc_code::{function}({', '.join(map(literal, arguments))})"


class _Translator:
    def __init__(self, flowgraph: Any) -> None:
        self.namespace = dict(flowgraph.namespace)
        self.blocks = {block.name: block for block in flowgraph.iter_enabled_blocks()}

    def value(self, node: ast.expr) -> Any:
        return eval(ast.unparse(node), self.namespace)

    def following_variables(self, node: ast.expr) -> Optional[str]:
        """C++ for a number or string that depends on variables, if it is simple enough."""
        return self.arithmetic(node) if self.has_variables(node) else None

    def has_variables(self, node: ast.expr) -> bool:
        return any(isinstance(part, ast.Name) and part.id in self.blocks for part in ast.walk(node))

    def arithmetic(self, node: ast.expr) -> Optional[str]:
        if not isinstance(self.value(node), (numbers.Real, str)):
            return None
        if not self.has_variables(node):
            return literal(self.value(node))
        if isinstance(node, ast.Name):
            return node.id
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            operand = self.arithmetic(node.operand)
            return operand and f"(-{operand})"
        if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
            left, right = self.arithmetic(node.left), self.arithmetic(node.right)
            return left and right and OPERATORS[type(node.op)].format(left, right)
        return None

    def expression(self, node: ast.expr) -> str:
        return self.following_variables(node) or literal(self.value(node))

    def format(self, node: ast.expr) -> str:
        """A format has no value to write down, so its making is repeated wherever it is used."""
        if isinstance(node, (ast.List, ast.Tuple)):
            return ", ".join(map(self.format, node.elts))
        if isinstance(node, ast.Name) and node.id in self.blocks:
            return self.format(python_call(self.blocks[node.id]))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            if node.func.attr in FORMATS:
                return self.construction(node)
            if node.func.attr == "frame":
                return f"{self.format(node.func.value)}.frame()"
            if node.func.attr == "wifi":
                return f"{NAMESPACE}frame_format::wifi({self.expression(node.args[0])})"
        raise ValueError(f"C++ needs the ID of a format block in place of {ast.unparse(node)}")

    def construction(self, call: Any) -> str:
        name = call.func.attr
        arguments = [self.argument(name, place, node) for place, node in enumerate(call.args)]
        function = f"{NAMESPACE}{name}" if name in FORMATS else f"{NAMESPACE}{name}::make"
        if name in WITHOUT_OPTIONS:
            arguments += [self.expression(keyword.value) for keyword in call.keywords]
            return f"{function}({', '.join(arguments)})"
        lines = [f"{NAMESPACE}{name}_options given;",
                 *(f"given.{field} = {text};" for field, text in self.fields(name, call)),
                 f"return {function}({', '.join([*arguments, 'given'])});"]
        return "[&] {\n    " + "\n".join(lines).replace("\n", "\n    ") + "\n}()"

    def argument(self, name: str, place: int, node: ast.expr) -> str:
        value = self.value(node)
        if name == "channel_estimator" and place == 1:
            return _braces([self.format(node)])
        if type(value).__name__ in FORMATS:
            return self.format(node)
        if hasattr(value, "_recipe"):
            return _ldpc_code(value)
        if (name, place) in (("mapper", 1), ("hard_detector", 2), ("soft_detector", 2),
                             ("iterative_receiver", 2)):
            order = self.following_variables(node)
            return f"{{ {NAMESPACE}qam({order}) }}" if order else _constellations(value)
        if (name, place) == ("burst_sync", 1):
            return _complex(np.atleast_2d(value))
        if name == "frame_format":
            shape = np.shape(value)
            return f"{shape[-1]}, {shape[0]}, {_complex(np.ravel(value))}"
        if isinstance(value, (list, tuple)):  # polynomials, which have an overload to themselves
            return f"std::vector<int>{literal(value)}"
        return self.expression(node)

    def fields(self, name: str, call: ast.Call) -> Iterator[tuple[str, str]]:
        """Each member of the options to set, with its value. None leaves the default."""
        for code in (value for value in map(self.value, call.args) if hasattr(value, "_recipe")):
            prefix = {"ldpc_decoder": "", "iterative_receiver": "ldpc."}.get(name)
            yield from ((prefix + key, literal(value)) for key, value in code._options.items()
                        if prefix is not None and value is not None)
        for keyword in call.keywords:
            value = self.value(keyword.value)
            if keyword.arg is None:
                yield from self.core_options(keyword.value)
            elif keyword.arg in CORE_OPTIONS.get(name, ()):
                yield from self.core_options(ast.Dict([ast.Constant(keyword.arg)], [keyword.value]))
            elif value is not None:
                yield from self.field(name, keyword.arg, keyword.value, call)

    def core_options(self, node: ast.expr) -> Iterator[tuple[str, str]]:
        """A dictionary of options that go to the core by name."""
        if not isinstance(node, ast.Dict):
            entries = self.value(node)
            node = ast.Dict([ast.Constant(key) for key in entries],
                            [ast.Constant(np.asarray(entry).item()) for entry in entries.values()])
        for key, entry in zip(node.keys, node.values):
            if key is None:
                yield from self.core_options(entry)
            elif (value := self.value(entry)) is not None:
                text = self.expression(entry)
                yield (f"core[{self.expression(key)}]",
                       text if isinstance(value, str) else f"double({text})")

    def field(self, name: str, key: str, node: ast.expr,
              call: ast.Call) -> Iterator[tuple[str, str]]:
        value = self.value(node)
        if key == "channel" and isinstance(value, str):
            n_tx, n_rx = map(self.value, call.args[:2])
            value = load_channels(value, (n_rx, n_tx))
        if key in FLAT_ARRAYS or (key == "noise_var" and np.ndim(value) > 0):
            yield key.replace("noise_var", "noise_cov"), _complex(np.ravel(value))
        elif key == "code" and name not in ("ofdm_format", "stream_monitor"):
            if isinstance(value, str):
                yield "code.name", self.expression(node)
            else:
                yield from zip(("code.linear", "code.conjugate"),
                               map(_complex, value if np.ndim(value) == 3 else [value]))
        elif key == "constellation":
            yield key, _constellation(value) + ("->points()" if name == "ofdm_format" else "")
        elif key == "mapping":
            yield key, _complex(np.reshape(value, (-1, *np.shape(value)[-2:])))
        elif key.endswith("_carriers"):
            yield key, f"std::vector<int>{literal(np.ravel(list(value)))}"
        else:
            yield key, self.expression(node)
