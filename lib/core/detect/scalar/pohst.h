/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pohst's enumeration: depth first, each level from its lower bound to its upper one. */
#ifndef SBS_DETECT_SCALAR_POHST_H
#define SBS_DETECT_SCALAR_POHST_H

#include "detect/scalar/search.h"

/* Calls at_leaf with the path on each leaf inside the search's sphere. If `shrinks`, the search's
 * bound cuts the sphere as it falls. */
void sbs_pohst(sbs_search* s, bool shrinks, void (*at_leaf)(sbs_search* s, void* context),
               void* context);

/* The usual at_leaf. */
void sbs_pohst_offer(sbs_search* s, void* context);

#endif
