# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block definitions in grc/ call. Only GNU Radio Companion runs this package.

Both parts work from a definition's Python `make` template, so it states each argument once.
"""
from .checks import check, made_or_none  # noqa: F401
