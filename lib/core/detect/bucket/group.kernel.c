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
        { &g->vector, 1 },
        { &g->best, 1 },
        { &g->path, plan->words },
        { &g->passed, 1 },
        { &g->residual, 1 },
        { &g->ceiling, 1 },
        { &g->rival, plan->path_bits },
        { &g->prior, plan->path_bits },
        { &g->folded, v_padded(plan->path_bits) },
    };
    const size_t n_parts = sizeof parts / sizeof *parts;
    size_t rows = 0;
    for (size_t i = 0; i < n_parts; i++)
        rows += (size_t)parts[i].rows;
    float* next = v_calloc(rows * SLOTS, sizeof(float));
    for (size_t i = 0; next && i < n_parts; i++) {
        *parts[i].array = next;
        next += parts[i].rows * SLOTS;
    }
    return next;
}

void sbs_group_free(sbs_group* g) { free(g->qr); }

INLINE void add_rows(float* to, const float* from, int rows, vm chosen)
{
    for (int i = 0; i < rows; i++)
        v_pack(to + i * SLOTS, chosen, row(from, i, LANES));
}

/* A held channel's factors go into all the free slots at once, and serve later groups too. */
INLINE void add_qr(sbs_group* g, const sbs_arrivals* a, vm chosen)
{
    const int at = g->count, rows = g->plan->layout.searched;
    if (a->channel != SBS_NO_CHANNEL && a->channel == g->channel && at >= g->channel_from)
        return;
    g->channel = a->channel;
    g->channel_from = at;
    if (a->channel == SBS_NO_CHANNEL)
        add_rows(g->qr + at, a->problems.qr, rows, chosen);
    else
        for (int first = at / LANES * LANES; first < GROUP; first += LANES) {
            const vm taken = m_first(at - first);
            for (int i = 0; i < rows; i++)
                v_store(g->qr + i * SLOTS + first, v_select(taken, row(g->qr + first, i, SLOTS),
                                                            row(a->problems.qr, i, LANES)));
        }
}

void sbs_group_add(sbs_group* g, const sbs_arrivals* a, vm chosen)
{
    const sbs_plan* plan = g->plan;
    const int at = g->count;
    add_qr(g, a, chosen);
    add_rows(g->target + at, a->problems.target, 2 * plan->levels, chosen);
    if (a->problems.prior)
        add_rows(g->prior + at, a->problems.prior, plan->path_bits, chosen);
    for (int w = 0; w < plan->words; w++)
        v_pack(g->path + w * SLOTS + at, chosen, (vf)a->leaves.path[w]);
    v_pack(g->best + at, chosen, a->leaves.cost);
    v_pack(g->passed + at, chosen, a->passed);
    v_pack(g->residual + at, chosen, a->residual);
    v_pack(g->vector + at, chosen, (vf)(u_lane() + (uint32_t)a->first));
    g->count += m_count(chosen);
}
