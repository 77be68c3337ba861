# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo simulation of MIMO links: the package behind sbstack-sim."""
