# SPDX-License-Identifier: GPL-3.0-or-later
"""The command sbstack-wifi. docs/recordings.md is its manual."""
