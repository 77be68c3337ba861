/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The layered detector's candidates, and from them its output. Every candidate serves every bit.
 *
 * A candidate is a cost and the positions of all its symbols, which are packed into words by level.
 * The trees meet the levels in an order that differs from lane to lane, and so they pack with a
 * multiplication: a word is the sum of position * place_value[word][level], in floats. It is kept
 * as its code, with the ranks in Gray code. */
#ifndef SBS_DETECT_FIXED_LAYERED_CANDIDATES_H
#define SBS_DETECT_FIXED_LAYERED_CANDIDATES_H

#include "detect/fixed/method.h"

enum {
    SBS_CANDIDATE_BITS = 24, /* to a word: what a float holds exactly */
    SBS_CANDIDATE_WORDS = SBS_MAX_BITS / SBS_CANDIDATE_BITS
};

typedef struct {
    /* [output bit][value]: an estimate of the cheapest point with that value in that bit, among
     * those whose root lies outside its window. It is infinite for the components that cannot miss
     * a bit, and set anew for each register for the others. */
    vf untried[SBS_MAX_BITS][2];
    bool has_untried;

    const sbs_plan* plan;
    int words, count;
    vf* cost; /* [candidate] */
    vu* code; /* [word][candidate] */

    int word[SBS_MAX_SYMBOLS], shift[SBS_MAX_SYMBOLS]; /* of each level */
    float place_value[SBS_CANDIDATE_WORDS][SBS_MIN_TABLE];
    int rounds[SBS_CANDIDATE_WORDS]; /* of the search for its bits' margins */
    float range;
    uint32_t gray_mask[SBS_CANDIDATE_WORDS]; /* as a plan's */
} sbs_candidates;

/* Free it either way. */
bool sbs_candidates_init(sbs_candidates* list, const sbs_plan* plan, int count, double clip);
void sbs_candidates_free(sbs_candidates* list);

/* Writes the LLRs or the decisions, and spoils the costs. The costs must include the priors. */
void sbs_candidates_decide(sbs_candidates* list, const vf* prior, const sbs_register* vectors);

#endif
