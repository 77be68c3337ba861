# SPDX-License-Identifier: GPL-3.0-or-later
"""A MIMO-OFDM link of one's own, from PDUs to PDUs."""

from .receiver import ofdm_rx
from .transmitter import ofdm_tx

__all__ = ["ofdm_rx", "ofdm_tx"]
