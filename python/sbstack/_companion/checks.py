# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows in the Companion why a block's constructor refuses its parameters.

The constructors hold every rule. A definition's only assert calls check(), which makes the block
and rewords a refusal with the labels that the user sees. The Companion can show nothing but the
source of an assert that fails, so check() finds the block on the call stack and marks it itself.
"""
import ast
import inspect
import re
import warnings
from typing import Any, Callable, Optional

# A warning does not stop a flowgraph, so it has no colour. This marks it on the block's face.
WARNED = " (warning)"

# The constructors' words for objects that the Companion makes with blocks.
OBJECTS = {"a frame_format": "the ID of a Frame Format block",
           "an ofdm_format": "the ID of an OFDM Format block",
           "a core.LdpcCode, such as core.LdpcCode.wifi(1944, '1/2')":
           "the ID of an LDPC Code block"}


def check(**stand_ins: str) -> bool:
    """For a definition's asserts. It is always true, so that the Companion adds nothing.

    A constructor must not open the user's files here. `stand_ins` are Python expressions that take
    the place of those keywords' own, unless they are empty.
    """
    block = _block_under_validation()
    if not block.enabled or not all(parameter.is_valid() for parameter in block.params.values()):
        return True  # it is not used, or the Companion has said what is wrong
    call = python_call(block)
    for keyword in call.keywords:
        if stand_in := stand_ins.get(keyword.arg or ""):
            keyword.value = ast.parse(stand_in, mode="eval").body
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            _check_what_only_the_companion_has(block.namespace)
            eval(ast.unparse(call), dict(block.parent_flowgraph.namespace))
        except Exception as refusal:
            parameter, sentence = _reworded(block, str(refusal))
            (parameter or block).add_error_message(sentence)
    _show_warnings(block, [str(found.message) for found in caught if found.category is UserWarning])
    return True


def made_or_none(make: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """For a variable block's value. A refusal is left for check() to explain."""
    try:
        return make(*arguments, **options)
    except Exception:
        return None


def python_call(block: Any) -> ast.Call:
    """The call of the constructor that the generated Python program would have."""
    text = block.templates.render("var_make" if block.is_variable else "make")
    statement: Any = ast.parse(text.strip()).body[0]
    return statement.value


def _check_what_only_the_companion_has(values: dict[str, Any]) -> None:
    if not isinstance(more := values.get("more_options", {}), dict):
        raise ValueError(f"more_options is {more!r}; it must be a dictionary of names and values")
    if (code := values.get("ldpc_code")) is not None and not hasattr(code, "lifting"):
        raise ValueError(f"ldpc_code is {code!r}; it must be the ID of an LDPC Code block, or None")
    if values.get("channel_file") and values["channel"] is not None:
        raise ValueError("channel is given, and so is channel_file; clear one of them")

    given = values.get("constellation")
    for key in ("input", "output"):  # a port's type cannot follow the constellation
        if values.get(key) == "labels" and _most_points(given) > 256:
            raise ValueError(f"{key} is Labels; more than 256 points need Labels (16-bit)")
    if isinstance(given, (list, tuple)) and len(given) > 1 and all(
            isinstance(entry, int) and entry > 1 for entry in given):
        warnings.warn(f"constellation is {given}, which are points; for an order on each stream, "
                      f"write [{', '.join(f'sbstack.qam({order})' for order in given)}]")


def _most_points(given: Any) -> int:
    if hasattr(given, "arity"):
        return given.arity()
    if not isinstance(given, (list, tuple)):
        return given if isinstance(given, int) else 0
    return max([len(given), *map(_most_points, given)])


def _block_under_validation() -> Any:
    frame = inspect.currentframe()
    while frame and not getattr(frame.f_locals.get("self"), "is_block", False):
        frame = frame.f_back
    if not frame:
        raise RuntimeError("check() is only for the asserts of a block definition")
    return frame.f_locals["self"]


def _label(parameter: Any) -> str:
    return parameter.name.removesuffix(WARNED)


def _reworded(block: Any, message: str) -> tuple[Optional[Any], str]:
    """The parameter that a message is about, and the message as a sentence with labels."""
    named = []

    def label(word: re.Match[str]) -> str:
        key = word[1]
        # A plain word such as "code" is a name only where the message says what its value is.
        is_name = ("_" in key or key in ("vlen", "polys") or word[0] != key or word.start() == 0
                   or message.startswith((" is ", " has ", " must "), word.end()))
        if key not in block.params or not is_name:
            return word[0]
        namesakes = (p for p in block.params.values() if p.name == block.params[key].name)
        named.append(min(namesakes, key=lambda parameter: parameter.hide == "all"))
        return re.sub(r" \(.*\)$", "", _label(block.params[key]))

    for theirs, ours in OBJECTS.items():
        message = message.replace(theirs, ours)
    sentence = re.sub(r"(?<![\w'/.-])`?(\w+)`?(?![\w'/-])", label, message).rstrip(".")
    return named[0] if named else None, f"{sentence[:1].upper()}{sentence[1:]}."


def _show_warnings(block: Any, messages: list[str]) -> None:
    from gnuradio.grc.core import Messages  # a flowgraph runs without the Companion

    sentences = dict(_reworded(block, message) for message in messages)
    for parameter in block.params.values():
        was_warned = parameter.name.endswith(WARNED)
        if parameter in sentences and not was_warned:  # every edit validates every block
            Messages.send_warning(f"{block.name}: {sentences[parameter]}")
            parameter.name += WARNED
        elif was_warned and parameter not in sentences:
            parameter.name = _label(parameter)
