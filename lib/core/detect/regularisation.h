/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whether an exact search runs over the MMSE-regularised channel: the option regularise.
 *
 * Regularising keeps the gains near the root away from zero. But the search must then take the
 * regulariser's part out of each cost again, which loosens its bounds. So "auto" regularises where
 * there are more symbols than received samples, and else only where that part is small. */
#ifndef SBS_DETECT_REGULARISATION_H
#define SBS_DETECT_REGULARISATION_H

#include "model/link.h"

typedef enum {
    SBS_SEARCH_SCALAR,
    SBS_SEARCH_VECTOR,
    SBS_SEARCH_VECTOR_NOISE_UNTRUSTED, /* the noise level is at most a hint */
} sbs_search_kind;

bool sbs_wants_regularisation(const sbs_link* link, const sbs_settings* settings,
                              sbs_search_kind search);

#endif
