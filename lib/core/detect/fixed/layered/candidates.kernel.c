/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A bit's LLR is the margin of its counter-hypothesis: the least cost among the candidates that
 * differ from the best one in that bit, less the best cost.
 *
 * Those minima are most of the work, and so they are taken in 16 bits. A margin becomes
 *
 *     closeness = 32767 (1 - sqrt(margin / range)),
 *
 * where `range` is the largest margin that can show in an LLR. The square root keeps small margins
 * precise under a large clip. A lane holds the closeness twice, once for each half of a word of
 * flipped bits. A round brings one bit of each half to the sign, and where that is set lets the
 * closeness compete. */
#include "detect/fixed/layered/candidates.h"

#include "simd/int16.h"

enum { MAX_ROUNDS = SBS_CANDIDATE_BITS / 2 };
static const float MAX_RANGE = 1e5F;

/* A word's bits lie evenly about the border of its halves. */
static void place_levels(sbs_candidates* list)
{
    for (int k = 0; k < list->plan->levels; k++) {
        const sbs_level* level = &list->plan->level[k];
        const int word = list->word[k], shift = list->shift[k] += 16 - list->rounds[word];
        list->place_value[word][k] = (float)(1 << shift);
        if (level->grid)
            list->gray_mask[word] |=
                (level->rank_mask[0] >> 1 << level->axis_bits[1] | level->rank_mask[1] >> 1)
                << shift;
    }
}

bool sbs_candidates_init(sbs_candidates* list, const sbs_plan* plan, int count, double clip)
{
    int word = 0;
    for (int k = 0, used = 0; k < plan->levels; k++) {
        if (used + plan->level[k].bits > SBS_CANDIDATE_BITS) {
            word++;
            used = 0;
        }
        list->word[k] = word;
        list->shift[k] = used;
        used += plan->level[k].bits;
        list->rounds[word] = (used + 7) / 8 * 4;
    }
    list->plan = plan;
    list->words = word + 1;
    place_levels(list);
    list->range = fminf((float)clip * 1.001F, MAX_RANGE); /* past the clip, rounding and all */
    list->count = count;
    list->cost = v_calloc((size_t)count, sizeof(vf));
    list->code = v_calloc((size_t)list->words * (size_t)count, sizeof(vu));
    return list->cost && list->code;
}

void sbs_candidates_free(sbs_candidates* list)
{
    free(list->cost);
    free(list->code);
}

static void costs_to_closeness(sbs_candidates* list, vf best_cost, vf range)
{
    const vf scale = INT16_MAX / v_sqrt(range);
    vf* const end = list->cost + list->count;
    UNROLL
    for (vf* cost = list->cost; cost < end; cost++) {
        const vf margin = v_min_plus(*cost - best_cost, range);
        const vu closeness = u_from((INT16_MAX + 0.5F) - scale * v_sqrt(margin));
        *cost = (vf)(closeness | closeness << 16);
    }
}

INLINE vf margin_of(vi minus_closeness, vf range)
{
    const vf root = v_from_signed(minus_closeness + INT16_MAX) * (1.0F / INT16_MAX);
    return root * root * range;
}

/* Sets margin[b] for the bits of a word. */
INLINE void find_margins(vf* restrict margin, const sbs_candidates* list, int word, vu best,
                         vf range, const int rounds)
{
    const vs* closeness = (const vs*)list->cost;
    const vu* code = list->code + word * list->count;
    const vs to_top = (vs)u_all(1U | 1U << (32 - rounds));
    vs closest[MAX_ROUNDS] = { { 0 } }; /* negated */
    for (int n = 0, count = list->count; n < count; n++) {
        const vs flips = s_multiply_low((vs)(code[n] ^ best), to_top);
#pragma GCC unroll 12
        for (int round = 0; round < rounds; round++)
            closest[round] = s_min_where_negative(
                closest[round], closeness[n], s_multiply_low(flips, s_all((int16_t)(1 << round))));
    }
#pragma GCC unroll 12
    for (int round = 0; round < rounds; round++) {
        margin[15 - round] = margin_of((vi)((vu)closest[round] << 16) >> 16, range);
        margin[15 + rounds - round] = margin_of((vi)closest[round] >> 16, range);
    }
}

INLINE void sign_margins(vf* restrict llr, const sbs_candidates* list, vf margin[][32],
                         const vu* best, vf best_cost, const bool with_untried)
{
    for (int k = 0; k < list->plan->levels; k++) {
        const sbs_level* level = &list->plan->level[k];
        const vf* found = margin[list->word[k]] + list->shift[k];
        vu zeros = ~best[list->word[k]] << (32 - list->shift[k] - level->bits);
        for (int b = level->bits - 1; b >= 0; b--, zeros += zeros) {
            const int bit = level->output_bit[b];
            vf least = found[b];
            if (with_untried) {
                const vf* untried = list->untried[bit];
                const vf flipped = v_select(i_less((vi)zeros, i_all(0)), untried[1], untried[0]);
                least = v_min(least, v_max(flipped - best_cost, v_all(0)));
            }
            llr[bit] = v_flip_sign(least, zeros & 1U << 31);
        }
    }
}

static void write_llrs(sbs_candidates* list, const vu* best, vf best_cost, const vf* prior, vf* llr)
{
    vf range = { 0 }, margin[SBS_CANDIDATE_WORDS][32];
    for (int bit = 0; prior && bit < list->plan->link->bits; bit++)
        range = v_max(range, v_abs(prior[bit]));
    range += list->range;
    costs_to_closeness(list, best_cost, range);
    for (int word = 0; word < list->words; word++)
        if (list->rounds[word] == 4)
            find_margins(margin[word], list, word, best[word], range, 4);
        else if (list->rounds[word] == 8)
            find_margins(margin[word], list, word, best[word], range, 8);
        else
            find_margins(margin[word], list, word, best[word], range, MAX_ROUNDS);

    if (list->has_untried)
        sign_margins(llr, list, margin, best, best_cost, true);
    else
        sign_margins(llr, list, margin, best, best_cost, false);
    for (int bit = 0; prior && bit < list->plan->link->bits; bit++)
        llr[bit] -= prior[bit];
}

/* Returns the least cost, and sets the code of the last candidate that has it. */
static vf find_best(const sbs_candidates* list, vu* best)
{
    const int count = list->count;
    const vf* cost = list->cost;
    vf least = cost[0];
    UNROLL
    for (int n = 1; n < count; n++)
        least = v_min(least, cost[n]);
    for (int word = 0; word < list->words; word++) {
        const vu* code = list->code + word * count;
        vu found = code[0];
        UNROLL
        for (int n = 1; n < count; n++)
            found = u_select(v_less(least, cost[n]), found, code[n]);
        best[word] = found;
    }
    return least;
}

void sbs_candidates_decide(sbs_candidates* list, const vf* prior, const sbs_register* vectors)
{
    vu best[SBS_CANDIDATE_WORDS];
    const vf best_cost = find_best(list, best);
    if (vectors->llr) {
        write_llrs(list, best, best_cost, prior, vectors->llr);
        return;
    }
    for (int word = 0; word < list->words; word++)
        best[word] = undo_gray(best[word], list->gray_mask[word]);
    for (int k = 0; k < list->plan->levels; k++) {
        const sbs_level* level = &list->plan->level[k];
        vectors->position[level->symbol] =
            best[list->word[k]] >> list->shift[k] & ((1U << level->bits) - 1);
    }
}
