# SPDX-License-Identifier: GPL-3.0-or-later
"""MIMO detection on NumPy arrays: the part of gr-sbstack that needs no GNU Radio.

The blocks are in gnuradio.sbstack, which CMake installs.
"""
from . import core  # type: ignore[attr-defined]

__all__ = ["core"]
__version__: str = core.__version__
