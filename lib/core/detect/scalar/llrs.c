/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/llrs.h"

#include "detect/backend.h"
#include "detect/log_map.h"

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
    const double last = sbs_most(goal->last, goal->best);
    const double floor = last == goal->best ? SBS_UNPROVED_LLR : 0;
    for (int k = 0; k < s->levels; k++) {
        const sbs_tree_level* level = &s->tree->level[k];
        for (unsigned bits = level->decides; bits; bits &= bits - 1) {
            const int b = __builtin_ctz(bits), bit = level->last_bit - b;
            const bool missing = goal->max_cost < INFINITY && goal->rival[bit] >= goal->max_cost;
            llrs[bit] = extrinsic(s, bit, goal->best_label[k] >> b & 1,
                                  (missing ? last : goal->rival[bit]) - goal->best,
                                  missing ? floor : -INFINITY);
        }
    }
}

/* Of label bit b of one symbol. weights is NULL for max-log, which stops at the first rival. */
static sbs_bit_evidence tally_bit(const sbs_goal* goal, const double* weights, int symbol, int b)
{
    const int symbols = goal->plan->link->symbols;
    const uint16_t* labels = goal->labels + symbol;
    sbs_bit_evidence bit = { .gap = INFINITY };
    for (int place = 0; place < goal->listed && (weights || bit.gap == INFINITY); place++) {
        const unsigned flips = (labels[place * symbols] ^ labels[0]) >> b & 1;
        bit.gap = sbs_least(bit.gap, flips ? goal->costs[place] - goal->best : INFINITY);
        bit.weight[flips] += weights ? weights[place] : 0;
    }
    return bit;
}

void sbs_llrs_from_list(const sbs_search* s, double* llrs)
{
    const sbs_goal* goal = &s->goal;
    const sbs_link* link = s->plan->link;
    double unlisted = goal->costs[goal->listed - 1];
    if (goal->listed < goal->rule.capacity)
        unlisted = goal->rule.window < INFINITY ? INFINITY : sbs_most(unlisted, goal->unlisted);
    const double floor = goal->listed == 1 ? SBS_UNPROVED_LLR : 0;

    double* weights = s->settings->llr_rule == SBS_LOG_MAP ? goal->weights : NULL;
    for (int place = 0; weights && place < goal->listed; place++)
        weights[place] = exp(goal->best - goal->costs[place]);

    for (int symbol = 0, bit = 0; symbol < link->symbols; symbol++) {
        for (int b = link->alphabet[symbol]->bits - 1; b >= 0; b--, bit++) {
            sbs_bit_evidence found = tally_bit(goal, weights, symbol, b);
            const bool missing = found.gap == INFINITY;
            if (missing)
                found.gap = unlisted - goal->best;
            llrs[bit] = extrinsic(s, bit, goal->labels[symbol] >> b & 1, sbs_llr_magnitude(found),
                                  missing ? floor : -INFINITY);
        }
    }
}
