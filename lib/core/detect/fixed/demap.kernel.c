/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/demap.h"

/* One axis of a Gray grid, without priors. The top bit is the centre's sign. Its counter-hypothesis
 * is the first point across the middle, which lies k steps from the nearest point, so
 *
 *     LLR = gain * k * (2 |centre| + 1 - k).
 *
 * Folding the axis about its middle then makes the next bit the top one. */
INLINE void demap_gray_axis(vf* llr, const int* output_bit, const int bits, vf centre, vf gain)
{
    UNROLL
    for (int b = bits - 1; b >= 0; b--) {
        const float half = (float)(1 << b);
        const vf distance = v_abs(centre);
        if (b == 0) {
            llr[output_bit[b]] = 2 * gain * centre;
        } else {
            const vf k = v_round(v_min_plus(distance + 0.5F, v_all(half)));
            llr[output_bit[b]] =
                v_flip_sign(gain * k * (2 * distance + 1 - k), (vu)centre & 1U << 31);
        }
        centre = half / 2 - distance;
    }
}

INLINE void demap_grid(const sbs_level* level, const sbs_estimate* estimate, vf* llr,
                       const int re_bits, const int im_bits)
{
    demap_gray_axis(llr, level->output_bit + im_bits, re_bits, estimate->centre.re,
                    estimate->gain.re);
    demap_gray_axis(llr, level->output_bit, im_bits, estimate->centre.im, estimate->gain.im);
}

static vu slice_grid(const sbs_level* level, vc centre)
{
    return u_from(nearest_rank(centre.re + level->mean[0], v_all(level->top[0])))
               << level->axis_bits[1] |
           u_from(nearest_rank(centre.im + level->mean[1], v_all(level->top[1])));
}

static void fill_table(vf* cost, sbs_component c, const sbs_estimate* estimate, const vf* prior)
{
    vf by_code_bit[SBS_MAX_LABEL_BITS];
    for (int b = c.low; prior && b < c.low + c.bits; b++)
        by_code_bit[b] = prior[c.level->output_bit[b]];
    sbs_set_prior_costs(cost, c, prior ? by_code_bit : NULL);
    if (estimate)
        sbs_add_distances(cost, c, estimate);
}

static void demap_by_table(const sbs_level* level, const sbs_estimate* estimate,
                           const sbs_register* vectors, vf* table)
{
    vu position = { 0 };
    for (int i = 0; i < sbs_components(level); i++) {
        const sbs_component c = sbs_component_of(level, i);
        vf least[SBS_MAX_LABEL_BITS][2];
        fill_table(table, c, estimate, vectors->prior);
        if (!vectors->llr)
            position |= sbs_cheapest(table, c.size, least[0]) << c.low;
        else
            sbs_least_by_bit(least, table, c.bits, level->grid);
        for (int b = 0; vectors->llr && b < c.bits; b++) {
            const int bit = sbs_output_bit(c, b);
            vectors->llr[bit] = least[b][0] - least[b][1];
            if (vectors->prior)
                vectors->llr[bit] -= vectors->prior[bit];
        }
    }
    vectors->position[level->symbol] = position;
}

void sbs_demap(const sbs_plan* plan, const sbs_estimate* estimate, const sbs_register* vectors,
               vf* table)
{
    for (int k = 0; k < plan->levels; k++) {
        const sbs_level* level = &plan->level[k];
        if (!level->grid || vectors->prior)
            demap_by_table(level, &estimate[k], vectors, table);
        else if (!vectors->llr)
            vectors->position[level->symbol] = slice_grid(level, estimate[k].centre);
        else if (level->axis_bits[0] == 2 && level->axis_bits[1] == 2)
            demap_grid(level, &estimate[k], vectors->llr, 2, 2);
        else
            demap_grid(level, &estimate[k], vectors->llr, level->axis_bits[0], level->axis_bits[1]);
    }
}

/* exp(-x) for x >= 0, to 4 parts in a million. What would be below 1e-18 stays there. */
INLINE vf exp_of_minus(vf x)
{
    const vf octaves = v_min_plus(x * 1.442695F, v_all(60)), whole = v_round(octaves);
    const vf f = whole - octaves;
    const vf power = 1 + f * (0.6931210F + f * (0.2402235F + f * (0.0559220F + f * 0.0096664F)));
    return (vf)((vu)power - (u_from(whole) << 23));
}

sbs_moments sbs_posterior_moments(const sbs_level* level, const sbs_estimate* estimate,
                                  const vf* prior, vf* table)
{
    vf mean[2], variance[2];
    for (int i = 0; i < sbs_components(level); i++) {
        const sbs_component c = sbs_component_of(level, i);
        fill_table(table, c, estimate, prior);
        vf least = table[0], total = { 0 };
        for (int m = 1; m < c.size; m++)
            least = v_min(least, table[m]);
        for (int m = 0; m < c.size; m++)
            total += table[m] = exp_of_minus(table[m] - least);
        const vf per_total = 1 / total;
        for (int axis = 0; axis < 2; axis++) {
            if (!sbs_spans(c, axis))
                continue;
            vf first = { 0 }, second = { 0 };
            for (int m = 0; m < c.size; m++)
                first += table[m] * sbs_coordinate(c, m, axis);
            mean[axis] = first * per_total;
            for (int m = 0; m < c.size; m++) {
                const vf error = sbs_coordinate(c, m, axis) - mean[axis];
                second += table[m] * error * error;
            }
            variance[axis] = second * per_total;
        }
    }
    return (sbs_moments){ { mean[0], mean[1] }, { variance[0], variance[1] } };
}
