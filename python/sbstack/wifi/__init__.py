# SPDX-License-Identifier: GPL-3.0-or-later
"""An 802.11n link: HT-mixed, 20 MHz, long guard interval, BCC, MCS 0 to 31."""

from .receiver import wifi_rx
from .stages import Mcs
from .transmitter import wifi_tx

__all__ = ["Mcs", "wifi_rx", "wifi_tx"]
