# SPDX-License-Identifier: GPL-3.0-or-later
"""QAM constellations that print their names, which the Companion shows on a block's face."""
from gnuradio import digital

from . import sbstack_python  # type: ignore[attr-defined]


class Qam(digital.constellation_calcdist):
    def __repr__(self) -> str:
        return "BPSK" if self.arity() == 2 else f"{self.arity()}-QAM"


def qam(order: int) -> Qam:
    """A constellation object: Gray QAM with unit mean energy, I bits then Q bits."""
    plain = sbstack_python.qam(order)
    return Qam(plain.points(), [], plain.rotational_symmetry(), 1,
               digital.constellation.NO_NORMALIZATION)
