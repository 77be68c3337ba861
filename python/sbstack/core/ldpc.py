# SPDX-License-Identifier: GPL-3.0-or-later
"""LDPC codes."""
import codecs
import numbers
import os
from fractions import Fraction
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _arguments, _native  # type: ignore[attr-defined]
from ._handle import new_lock

# How a code was made: a kind, then its constructor's arguments. Pickles and the blocks read it.
Recipe = tuple[Any, ...]

# Python sees Ctrl-C only between calls to C, so each call gets about this many coded bits.
_BITS_IN_A_CALL = 1 << 19


class LdpcResult(NamedTuple):
    """All that the decoder knows of each codeword."""

    bits: np.ndarray  # [..., k]
    valid: np.ndarray  # [...], whether every check holds
    iterations: np.ndarray  # [...]
    extrinsic: np.ndarray  # [..., n], at the input's scale


def _create(kind: str, *arguments: Any) -> Any:
    if kind == "base":
        base, lifting = arguments
        return _native.ldpc_create(_arguments.packed(base, np.intc), *base.shape, lifting)
    if kind == "nr":
        form = _native.ldpc_nr_format()
        k, n, form.base_graph, form.redundancy_version, form.interleaver = arguments
        return _native.ldpc_create_nr(k, n, form)
    return {"wifi": _native.ldpc_create_wifi, "alist": _native.ldpc_create_alist}[kind](*arguments)


class LdpcCode:
    """An LDPC code with its encoder and layered decoder.

    `base` is a quasi-cyclic base matrix: -1 stands for a block of zeros, and s for the identity of
    size `lifting` with its columns rotated right by s. Every constructor takes the decoder's
    options:

        iterations=25    the most passes over the checks
        early_stop=True  stop once the checks hold
        llr_scale=0      the input over the true LLR; 0 estimates it for each codeword

    A codeword lies along an array's last axis, with one bit to a byte. An LLR is ln P(1)/P(0).
    Coding releases the GIL. Threads that share a code take turns to decode; copies do not.
    """

    def __init__(self, base: ArrayLike, lifting: int, **options: Optional[float]) -> None:
        matrix = _arguments.numeric("base", base, real=True)
        if matrix.ndim != 2:
            raise ValueError(f"base must be a matrix, not have shape {matrix.shape}")
        shifts = _arguments.integers("base", matrix.flatten()).reshape(matrix.shape)
        self.__setstate__((("base", shifts, _arguments.count("lifting", lifting)), options))

    @classmethod
    def wifi(cls, n: int, rate: Union[str, float, Fraction],
             **options: Optional[float]) -> "LdpcCode":
        """A code of IEEE 802.11: n is 648, 1296 or 1944, and rate "1/2", "2/3", "3/4" or "5/6"."""
        if isinstance(rate, float) and 0 < rate < 1:
            rate = Fraction(rate).limit_denominator(100)
        return cls._from(("wifi", _arguments.count("n", n), str(rate)), options)

    @classmethod
    def nr(cls, k: int, n: int, *, base_graph: int = 0, redundancy_version: int = 0,
           interleaver: int = 0, **options: Optional[float]) -> "LdpcCode":
        """A 5G NR code block of k bits, rate-matched to n as in TS 38.212.

        `base_graph` is 1 or 2, or 0 for the standard's choice. `interleaver` turns the bit
        interleaver on, and is the number of bits in a symbol.
        """
        if interleaver is True:
            raise ValueError("interleaver must be the number of bits in a symbol, not True")
        given = {"k": k, "n": n, "base_graph": base_graph,
                 "redundancy_version": redundancy_version, "interleaver": interleaver}
        return cls._from(("nr", *(_arguments.count(*item) for item in given.items())), options)

    @classmethod
    def from_alist(cls, path: Union[str, os.PathLike], **options: Optional[float]) -> "LdpcCode":
        """The code of a parity-check matrix in an alist file. It need not have full rank."""
        text = Path(path).expanduser().read_bytes()
        if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            text = text.decode("utf-16", "replace").encode()
        try:
            return cls._from(("alist", text), options)
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None

    def with_options(self, **options: Optional[float]) -> "LdpcCode":
        """The same code with a decoder of its own, and these options changed."""
        return self._from(self._recipe, {**self._options, **options})

    @property
    def k(self) -> int:
        """Bits in a message."""
        return self._sizes.k

    @property
    def n(self) -> int:
        """Bits in a codeword, as it is sent."""
        return self._sizes.n

    @property
    def rate(self) -> float:
        """k / n"""
        return self.k / self.n

    @property
    def lifting(self) -> int:
        """The size of the matrix's circulant blocks, or 1 if it has none."""
        return self._sizes.lifting

    @property
    def message_positions(self) -> np.ndarray:
        """Where a codeword holds each bit of the message, or -1 if it is not sent."""
        positions = np.empty(self.k, np.intc)
        _native.ldpc_message_positions(self._handle, positions)
        return positions

    def parity_checks(self) -> tuple[np.ndarray, np.ndarray]:
        """The parity-check matrix, as numpy.nonzero gives one: the rows and columns of its ones.

        A 5G code's columns are its bits before rate matching: the message, fillers up to a whole
        block, and the blocks of parity that it uses.
        """
        rows, columns = np.empty((2, self._sizes.ones), np.intc)
        _native.ldpc_matrix(self._handle, rows, columns)
        return rows, columns

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """[..., k] -> [..., n]"""
        messages, leading = self._rows("bits", _arguments.bits("bits", bits), self.k, np.uint8)
        coded = np.empty((len(messages), self.n), np.uint8)
        for part in self._parts(len(messages)):
            _native.ldpc_encode(self._handle, messages[part], len(coded[part]), coded[part])
        return coded.reshape(*leading, self.n)

    def decode(self, llrs: ArrayLike) -> np.ndarray:
        """[..., n] -> [..., k]. LLRs may have any scale; NaN counts as 0, and infinity as sure."""
        words, leading = self._rows("llrs", _arguments.llrs("llrs", llrs), self.n, np.float32)
        bits = np.empty((len(words), self.k), np.uint8)
        self._decode(words, bits, None, None)
        return bits.reshape(*leading, self.k)

    def decode_soft(self, llrs: ArrayLike) -> LdpcResult:
        """As decode(), with whether the checks hold, the iterations and the extrinsic LLRs."""
        words, leading = self._rows("llrs", _arguments.llrs("llrs", llrs), self.n, np.float32)
        bits = np.empty((len(words), self.k), np.uint8)
        extrinsic = np.empty_like(words)
        outcomes = np.empty((len(words), 2), np.intc)
        self._decode(words, bits, extrinsic, outcomes)
        iterations, valid = outcomes.T.reshape(2, *leading)
        return LdpcResult(bits.reshape(*leading, self.k), valid != 0, iterations,
                          extrinsic.reshape(*leading, self.n))

    def __repr__(self) -> str:
        return f"<LdpcCode {self._recipe[0]}: k={self.k}, n={self.n}, lifting={self.lifting}>"

    def __getstate__(self) -> tuple[Recipe, dict[str, float]]:
        return self._recipe, self._options

    def __setstate__(self, state: tuple[Recipe, dict[str, Any]]) -> None:
        self._recipe: Recipe = state[0]
        self._handle = _create(*self._recipe)
        self._sizes = _native.ldpc_shape(self._handle)
        self._decoder = _native.ldpc_decoder_create(self._handle)
        self._lock = new_lock(self)
        self._options: dict[str, float] = {}
        for name, value in state[1].items():
            if isinstance(value, (numbers.Real, np.bool_)):
                self._options[name] = float(value)
                _native.ldpc_decoder_set(self._decoder, name, float(value))
            elif value is not None:
                raise ValueError(f"{name} must be a number, not {value!r}")

    @classmethod
    def _from(cls, recipe: Recipe, options: dict[str, Any]) -> "LdpcCode":
        code = cls.__new__(cls)
        code.__setstate__((recipe, options))
        return code

    def _rows(self, name: str, values: ArrayLike, length: int,
              dtype: DTypeLike) -> tuple[np.ndarray, tuple[int, ...]]:
        array = _arguments.numeric(name, values, real=True)
        if array.shape[-1:] != (length,):
            raise ValueError(f"{name} has shape {array.shape}; the ({self.n}, {self.k}) code "
                             f"needs {length} along the last axis")
        with np.errstate(over="ignore"):
            return _arguments.packed(array, dtype).reshape(-1, length), array.shape[:-1]

    def _parts(self, count: int) -> Iterator[slice]:
        step = max(1, _BITS_IN_A_CALL // self.n)
        return (slice(first, first + step) for first in range(0, count, step))

    def _decode(self, words: np.ndarray, *outputs: Optional[np.ndarray]) -> None:
        for part in self._parts(len(words)):
            with self._lock:
                _native.ldpc_decode(self._decoder, words[part], len(words[part]),
                                    *(None if out is None else out[part] for out in outputs))
