# SPDX-License-Identifier: GPL-3.0-or-later
"""Exact MIMO detection for GNU Radio with the Spherical-Bound Stack decoder."""

from . import _companion, core  # noqa: F401
from .sbstack_python import *  # noqa: F401, F403
from ._qam import qam  # noqa: F401
from .ofdm import ofdm_rx, ofdm_tx  # noqa: F401
from .wifi import wifi_rx, wifi_tx  # noqa: F401
