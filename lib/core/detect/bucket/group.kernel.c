/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bucket/group.h"

bool sbs_group_init(sbs_group* g, const sbs_plan* plan, const sbs_settings* settings)
{
    *g = (sbs_group){ .plan = plan, .settings = settings };
    const struct {
        float** array;
        int rows;
    } parts[] = {
        { &g->qr, plan->layout.searched },
        { &g->target, 2 * plan->levels },
        { &g->best_cost, 1 },
        { &g->runner_up_bound, 1 },
        { &g->residual, 1 },
        { &g->proved_margin, 1 },
        { &g->counter_cost, plan->path_bits },
        { &g->seed_llr, plan->path_bits },
        { &g->prior, plan->path_bits },
        { &g->counter_records, v_padded(plan->path_bits) },
    };
    const size_t n_parts = sizeof parts / sizeof *parts;
    int rows = 0;
    for (size_t i = 0; i < n_parts; i++)
        rows += parts[i].rows;
    float* next = v_calloc((size_t)rows * GROUP_STRIDE, sizeof *next);
    for (size_t i = 0; next && i < n_parts; i++) {
        *parts[i].array = next;
        next += parts[i].rows * GROUP_STRIDE;
    }
    g->vector = v_calloc(GROUP_STRIDE, sizeof *g->vector);
    g->best_path = v_calloc((size_t)plan->words * GROUP_STRIDE, sizeof *g->best_path);
    return next && g->vector && g->best_path;
}

void sbs_group_free(sbs_group* g)
{
    free(g->qr); /* and with it the other rows of floats */
    free(g->vector);
    free(g->best_path);
}

INLINE void add_rows(float* to, const float* from, int rows, vm chosen)
{
    for (int i = 0; i < rows; i++)
        v_pack(to + i * GROUP_STRIDE, chosen, row(from, i, LANES));
}

/* A held channel's factors go into all the free columns at once, and serve later groups too. */
INLINE void add_qr(sbs_group* g, const sbs_babai_points* babai, vm chosen)
{
    const int at = g->count, rows = g->plan->layout.searched;
    if (babai->channel != SBS_NO_CHANNEL && babai->channel == g->channel && at >= g->channel_from)
        return;
    g->channel = babai->channel;
    g->channel_from = at;
    if (babai->channel == SBS_NO_CHANNEL)
        add_rows(g->qr + at, babai->problems.qr, rows, chosen);
    else
        for (int first = at / LANES * LANES; first < GROUP; first += LANES) {
            const vm taken = m_first(at - first);
            for (int i = 0; i < rows; i++)
                v_store(g->qr + i * GROUP_STRIDE + first,
                        v_select(taken, row(g->qr + first, i, GROUP_STRIDE),
                                 row(babai->problems.qr, i, LANES)));
        }
}

void sbs_group_add(sbs_group* g, const sbs_babai_points* babai, vm chosen)
{
    const sbs_plan* plan = g->plan;
    const int at = g->count;
    add_qr(g, babai, chosen);
    add_rows(g->target + at, babai->problems.target, 2 * plan->levels, chosen);
    if (babai->problems.prior)
        add_rows(g->prior + at, babai->problems.prior, plan->path_bits, chosen);
    for (int w = 0; w < plan->words; w++)
        u_pack(g->best_path + w * GROUP_STRIDE + at, chosen, babai->leaves.path[w]);
    v_pack(g->best_cost + at, chosen, babai->leaves.cost);
    v_pack(g->runner_up_bound + at, chosen, babai->runner_up_bound);
    v_pack(g->residual + at, chosen, babai->residual);
    u_pack(g->vector + at, chosen, u_lane() + (uint32_t)babai->first);
    g->count += m_count(chosen);
}
