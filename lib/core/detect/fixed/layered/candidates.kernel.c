/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A bit's LLR is the margin of its counter-hypothesis: the least cost among the candidates that
 * differ from the best one in that bit, less the best cost.
 *
 * To find those minima, a candidate becomes a 32-bit key for each 12 of its bits:
 *
 *     bits 31 to 20   a one for each bit in which it agrees with the best candidate
 *     bits 19 to 0    its margin, in a floating-point form that keeps the order
 *
 * Masked to the margin and one of the top bits, a key that agrees there is larger than any that
 * does not. So each bit takes just an AND and an unsigned minimum for each candidate. */
#include "detect/fixed/layered/candidates.h"

#include "detect/fixed/components.h"

enum { KEY_BITS = 12, MARGIN_BITS = 32 - KEY_BITS, DROPPED_BITS = 8 };
static const uint32_t MARGIN_MASK = (1U << MARGIN_BITS) - 1;

bool sbs_candidates_init(sbs_candidates* list, const sbs_plan* plan, int capacity)
{
    int word = 0;
    for (int k = 0; k < plan->levels; k++) {
        const sbs_level* level = &plan->level[k];
        word += list->word_bits[word] + level->bits > SBS_CANDIDATE_BITS;
        const int shift = list->shift[k] = list->word_bits[word];
        list->word[k] = word;
        list->word_bits[word] += level->bits;
        list->place_value[word][k] = (float)(1 << shift);
        if (level->grid)
            list->gray_mask[word] |=
                (level->rank_mask[0] >> 1 << level->axis_bits[1] | level->rank_mask[1] >> 1)
                << shift;
    }
    list->plan = plan;
    list->words = word + 1;
    list->capacity = capacity;
    list->cost = v_calloc((size_t)capacity, sizeof(vf));
    list->position = v_calloc((size_t)list->words * (size_t)capacity, sizeof(vu));
    return list->cost && list->position;
}

void sbs_candidates_free(sbs_candidates* list)
{
    free(list->cost);
    free(list->position);
}

/* 1 + margin lies in [1, 2^32), so five bits of its exponent and fifteen of its fraction remain. */
INLINE vu encode_margin(vf margin)
{
    const uint32_t one = bits_of(1), half_step = 1U << (DROPPED_BITS - 1);
    return ((vu)v_min_plus(margin + 1, v_all(4e9F)) - (one - half_step)) >> DROPPED_BITS;
}

INLINE vf decode_margin(vu code) { return (vf)((code << DROPPED_BITS) + bits_of(1)) - 1; }

/* The least margins for `bits` bits of a word, from bit `low` up. */
INLINE void least_margins(vu* restrict out, const sbs_candidates* list, int word, vu best, int low,
                          const int bits)
{
    const vu *margin = (const vu*)list->cost, *position = list->position + word * list->capacity;
    const vu gray_mask = u_all(list->gray_mask[word]), up = u_all((uint32_t)(MARGIN_BITS - low));
    vu least[KEY_BITS];
#pragma GCC unroll 12
    for (int b = 0; b < bits; b++)
        least[b] = u_all(MARGIN_MASK);
    for (int n = 0; n < list->count; n++) {
        const vu changes = position[n] ^ best, flips = changes ^ (changes >> 1 & gray_mask);
        const vu key = (~(flips << up) & ~MARGIN_MASK) | margin[n];
#pragma GCC unroll 12
        for (int b = 0; b < bits; b++)
            least[b] = u_min(least[b], key & (1U << (MARGIN_BITS + b) | MARGIN_MASK));
    }
#pragma GCC unroll 12
    for (int b = 0; b < bits; b++)
        out[b] = least[b];
}

static void find_margins(vu* least, const sbs_candidates* list, int word, vu best)
{
    for (int low = 0; low < list->word_bits[word];) {
        const int left = list->word_bits[word] - low;
        const int bits = left <= 4                                      ? 4
                         : left <= 8 || (left > KEY_BITS && left <= 16) ? 8
                                                                        : KEY_BITS;
        if (bits == 4)
            least_margins(least + low, list, word, best, low, 4);
        else if (bits == 8)
            least_margins(least + low, list, word, best, low, 8);
        else
            least_margins(least + low, list, word, best, low, KEY_BITS);
        low += bits;
    }
}

static void write_llrs(sbs_candidates* list, const vu* best, vf best_cost, const vf* prior, vf* llr)
{
    for (int n = 0; n < list->count; n++)
        list->cost[n] = (vf)encode_margin(list->cost[n] - best_cost);
    vu least[SBS_CANDIDATE_WORDS][SBS_CANDIDATE_BITS];
    for (int word = 0; word < list->words; word++)
        find_margins(least[word], list, word, best[word]);

    for (int k = 0; k < list->plan->levels; k++) {
        const sbs_level* level = &list->plan->level[k];
        const int word = list->word[k];
        vu code = (best[word] ^ (best[word] >> 1 & list->gray_mask[word])) >> list->shift[k];
        for (int b = 0; b < level->bits; b++, code >>= 1) {
            const int bit = level->output_bit[b];
            vf margin = decode_margin(least[word][list->shift[k] + b]);
            if (list->has_untried) {
                const vf untried =
                    v_select(u_has(code, 1), list->untried[bit][0], list->untried[bit][1]);
                margin = v_min(margin, v_max(untried - best_cost, v_all(0)));
            }
            llr[bit] = v_flip_sign(margin, ~code << 31);
            if (prior)
                llr[bit] -= prior[bit];
        }
    }
}

void sbs_candidates_decide(sbs_candidates* list, const vf* prior, const sbs_register* vectors)
{
    vf best_cost;
    const vu index = sbs_cheapest(list->cost, list->count, &best_cost) * LANES + u_lane();
    vu best[SBS_CANDIDATE_WORDS];
    for (int word = 0; word < list->words; word++)
        best[word] = u_gather((const uint32_t*)(list->position + word * list->capacity), index);
    if (vectors->llr) {
        write_llrs(list, best, best_cost, prior, vectors->llr);
        return;
    }
    for (int k = 0; k < list->plan->levels; k++) {
        const sbs_level* level = &list->plan->level[k];
        vectors->position[level->symbol] =
            best[list->word[k]] >> list->shift[k] & ((1U << level->bits) - 1);
    }
}
