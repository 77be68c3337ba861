/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_SEARCH_SEQUENTIAL_DEPTH_FIRST_H
#define SBS_SEARCH_SEQUENTIAL_DEPTH_FIRST_H

#include "search.h"

/* Searches all that lies under the path's node at level `top`, in Schnorr and Euchner's order. */
void sbs_depth_first(sbs_search* s, int top);

#endif
