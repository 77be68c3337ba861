# SPDX-License-Identifier: GPL-3.0-or-later
"""The C core on NumPy arrays, without a flowgraph."""
from .detector import Detector
from .estimation import ChannelEstimator, Estimate, FrameFormat
from .fec import ConvolutionalCode
from .lattice import Lattice, closest_point
from .ldpc import LdpcCode, LdpcResult
from .signals import qam, space_time_code

__all__ = ["ChannelEstimator", "ConvolutionalCode", "Detector", "Estimate", "FrameFormat",
           "Lattice", "LdpcCode", "LdpcResult", "closest_point", "qam", "space_time_code"]
