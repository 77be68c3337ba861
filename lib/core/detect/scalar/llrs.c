/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/llrs.h"

#include "detect/backend.h"
#include "detect/log_map.h"

/* margin is how much likelier the best point's value of the bit is than the other, prior included.
 * If it is only a lower bound, `floor` is the least that the output may claim. */
static double extrinsic(const sbs_search* s, int bit, bool one, double margin, double floor)
{
    const double sign = one ? 1 : -1;
    return sign * sbs_most(margin - sign * s->penalties.prior[bit], floor);
}

void sbs_llrs_from_counter_hypotheses(const sbs_search* s, double* llrs)
{
    const sbs_hypotheses* h = &s->hypotheses;
    const double last = sbs_most(h->last, h->best);
    const double floor = last == h->best ? SBS_UNPROVED_LLR : 0;
    for (int k = 0; k < s->levels; k++) {
        const sbs_tree_level* level = &s->tree->level[k];
        for (unsigned bits = level->decides; bits; bits &= bits - 1) {
            const int b = __builtin_ctz(bits), bit = level->last_bit - b;
            const bool missing = h->max_cost < INFINITY && h->counter_cost[bit] >= h->max_cost;
            llrs[bit] = extrinsic(s, bit, h->best_label[k] >> b & 1,
                                  (missing ? last : h->counter_cost[bit]) - h->best,
                                  missing ? floor : -INFINITY);
        }
    }
}

/* Of label bit b of one symbol. weights is NULL for max-log, which stops at the first leaf that
 * flips the bit. */
static sbs_bit_evidence tally_bit(const sbs_hypotheses* h, const double* weights, int symbol, int b)
{
    const int symbols = h->plan->link->symbols;
    const uint16_t* labels = h->labels + symbol;
    sbs_bit_evidence bit = { .gap = INFINITY };
    for (int rank = 0; rank < h->listed && (weights || bit.gap == INFINITY); rank++) {
        const unsigned flips = (labels[rank * symbols] ^ labels[0]) >> b & 1;
        bit.gap = sbs_least(bit.gap, flips ? h->costs[rank] - h->best : INFINITY);
        bit.weight[flips] += weights ? weights[rank] : 0;
    }
    return bit;
}

void sbs_llrs_from_list(const sbs_search* s, double* llrs)
{
    const sbs_hypotheses* h = &s->hypotheses;
    const sbs_link* link = s->plan->link;
    double unlisted = h->costs[h->listed - 1];
    if (h->listed < h->rule.capacity)
        unlisted = h->rule.window < INFINITY ? INFINITY : sbs_most(unlisted, h->unlisted);
    const double floor = h->listed == 1 ? SBS_UNPROVED_LLR : 0;

    double* weights = s->settings->llr_rule == SBS_LOG_MAP ? h->weights : NULL;
    for (int rank = 0; weights && rank < h->listed; rank++)
        weights[rank] = exp(h->best - h->costs[rank]);

    for (int symbol = 0, bit = 0; symbol < link->symbols; symbol++) {
        for (int b = link->alphabet[symbol]->bits - 1; b >= 0; b--, bit++) {
            sbs_bit_evidence found = tally_bit(h, weights, symbol, b);
            const bool missing = found.gap == INFINITY;
            if (missing)
                found.gap = unlisted - h->best;
            llrs[bit] = extrinsic(s, bit, h->labels[symbol] >> b & 1, sbs_llr_magnitude(found),
                                  missing ? floor : -INFINITY);
        }
    }
}
