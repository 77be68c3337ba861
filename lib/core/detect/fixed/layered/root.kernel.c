/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/layered/root.h"

bool sbs_root_init(sbs_root* root, const sbs_plan* plan, int points)
{
    bool ready = true;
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
}

/* The cheapest points of the table. With strong priors these are the likeliest point and those that
 * differ from it in one bit, which are the ones that extrinsic LLRs need. */
static void open_window(sbs_root* root, const sbs_step* step, int index)
{
    const sbs_component c = sbs_component_of(step->level, index);
    const int side = root->window.side[index];
    vf* table = root->table[index];
    memcpy(table, step->prior_cost[index], (size_t)c.size * sizeof *table);
    sbs_add_distances(
        table, c,
        &(sbs_estimate){ { step->start.re, step->start.im + step->skew * step->start.re },
                         step->gain });
    for (int i = 0; i < side; i++) {
        sbs_root_point* p = &root->point[index][i];
        const vu chosen =
            side < c.size ? sbs_cheapest(table, c.size, &p->cost) : u_all((uint32_t)i);
        p->value = sbs_coordinates(c, chosen, index);
        if (c.axis == SBS_BOTH_AXES)
            root->point[1][i] = (sbs_root_point){ .value = sbs_coordinates(c, chosen, 1) };
        p->position = v_from(chosen << c.low);
        p->prior_cost = v_gather((const float*)step->prior_cost[index], chosen * LANES + u_lane());
        for (int m = 0; side < c.size && m < c.size; m++)
            table[m] = v_select(u_equal(chosen, u_all((uint32_t)m)), v_all(INFINITY), table[m]);
    }
}

void sbs_root_open_window(sbs_root* root, const sbs_step* step)
{
    for (int index = 0; index < sbs_components(step->level); index++)
        open_window(root, step, index);
}

/* A plain window needs no table. Gray bit b keeps its value over runs of 2^(b+1) ranks, and if the
 * window lies within a run, the cheapest rank with the other value is next to that run. */
INLINE void extrapolate_plain(const sbs_root* root, const sbs_step* step, sbs_component c, int side,
                              vf added, sbs_candidates* list)
{
    const vf centre = on_axis(step->start, c.axis), never = v_all(INFINITY);
    const vu lowest = u_from(root->point[c.axis]->value), highest = lowest + (uint32_t)(side - 1);
    const vu size = u_all((uint32_t)c.size), code = gray(lowest);
    const int first_bit = side > 2; /* three ranks in a row flip bit 0 */
    vu half_run = u_all(1U << first_bit);
    list->untried[sbs_output_bit(c, 0)][0] = list->untried[sbs_output_bit(c, 0)][1] = never;
    for (int b = first_bit; b < c.bits; b++, half_run += half_run) {
        const vu middle = (lowest + half_run) & -(half_run + half_run);
        const vu above = middle + half_run, below = middle + ~half_run;
        const vf distance =
            v_min_abs(v_select(u_less(above, size), v_from(above) - centre, never),
                      v_select(u_less(half_run, middle), v_from(below) - centre, never));
        const vm outside = u_less(highest, above), is_one = u_shares(code, half_run);
        const vf cost = step->gain.re * distance * distance + added;
        vf* untried = list->untried[sbs_output_bit(c, b)];
        untried[0] = v_select(outside & is_one, cost, never);
        untried[1] = v_select(outside & ~is_one, cost, never);
    }
}

static void extrapolate_by_table(vf* table, sbs_component c, vf added, sbs_candidates* list)
{
    vf least[SBS_MAX_LABEL_BITS][2];
    sbs_least_by_bit(least, table, c.bits, c.level->grid);
    for (int b = 0; b < c.bits; b++)
        for (int value = 0; value < 2; value++)
            list->untried[sbs_output_bit(c, b)][value] = least[b][value] + added;
}

/* What the other symbols add to a point of one component, on average over its window. */
INLINE vf mean_added(const sbs_root* root, sbs_window window, int index, const vf* cost)
{
    const int along = index ? 1 : window.side[1], across = index ? window.side[1] : 1;
    vf added = { 0 };
    UNROLL
    for (int i = 0; i < window.side[index]; i++) {
        vf least = cost[i * along];
        UNROLL
        for (int j = 1; j < window.side[!index]; j++)
            least = v_min(least, cost[i * along + j * across]);
        added += least - root->point[index][i].cost;
    }
    return added * (1 / (float)window.side[index]);
}

INLINE void extrapolate(const sbs_root* root, const sbs_step* step, sbs_window window, bool plain,
                        const vf* cost, sbs_candidates* list)
{
    UNROLL
    for (int index = 0; index < 2; index++) {
        const sbs_component c = sbs_component_of(step->level, index);
        if (index == sbs_components(step->level) || !sbs_can_miss_a_bit(c, window.side[index]))
            continue;
        const vf added = mean_added(root, window, index, cost);
        if (plain)
            extrapolate_plain(root, step, c, window.side[index], added, list);
        else
            extrapolate_by_table(root->table[index], c, added, list);
    }
}

void sbs_root_extrapolate(const sbs_root* root, const sbs_step* step, bool plain, const vf* cost,
                          sbs_candidates* list)
{
    if (plain && root->window.side[0] == 4 && root->window.side[1] == 4)
        extrapolate(root, step, (sbs_window){ { 4, 4 } }, true, cost, list);
    else
        extrapolate(root, step, root->window, plain, cost, list);
}
