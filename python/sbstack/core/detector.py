# SPDX-License-Identifier: GPL-3.0-or-later
"""The MIMO detector."""
import copy
from typing import Any, Callable, Literal, Optional, Union, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _arguments, _native, _options  # type: ignore[attr-defined]
from ._batch import Axes, Batch
from ._handle import Handle
from ._layout import Shape
from .fec import ConvolutionalCode
from .ldpc import LdpcCode
from .signals import constellations

_COUNTERS = ("vectors", "nodes", "truncated", "erased", "multiplications", "factorisations")
_Flagged = tuple[np.ndarray, np.ndarray]  # an answer, and which of its vectors were cut


class Detector(Handle):
    """Detects x in y = H x + w.

    `points` is a QAM order, a complex array indexed by label, a GNU Radio constellation object,
    or a list with an array or object for each stream. `output` is what hard() returns: "bits",
    "labels" or "symbols".
    `noise_var` or `noise_cov` serves the calls that give neither. The other options, such as
    algorithm, llr_clip, list_size, code and threads, are the blocks'.

    The arguments of each method broadcast over their leading axes, as in NumPy:

        y          [..., n_rx], or [..., slots, n_rx] with a space-time code
        H          [..., n_rx, n_tx]; a matrix that many vectors share is factored once
        noise_var  [...], E|w|^2 on one antenna
        noise_cov  [..., n_rx, n_rx], or [n_rx] for a diagonal, in place of noise_var
        prior      [..., bits], a-priori LLRs

    algorithm="auto" is exact. "layered", "ep" and "mmse" have a fixed cost, and a search that
    max_nodes or node_budget cuts short gets a fixed-cost answer too. With return_truncated=True,
    hard() and soft() also return a boolean array, [...], that is true for those vectors.

    A search releases the GIL and answers Ctrl-C. Threads that share a detector take turns.
    A copy, or a pickled detector, has the same settings and starts with its totals at zero.
    """

    _REBUILT = ("_routines", "_decide")

    def __init__(self, n_tx: int, n_rx: int, points: Any, *, output: str = "bits",
                 noise_var: Optional[float] = None, noise_cov: Optional[ArrayLike] = None,
                 **options: Any) -> None:
        self._size = _arguments.count("n_tx", n_tx), _arguments.count("n_rx", n_rx)
        self._points, self._options = constellations(points), _options.plain(options)
        self._output, self._noise = output, copy.deepcopy((noise_var, noise_cov))
        super().__init__()

        if noise_var is not None and np.ndim(noise_var) > 0:
            raise ValueError("the option noise_var must be a number; noise_cov takes arrays")
        if noise_var is not None or noise_cov is not None:
            # An erasure has C check the noise now, and costs no search.
            self.hard(np.full(self._axes.y, np.nan), np.ones(self._axes.h))
            self.reset_stats()

    def _open(self) -> None:
        n_tx, n_rx = self._size
        self._handle = _native.detector_create(
            n_tx, n_rx, self._points, _options.native(self._options))
        self._routines: dict[Callable, Any] = {}  # the last repeatable call of each kind

        shape = _native.detector_shape(self._handle)
        self._bits, self._symbols, self._slots = shape.bits, shape.symbols, shape.slots
        code = self._options.get("code")
        coded = code not in ("", "none") if isinstance(code, str) else code is not None
        self._axes = Axes((shape.slots, n_rx) if coded else (n_rx,), (n_rx, n_tx), (shape.bits,))

        outputs: dict[str, tuple[Callable, tuple[Shape, DTypeLike]]] = {
            "bits": (_native.detect_bits, ((shape.bits,), np.uint8)),
            "labels": (_native.detect_labels, ((shape.symbols,), np.uint16)),
            "symbols": (_native.detect_symbols, ((shape.symbols,), np.complex64)),
        }
        if self._output not in outputs:
            raise ValueError(f"output is {self._output!r}; it must be one of {', '.join(outputs)}")
        self._decide, self._decision = outputs[self._output]

    @property
    def bits(self) -> int:
        """Bits in one vector."""
        return self._bits

    @property
    def symbols(self) -> int:
        """Constellation points in one vector: n_tx, unless there is a space-time code."""
        return self._symbols

    @property
    def slots(self) -> int:
        """Channel uses in one vector: 1, unless there is a space-time code."""
        return self._slots

    @overload
    def hard(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike] = ..., *,
             noise_cov: Optional[ArrayLike] = ..., prior: Optional[ArrayLike] = ...,
             return_truncated: Literal[False] = ...) -> np.ndarray: ...

    @overload
    def hard(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike] = ..., *,
             noise_cov: Optional[ArrayLike] = ..., prior: Optional[ArrayLike] = ...,
             return_truncated: Literal[True]) -> _Flagged: ...

    def hard(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike] = None, *,
             noise_cov: Optional[ArrayLike] = None, prior: Optional[ArrayLike] = None,
             return_truncated: bool = False) -> Union[np.ndarray, _Flagged]:
        """The likeliest vector: [..., bits], or [..., symbols] for the other outputs."""
        if return_truncated:
            return self._flagged(self._decide, self._decision, y, H, noise_var, noise_cov, prior)
        return self._detect(self._decide, self._decision, y, H, noise_var, noise_cov, prior)

    @overload
    def soft(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike] = ...,
             prior: Optional[ArrayLike] = ..., *, noise_cov: Optional[ArrayLike] = ...,
             dtype: DTypeLike = ..., return_truncated: Literal[False] = ...) -> np.ndarray: ...

    @overload
    def soft(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike] = ...,
             prior: Optional[ArrayLike] = ..., *, noise_cov: Optional[ArrayLike] = ...,
             dtype: DTypeLike = ..., return_truncated: Literal[True]) -> _Flagged: ...

    def soft(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike] = None,
             prior: Optional[ArrayLike] = None, *, noise_cov: Optional[ArrayLike] = None,
             dtype: DTypeLike = np.float32,
             return_truncated: bool = False) -> Union[np.ndarray, _Flagged]:
        """ln P(1)/P(0), [..., bits]; extrinsic if there is a prior.

        With dtype=np.int8 the LLRs are rounded after llr_scale, and saturate at +-127.
        """
        if dtype is np.float32 or np.dtype(dtype) == np.float32:
            detect = _native.detect_llrs
        elif np.dtype(dtype) == np.int8:
            detect = _native.detect_llrs_int8
        else:
            raise ValueError(f"dtype is {np.dtype(dtype)}; it must be float32 or int8")
        if return_truncated:
            return self._flagged(detect, ((self._bits,), dtype), y, H, noise_var, noise_cov, prior)
        return self._detect(detect, ((self._bits,), dtype), y, H, noise_var, noise_cov, prior)

    def candidates(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike] = None,
                   size: Optional[int] = None, *, noise_cov: Optional[ArrayLike] = None,
                   prior: Optional[ArrayLike] = None) -> tuple[np.ndarray, np.ndarray]:
        """The `size` cheapest vectors, cheapest first: (bits [..., size, bits], costs [..., size]).

        A cost is |y - H x|^2 / noise_var. Places that a stop rule left empty cost infinity.
        """
        size = _arguments.length("size", size, _native.MAX_LIST)
        bits, costs = self._run(
            lambda handle, batch, *out: _native.detect_candidates(handle, batch, size, *out),
            [((size, self._bits), np.uint8), ((size,), np.float32)],
            self._batch(y, H, noise_var, noise_cov, prior))
        return bits, costs

    def iterate(self, y: ArrayLike, H: ArrayLike, noise_var: Optional[ArrayLike],
                code: Union[ConvolutionalCode, LdpcCode], frame_bits: int, iterations: int, *,
                interleaver: Optional[ArrayLike] = None,
                noise_cov: Optional[ArrayLike] = None) -> np.ndarray:
        """Detects and decodes one frame again and again. Returns [iterations, frame_bits].

        The frame's coded bits, then any padding, fill the vectors in row-major order. With an
        interleaver, bit i on the air is coded bit interleaver[i]. With an LDPC code, frame_bits is
        a multiple of its k, and detection ends once the checks of all those codewords hold.
        """
        if isinstance(code, LdpcCode):
            iterate, decoder = _native.iterate_ldpc, code._decoder
        elif isinstance(code, ConvolutionalCode):
            iterate, decoder = _native.iterate, code._handle
        else:
            raise TypeError(f"code must be a ConvolutionalCode or an LdpcCode, not {code!r}")
        frame = _native.coded_frame()
        frame.frame_bits = _arguments.length("frame_bits", frame_bits, _native.MAX_FRAME_BITS)
        if interleaver is not None:
            frame.interleaver = order = _arguments.integers("interleaver", interleaver)
            frame.interleaver_size = len(order)
        iterations = _arguments.length("iterations", iterations, _native.MAX_ITERATIONS)
        bits = np.empty((iterations, frame.frame_bits), np.uint8)
        batch = self._batch(y, H, noise_var, noise_cov, None, in_order=True)
        with self._lock, code._lock:
            iterate(self._handle, decoder, batch.native, frame, iterations, bits)
        return bits

    def stats(self) -> dict[str, int]:
        """Totals since construction or reset_stats()."""
        with self._lock:
            totals = _native.detector_stats(self._handle)
        return {name: getattr(totals, name) for name in _COUNTERS}

    def reset_stats(self) -> None:
        with self._lock:
            _native.detector_reset_stats(self._handle)

    def options(self) -> dict[str, Any]:
        """The value of every option, given or not, as keywords that make the same detector."""
        noise_var, noise_cov = copy.deepcopy(self._noise)
        return {**_options.read_back(self._options), "output": self._output,
                "noise_var": noise_var, "noise_cov": noise_cov}

    def simd(self) -> str:
        """The instruction set in use: "generic", "avx2", "avx512" or "neon"."""
        return _native.detector_simd(self._handle)

    def _batch(self, y: ArrayLike, h: ArrayLike, noise_var: Optional[ArrayLike],
               noise_cov: Optional[ArrayLike], prior: Optional[ArrayLike],
               in_order: bool = False) -> Batch:
        if noise_var is None and noise_cov is None:
            noise_var, noise_cov = self._noise
        return Batch(self._axes, y, h, noise_var, noise_cov, prior, in_order)

    def _detect(self, detect: Callable, output: tuple[Shape, DTypeLike], y: ArrayLike,
                h: ArrayLike, noise_var: Optional[ArrayLike], noise_cov: Optional[ArrayLike],
                prior: Optional[ArrayLike]) -> np.ndarray:
        if noise_var is None and noise_cov is None:
            noise_var, noise_cov = self._noise
        if prior is None and noise_cov is None and detect in self._routines:
            with self._lock:
                result = self._routines[detect].repeat(y, h, noise_var)
            if result is not None:
                return result
        batch = self._batch(y, h, noise_var, noise_cov, prior)
        result, = self._run(detect, [output], batch)
        if batch.repeatable:
            self._routines[detect] = _native.routine(self._handle, batch.native, y, h, result)
        return result

    def _flagged(self, detect: Callable, output: tuple[Shape, DTypeLike], y: ArrayLike,
                 h: ArrayLike, noise_var: Optional[ArrayLike], noise_cov: Optional[ArrayLike],
                 prior: Optional[ArrayLike]) -> _Flagged:
        def flagging(handle: Any, native: Any, out: np.ndarray, flags: np.ndarray) -> None:
            native.truncated = flags
            detect(handle, native, out)

        result, truncated = self._run(flagging, [output, ((), np.bool_)],
                                      self._batch(y, h, noise_var, noise_cov, prior))
        return result, truncated

    def _run(self, detect: Callable, outputs: list[tuple[Shape, DTypeLike]],
             batch: Batch) -> list[np.ndarray]:
        results = [batch.layout.allocate(own, dtype) for own, dtype in outputs]
        with self._lock:
            detect(self._handle, batch.native, *results)
        return list(map(batch.layout.unpack, results)) if batch.layout.order else results
