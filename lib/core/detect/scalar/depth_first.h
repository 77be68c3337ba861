/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_DETECT_SCALAR_DEPTH_FIRST_H
#define SBS_DETECT_SCALAR_DEPTH_FIRST_H

#include "detect/scalar/search.h"

/* Searches all that lies under the path's node at level `top`, in Schnorr and Euchner's order. */
void sbs_depth_first(sbs_search* s, int top);

#endif
