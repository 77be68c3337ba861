# SPDX-License-Identifier: GPL-3.0-or-later
"""Exact MIMO detection for GNU Radio with the Spherical-Bound Stack decoder."""
