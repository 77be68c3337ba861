# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples for sbstack-wifi: SigMF, GNU Radio's File Meta files, and raw files."""
