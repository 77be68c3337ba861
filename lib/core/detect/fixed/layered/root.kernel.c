/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/layered/root.h"

bool sbs_root_init(sbs_root* root, const sbs_plan* plan, int points)
{
    root->choice = v_calloc((size_t)points + SBS_MAX_BATCH, sizeof(sbs_choice));
    bool ready = root->choice;
    for (int i = 0; i < 2; i++) {
        root->point[i] = v_calloc((size_t)points, sizeof(sbs_root_point));
        root->table[i] = v_calloc((size_t)sbs_largest_table(plan), sizeof(vf));
        ready = ready && root->point[i] && root->table[i];
    }
    return ready;
}

void sbs_root_free(sbs_root* root)
{
    for (int i = 0; i < 2; i++) {
        free(root->point[i]);
        free(root->table[i]);
    }
    free(root->choice);
}

/* The ranks nearest to the unbiased centre. */
static void open_plain_window(sbs_root* root, const sbs_step* step, int axis)
{
    const sbs_component c = sbs_component_of(step->level, axis);
    const int side = root->window.side[axis];
    const float span = (float)(side - 1), middle = step->level->mean[axis];
    const float regulariser = sbs_regulariser(step->level, axis);
    const vf centre = on_axis(step->estimate, axis), gain = step->gain.re;
    const vf lowest = nearest_rank(centre * step->unbias + (middle - span / 2),
                                   v_all(step->level->top[axis] - span));
    vf rank = lowest;
    for (sbs_root_point* p = root->point[axis]; p < root->point[axis] + side; p++, rank += 1) {
        const vf z = rank - middle, own_cost = -regulariser * z * z;
        *p = (sbs_root_point){ { z, z },
                               rank * (float)(1 << c.low),
                               own_cost,
                               own_cost + gain * (z - centre) * (z - centre) };
    }
    if (!sbs_can_miss_a_bit(c, side))
        return;
    const vf window_middle = lowest + (span / 2 - middle);
    vf z = v_all(-middle);
    for (int m = 0; m < c.size; m++, z += 1)
        root->table[axis][m] =
            v_select(v_less(v_abs(z - window_middle), v_all((float)side / 2)), v_all(INFINITY),
                     gain * (z - centre) * (z - centre) - regulariser * z * z);
}

/* The cheapest points of the table. With strong priors these are the likeliest point and those that
 * differ from it in one bit, which are the ones that extrinsic LLRs need. */
static void open_window(sbs_root* root, const sbs_step* step, int index)
{
    const sbs_component c = sbs_component_of(step->level, index);
    const int side = root->window.side[index];
    vf* table = root->table[index];
    memcpy(table, step->own_cost[index], (size_t)c.size * sizeof *table);
    sbs_add_distances(table, c, &(sbs_estimate){ step->estimate, step->gain });
    for (int i = 0; i < side; i++) {
        sbs_root_point* p = &root->point[index][i];
        const vu chosen =
            side < c.size ? sbs_cheapest(table, c.size, &p->table_cost) : u_all((uint32_t)i);
        p->z = (vc){ sbs_coordinates(c, chosen, 0), sbs_coordinates(c, chosen, 1) };
        p->position = v_from(chosen << c.low);
        p->own_cost = v_gather((const float*)step->own_cost[index], chosen * LANES + u_lane());
        for (int m = 0; side < c.size && m < c.size; m++)
            table[m] = v_select(u_equal(chosen, u_all((uint32_t)m)), v_all(INFINITY), table[m]);
    }
}

void sbs_root_choose(sbs_root* root, const sbs_step* step, sbs_window window, bool plain)
{
    const bool grid = step->level->grid;
    root->window = window;
    for (int i = 0; i < sbs_components(step->level); i++)
        (plain ? open_plain_window : open_window)(root, step, i);

    sbs_choice* choice = root->choice;
    for (const sbs_root_point* a = root->point[0]; a < root->point[0] + window.side[0]; a++) {
        const vf re = a->z.re - step->estimate.re, centre = step->estimate.im + step->skew * re;
        const vf cost = a->own_cost + step->gain.re * re * re;
        for (const sbs_root_point* b = root->point[1]; b < root->point[1] + window.side[1]; b++) {
            const vf im = (grid ? b : a)->z.im - centre;
            *choice++ = (sbs_choice){ { re, im },
                                      step->gain.im * im * im + (grid ? cost + b->own_cost : cost),
                                      grid ? a->position + b->position : a->position };
        }
    }
    for (int i = 0; i < SBS_MAX_BATCH - 1; i++)
        choice[i] = choice[-1];
}

/* Where the noise is wider than the window, a bit's counter-hypothesis can lie outside it, and a
 * clipped LLR would be far too sure. Such a point costs its entry in the root's table, plus
 * whatever the other symbols add. That is taken to be what they added inside the window, on
 * average. */
void sbs_root_extrapolate(const sbs_root* root, const sbs_step* step, const vf* cost,
                          sbs_candidates* list)
{
    const int* side = root->window.side;
    for (int index = 0; index < sbs_components(step->level); index++) {
        const sbs_component c = sbs_component_of(step->level, index);
        if (!sbs_can_miss_a_bit(c, side[index]))
            continue;
        const int along = index ? 1 : side[1], across = index ? side[1] : 1;
        vf added = { 0 };
        for (int i = 0; i < side[index]; i++) {
            vf least = cost[i * along];
            for (int j = 1; j < side[!index]; j++)
                least = v_min(least, cost[i * along + j * across]);
            added += least - root->point[index][i].table_cost;
        }
        added *= 1 / (float)side[index];
        for (int b = 0; b < c.bits; b++) {
            vf* untried = list->untried[sbs_output_bit(c, b)];
            sbs_least_by_bit(untried, root->table[index], c, b);
            untried[0] += added;
            untried[1] += added;
        }
        list->has_untried = true;
    }
}
