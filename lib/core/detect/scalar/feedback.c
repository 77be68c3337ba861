/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/feedback.h"

#include "detect/scalar/children.h"

/* The cheapest choice so far, and the cheapest with each value of each label bit. */
typedef struct {
    double cost;
    int choice[2];
    unsigned bits; /* those that are followed */
    double with[SBS_MAX_LABEL_BITS][2];
} minima;

static inline void update_minima(minima* m, double cost, int upper, int lower, unsigned label)
{
    if (cost < m->cost) {
        m->cost = cost;
        m->choice[0] = upper;
        m->choice[1] = lower;
    }
    for (unsigned bits = m->bits; bits; bits &= bits - 1) {
        const int b = __builtin_ctz(bits);
        double* least = &m->with[b][label >> b & 1];
        *least = sbs_least(*least, cost);
    }
}

static inline double cost_of(sbs_search* s, int k, int child, double centre, double gain)
{
    const double error = centre - sbs_search_branches(s, k)[child].value;
    s->nodes++;
    s->multiplications += SBS_MULTIPLICATIONS_FOR_NODE;
    return gain * error * error + sbs_search_penalty(s, k, child);
}

static void try_all(sbs_search* s, int k, const sbs_estimate* estimates, int depth, minima* m)
{
    const sbs_branch* branch = sbs_search_branches(s, k);
    const sbs_range children = sbs_search_children(s, k);
    for (int upper = children.first; upper < children.end; upper++) {
        const double cost = cost_of(s, k, upper, estimates[0].centre, estimates[0].gain);
        if (depth == 1) {
            update_minima(m, cost, upper, 0, branch[upper].label);
            continue;
        }
        const double centre = estimates[1].centre - estimates[1].coupling * branch[upper].value;
        s->multiplications++;
        for (int lower = branch[upper].next.first; lower < branch[upper].next.end; lower++)
            update_minima(m, cost + cost_of(s, k - 1, lower, centre, estimates[1].gain), upper,
                          lower, branch[lower].label);
    }
}

static void choose(sbs_search* s, int k, int child)
{
    s->choice[k] = child;
    s->value[k] = sbs_search_branches(s, k)[child].value;
}

static void slice_levels(sbs_search* s, int k, const sbs_estimate* estimates, int depth,
                         double* llrs)
{
    if (depth == 1 && !llrs && !s->penalties.active) {
        sbs_zigzag order = sbs_zigzag_around(s, k, estimates[0].centre);
        choose(s, k, sbs_zigzag_next(&order));
        return;
    }
    const sbs_tree_level* level = &s->tree->level[k];
    minima m;
    m.cost = INFINITY;
    m.choice[0] = sbs_search_children(s, k).first;
    m.choice[1] = level->stages->branch[m.choice[0]].next.first;
    m.bits = llrs ? level->decides | level[1 - depth].decides : 0;
    for (unsigned bits = m.bits; bits; bits &= bits - 1)
        m.with[__builtin_ctz(bits)][0] = m.with[__builtin_ctz(bits)][1] = INFINITY;

    try_all(s, k, estimates, depth, &m);
    choose(s, k, m.choice[0]);
    if (depth == 2)
        choose(s, k - 1, m.choice[1]);
    for (unsigned bits = m.bits; llrs && bits; bits &= bits - 1) {
        const int b = __builtin_ctz(bits);
        llrs[level->last_bit - b] = m.with[b][0] - m.with[b][1];
    }
}

void sbs_slice(sbs_search* s, int k, const sbs_estimate* estimates, double* llrs)
{
    slice_levels(s, k, estimates, sbs_slice_depth(s, k), llrs);
}

sbs_estimate sbs_estimate_level(sbs_search* s, int k, int decided)
{
    const bool coupled = decided > k + 1;
    if (coupled)
        s->value[k + 1] = 0;
    sbs_search_enter(s, k);
    s->multiplications -= coupled;
    return (sbs_estimate){ s->centre[k], s->tree->level[k].gain,
                           coupled ? s->tree->r[(k + 1) * s->levels + k] : 0 };
}

void sbs_babai(sbs_search* s, int top)
{
    s->offered_babai |= top == s->levels;
    while (top > 0) {
        if (s->has_fallback && sbs_search_must_stop(s))
            return;
        /* The path may stop between the two stages of a symbol. */
        const int k = top - 1, depth = s->tree->level[k].stage ? 1 : sbs_slice_depth(s, k);
        sbs_estimate estimates[2] = { sbs_estimate_level(s, k, top) };
        if (depth == 2)
            estimates[1] = sbs_estimate_level(s, k - 1, top);
        slice_levels(s, k, estimates, depth, NULL);
        for (int j = k; j > k - depth; j--) {
            if (j < k)
                sbs_search_enter(s, j);
            const int child = s->choice[j];
            sbs_search_step(s, j, child,
                            sbs_search_visit(s, j, child) + sbs_search_penalty(s, j, child));
        }
        top -= depth;
    }
    uint16_t labels[SBS_MAX_SYMBOLS];
    sbs_search_labels(s, labels);
    if (s->hypotheses.per_bit || !sbs_hypotheses_contain(&s->hypotheses, labels))
        sbs_search_offer(s);
}
