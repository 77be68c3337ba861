# SPDX-License-Identifier: GPL-3.0-or-later
"""What a simulation counts, and how far the rates can be trusted."""
from typing import NamedTuple

import numpy as np

_Z95 = 1.959964


class Tally(NamedTuple):
    """Totals for one decoder at one SNR. The squares are summed over frames."""
    frames: int = 0
    frame_errors: int = 0
    symbols: int = 0
    symbol_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    vectors: int = 0
    truncated: int = 0
    total_nodes: int = 0
    total_multiplications: int = 0
    symbol_error_squares: int = 0
    bit_error_squares: int = 0
    # Counted only where a frame has several codewords. Otherwise a block is a frame.
    blocks: int = 0
    block_errors: int = 0
    block_error_squares: int = 0

    @staticmethod
    def of(wrong_bits: np.ndarray, wrong_symbols: np.ndarray, stats: dict[str, int],
           blocks: int = 1) -> "Tally":
        """From flags [frame, ...], the detector's counters and the codewords in a frame."""
        frames = len(wrong_bits)
        failed = wrong_bits.reshape(frames, blocks, -1).any(2).sum(1)
        by_block = (frames * blocks, int(failed.sum()), int(failed @ failed)) if blocks > 1 else ()
        bit_errors, symbol_errors = (
            wrong.reshape(frames, -1).sum(1) for wrong in (wrong_bits, wrong_symbols))
        return Tally(
            frames, int(np.count_nonzero(bit_errors)), wrong_symbols.size, int(symbol_errors.sum()),
            wrong_bits.size, int(bit_errors.sum()), wrong_symbols[..., 0].size,
            stats.get("truncated", 0), stats.get("nodes", 0), stats.get("multiplications", 0),
            int(symbol_errors @ symbol_errors), int(bit_errors @ bit_errors), *by_block)

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(self, other)))

    def measures(self) -> dict[str, float]:
        """Error rates with their 95% intervals, and the work for a vector where it was counted."""
        values, by_frame = {}, (self.frames, self.frame_errors, self.frame_errors)
        by_block = (self.blocks, self.block_errors, self.block_error_squares)
        for name, (trials, errors, squares) in [
                ("ser", (self.symbols, self.symbol_errors, self.symbol_error_squares)),
                ("ber", (self.bits, self.bit_errors, self.bit_error_squares)),
                ("fer", by_frame), ("bler", by_block if self.blocks else by_frame)]:
            values[name] = errors / trials
            values[f"{name}_low"], values[f"{name}_high"] = interval(
                self.frames, trials, errors, squares)
        for name, total in [("nodes", self.total_nodes),
                            ("multiplications", self.total_multiplications)]:
            if total:
                values[name] = total / self.vectors
        return values


def interval(frames: int, trials: int, errors: int, squares: int) -> tuple[float, float]:
    """Wilson's 95% interval for errors / trials.

    Errors come in bursts, and only frames are independent. So the trials count as the number of
    independent ones that would show the variance seen from frame to frame (Kish's design effect).
    """
    rate = errors / trials
    variance = (squares - errors**2 / frames) / trials**2
    n = min(rate * (1 - rate) / variance, trials) if variance > 0 else frames
    centre = rate + _Z95**2 / (2 * n)
    reach = _Z95 * (rate * (1 - rate) / n + (_Z95 / (2 * n)) ** 2) ** 0.5
    low, high = ((centre + sign * reach) / (1 + _Z95**2 / n) for sign in (-1, 1))
    return low if errors else 0.0, high if errors < trials else 1.0
