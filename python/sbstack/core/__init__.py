# SPDX-License-Identifier: GPL-3.0-or-later
"""The C core on NumPy arrays, without a flowgraph."""
from ._options import VERSION as __version__  # noqa: F401
from ._options import default_options, option_choices
from .detector import Detector
from .estimation import ChannelEstimator, Estimate, FrameFormat
from .fec import ConvolutionalCode, ConvolutionalStream
from .lattice import Lattice, closest_point
from .ldpc import LdpcCode, LdpcResult
from .signals import qam, space_time_code
from .wifi_receiver import WifiFrame, WifiReceiver, wifi_decode, wifi_pcap
from .wifi_transmitter import wifi_encode

__all__ = ["ChannelEstimator", "ConvolutionalCode", "ConvolutionalStream", "Detector", "Estimate",
           "FrameFormat", "Lattice", "LdpcCode", "LdpcResult", "WifiFrame", "WifiReceiver",
           "closest_point", "default_options", "option_choices", "qam", "space_time_code",
           "wifi_decode", "wifi_encode", "wifi_pcap"]
