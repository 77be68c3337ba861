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
        sbs_write_chosen_leaves(g->chunk, &problems, &best, u_load(g->vector + first),
                                lanes_of(g->improved, first));
    }
}

/* The LLRs of the bits of each path's code. */
static void margins_to_llrs(const sbs_group* g, int first, vf* by_path_bit)
{
    const sbs_plan* plan = g->plan;
    const vf best = v_load(g->best_cost + first), rounding = sbs_group_rounding(g, first);
    const vf llr_per_cost = 1 / sbs_group_noise(g, first);
    const vf proved =
        v_max(v_load(g->proved_margin + first) * llr_per_cost, v_all(SBS_UNPROVED_LLR));
    const vf most = v_select(lanes_of(g->proved_to_clip, first), v_all(INFINITY), proved);

    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++) {
        const vu code = path_code(plan, sbs_group_best_word(g, first, level->word), level->word);
        for (int b = 0; b < level->bits; b++) {
            const int bit = sbs_first_path_bit(level) + b;
            const vm is_one = u_has(code, 1U << (level->shift + b));
            const vf base = best + sbs_group_flip_prior(g, first, bit);
            const vf margin = row(g->counter_cost + first, bit, GROUP_STRIDE) - base;
            const vm tie = v_at_most(v_abs(margin), rounding);
            const vf llr = v_min(v_select(tie, v_all(0), margin * llr_per_cost), most);
            by_path_bit[bit] = v_select(is_one, llr, -llr);
        }
    }
}

void sbs_write_group_llrs(const sbs_group* g)
{
    const sbs_plan* plan = g->plan;
    const sbs_llr_format format = sbs_llr_format_of(g->settings);
    vf by_path_bit[SBS_MAX_PATH_BITS], llr[SBS_MAX_BITS];
    for (int first = 0; first < g->count; first += LANES) {
        margins_to_llrs(g, first, by_path_bit);
        /* Each lane has sorted its columns differently. */
        for (int c = 0; c < plan->levels; c++) {
            const sbs_level* column = &plan->level[c];
            const vu went_to =
                u_from(row(g->qr + first, plan->layout.permutation + c, GROUP_STRIDE));
            for (int b = 0; b < column->bits; b++) {
                vf value = { 0 };
                for (int k = column->alike_begin; k < column->alike_end; k++) {
                    const int path_bit = sbs_first_path_bit(&plan->level[k]);
                    value = v_select(u_equal(went_to, u_all((uint32_t)path_bit)),
                                     by_path_bit[path_bit + b], value);
                }
                llr[column->output_bit[b]] =
                    sbs_format_llr(&format, column, b, value, lanes_of(~g->erased, first));
            }
        }
        const int count = g->count - first < LANES ? g->count - first : LANES;
        sbs_write_llrs(g->chunk, (int)g->vector[first], count, llr);
    }
}
