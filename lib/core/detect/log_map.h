/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a list of points says about one bit. Costs are in units of the noise variance. */
#ifndef SBS_DETECT_LOG_MAP_H
#define SBS_DETECT_LOG_MAP_H

#include <float.h>
#include <math.h>

typedef struct {
    double gap;       /* from the best point to the cheapest that flips the bit */
    double weight[2]; /* the likelihood of the points that keep it, and of those that flip it */
} sbs_bit_evidence;

/* How much likelier the best point's value is: equation (21), or (20) if weights were summed. */
static inline double sbs_llr_magnitude(sbs_bit_evidence bit)
{
    if (bit.weight[0] == 0)
        return bit.gap;
    return bit.weight[1] > 1e4 * DBL_MIN ? log(bit.weight[0] / bit.weight[1])
                                         : log(bit.weight[0]) + bit.gap;
}

#endif
