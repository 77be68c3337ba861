/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How many points each root of the layered detector tries. */
#ifndef SBS_DETECT_FIXED_LAYERED_WINDOW_H
#define SBS_DETECT_FIXED_LAYERED_WINDOW_H

#include "base/options.h"
#include "model/link.h"

/* On a Gray grid, the ranks on each axis. Otherwise the points, and 1. */
typedef struct {
    int side[2];
} sbs_window;

sbs_window sbs_root_window(const sbs_link* link, const sbs_settings* settings, int symbol);

/* The nodes for one vector. A candidate takes no longer than a node of a search does, and counts as
 * one. Beyond 10 symbols it takes and counts (symbols / 10)^2. */
int sbs_layered_nodes(const sbs_link* link, const sbs_settings* settings);

#endif
