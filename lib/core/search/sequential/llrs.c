/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "llrs.h"

#include "path.h"

#include <float.h>

/* margin is how much likelier the best point's value of the bit is than the other, prior included.
 * If it is only a lower bound, `floor` is the least that the output may claim. */
static double extrinsic(const sbs_search* s, int bit, bool one, double margin, double floor)
{
    const double proved = s->frontier - s->goal.best;
    if (s->stopped && fabs(margin) > proved) {
        margin = margin < 0 && proved > 0 ? -proved : proved;
        floor = SBS_UNPROVED_LLR;
    }
    const double sign = one ? 1 : -1;
    return sign * sbs_most(margin - sign * s->penalties.prior[bit], floor);
}

void sbs_llrs_from_rivals(const sbs_search* s, double* llrs)
{
    const sbs_goal* goal = &s->goal;
    for (int k = 0; k < s->levels; k++) {
        const sbs_level* level = &s->tree->level[k];
        for (unsigned bits = level->decides; bits; bits &= bits - 1) {
            const int b = __builtin_ctz(bits), bit = level->last_bit - b;
            llrs[bit] = extrinsic(s, bit, goal->best_label[k] >> b & 1,
                                  goal->rival[bit] - goal->best, -INFINITY);
        }
    }
}

typedef struct {
    double rival;     /* the cheapest listed point that flips the bit */
    double weight[2]; /* the likelihood of the points that keep it, and of those that flip it */
} tally;

static void tally_list(const sbs_search* s, tally* bits)
{
    const sbs_goal* goal = &s->goal;
    const sbs_link* link = s->plan->link;
    const bool sums = s->settings->llr_rule == SBS_LOG_MAP;
    for (int bit = 0; bit < link->bits; bit++)
        bits[bit] = (tally){ .rival = INFINITY };
    for (int place = 0; place < goal->listed; place++) {
        const double cost = goal->costs[place], weight = sums ? exp(goal->best - cost) : 0;
        tally* next = bits;
        for (int symbol = 0; symbol < link->symbols; symbol++) {
            const unsigned flips =
                goal->labels[place * link->symbols + symbol] ^ goal->labels[symbol];
            for (int b = link->alphabet[symbol]->bits - 1; b >= 0; b--, next++) {
                next->rival = sbs_least(next->rival, flips >> b & 1 ? cost : INFINITY);
                next->weight[flips >> b & 1] += weight;
            }
        }
    }
}

/* Equation (21), or (20) if the weights were summed. */
static double margin_of(tally bit, double best)
{
    if (bit.weight[0] == 0)
        return bit.rival - best;
    return log(bit.weight[0]) + (bit.weight[1] > DBL_MIN ? -log(bit.weight[1]) : bit.rival - best);
}

void sbs_llrs_from_list(const sbs_search* s, double* llrs)
{
    const sbs_goal* goal = &s->goal;
    const sbs_link* link = s->plan->link;
    double unlisted = goal->costs[goal->listed - 1];
    if (goal->listed < goal->rule.capacity)
        unlisted = goal->rule.window < INFINITY ? INFINITY : sbs_most(unlisted, goal->unlisted);
    const double floor = goal->listed == 1 ? SBS_UNPROVED_LLR : 0;

    tally bits[SBS_MAX_VECTOR_BITS];
    tally_list(s, bits);
    for (int symbol = 0, bit = 0; symbol < link->symbols; symbol++) {
        for (int b = link->alphabet[symbol]->bits - 1; b >= 0; b--, bit++) {
            const bool missing = bits[bit].rival == INFINITY;
            if (missing)
                bits[bit].rival = unlisted;
            llrs[bit] = extrinsic(s, bit, goal->labels[symbol] >> b & 1,
                                  margin_of(bits[bit], goal->best), missing ? floor : -INFINITY);
        }
    }
}
