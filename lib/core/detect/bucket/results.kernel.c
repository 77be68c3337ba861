/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bucket/results.h"

#include "detect/backend.h"
#include "detect/lanes/output.h"

void sbs_write_improved(const sbs_group* g)
{
    for (int first = 0; first < g->count; first += LANES) {
        const sbs_problems problems = sbs_group_problems(g, first);
        sbs_leaves best;
        sbs_group_best(g, first, &best);
        sbs_write_chosen_leaves(g->chunk, &problems, &best, (vu)v_load(g->vector + first),
                                slots_from(g->improved, first));
    }
}

/* The LLRs of the bits of each path's code. */
static void rivals_to_llrs(const sbs_group* g, int first, vf* by_path_bit)
{
    const sbs_plan* plan = g->plan;
    const vf best = v_load(g->best + first), rounding = sbs_group_rounding(g, first);
    const vf per_cost = 1 / row(g->qr + first, plan->layout.noise, SLOTS);
    const vf proved = v_load(g->ceiling + first) * per_cost;
    /* Under a node budget, the rivals found so far are the best estimate there is. Otherwise an LLR
     * claims only what is proved, and just keeps the sign of the best leaf where that is nothing.
     */
    const vm estimated = slots_from(g->starved & ~g->cut, first);
    const vf ceiling = v_select(estimated, v_all(INFINITY), v_max(proved, v_all(SBS_UNPROVED_LLR)));
    const vf floor =
        v_select(slots_from(g->cut, first) & v_less(proved, v_all(0)), ceiling, v_all(-INFINITY));

    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++) {
        const vu code = path_code(plan, (vu)row(g->path + first, level->word, SLOTS), level->word);
        for (int b = 0; b < level->bits; b++) {
            const int place = sbs_first_path_bit(level) + b;
            const vm is_one = u_has(code, 1U << (level->shift + b));
            const vf base = best + sbs_group_lean(g, first, place, is_one);
            const vf gap = row(g->rival + first, place, SLOTS) - base;
            const vm tie = v_at_most(v_abs(gap), rounding);
            const vf margin = v_clamp(v_select(tie, v_all(0), gap * per_cost), floor, ceiling);
            by_path_bit[place] = v_select(is_one, margin, -margin);
        }
    }
}

void sbs_write_group_llrs(const sbs_group* g)
{
    const sbs_plan* plan = g->plan;
    const sbs_llr_format format = sbs_llr_format_of(g->settings);
    vf by_path_bit[SBS_MAX_PATH_BITS], llr[SBS_MAX_BITS];
    for (int first = 0; first < g->count; first += LANES) {
        rivals_to_llrs(g, first, by_path_bit);
        for (int c = 0; c < plan->levels; c++) {
            const sbs_level* column = &plan->level[c];
            const vu went_to = u_from(row(g->qr + first, plan->layout.permutation + c, SLOTS));
            for (int b = 0; b < column->bits; b++) {
                vf value = { 0 };
                for (int k = column->alike_begin; k < column->alike_end; k++) {
                    const int place = sbs_first_path_bit(&plan->level[k]);
                    value = v_select(u_equal(went_to, u_all((uint32_t)place)),
                                     by_path_bit[place + b], value);
                }
                llr[column->output_bit[b]] =
                    sbs_format_llr(&format, column, b, value, slots_from(~g->erased, first));
            }
        }
        const int count = g->count - first < LANES ? g->count - first : LANES;
        sbs_write_llrs(g->chunk, (int)bits_of(g->vector[first]), count, llr);
    }
}
