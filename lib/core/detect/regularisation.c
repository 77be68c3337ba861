/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/regularisation.h"

#include <math.h>

/* The regulariser then adds the same to every point, so there is nothing to take out. */
static bool has_constant_modulus(const sbs_link* link)
{
    for (int i = 0; i < link->n_distinct; i++) {
        const sbs_alphabet* alphabet = &link->distinct[i];
        for (int m = 0; m < alphabet->size; m++)
            if (fabs(cabs(alphabet->points[m]) / sqrt(alphabet->energy) - 1) > 1e-3)
                return false;
    }
    return true;
}

/* A deep tree over a nearly square channel, with at most four points at each level. */
static bool is_deep_and_narrow(const sbs_link* link, int least_symbols)
{
    for (int i = 0; i < link->n_distinct; i++)
        if (link->distinct[i].bits > 2)
            return false;
    return !link->code.conjugate && link->symbols >= least_symbols &&
           4 * link->rows <= 5 * link->symbols;
}

bool sbs_wants_regularisation(const sbs_link* link, const sbs_settings* settings,
                              sbs_search_kind search)
{
    if (settings->regularise != SBS_REGULARISE_AUTO)
        return settings->regularise == SBS_REGULARISE_ON;
    if (settings->bias > 0)
        return false;
    if (link->symbols > link->rows)
        return true;
    /* A named algorithm is counted on the tree that its literature uses. */
    if (search == SBS_SEARCH_SCALAR)
        return settings->algorithm == SBS_ALGORITHM_AUTO && has_constant_modulus(link);
    return is_deep_and_narrow(link, search == SBS_SEARCH_VECTOR ? 4 : 6);
}
