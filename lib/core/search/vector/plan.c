/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "search/vector/plan.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_DIRECT_POINTS = 256, /* beyond this a search is faster */
    MIN_TABLE = 32,          /* a short table is read as whole registers */
};

static bool has_short_axes(const sbs_alphabet* a)
{
    return a->grid && a->axis_bits[0] <= SBS_MAX_AXIS_BITS && a->axis_bits[1] <= SBS_MAX_AXIS_BITS;
}

/* A complex gain serves both axes only if their steps are equal. */
static bool has_square_cells(const sbs_alphabet* a)
{
    return has_short_axes(a) && (!a->axis_bits[0] || !a->axis_bits[1] ||
                                 fabs(a->step[0] - a->step[1]) <= 5e-7 * a->step[0]);
}

bool sbs_plan_exists(const sbs_link* link)
{
    for (int i = 0; link->code.conjugate && i < link->n_distinct; i++)
        if (!link->distinct[i].gray || !has_short_axes(&link->distinct[i]))
            return false;
    return true;
}

int sbs_plan_direct_nodes(const sbs_link* link)
{
    if (link->symbols > 2 || link->code.conjugate)
        return 0;
    int nodes = 0;
    for (int s = 0; s < link->symbols; s++) {
        const sbs_alphabet* a = link->alphabet[s];
        if (!a->gray || !has_square_cells(a) || (link->symbols == 2 && a->size > MAX_DIRECT_POINTS))
            return 0;
        nodes += link->symbols == 2 ? a->size : (1 << a->axis_bits[0]) + (1 << a->axis_bits[1]);
    }
    return nodes;
}

static bool tabulate(sbs_positions* p, const sbs_alphabet* a, bool grid)
{
    const size_t size = a->size < MIN_TABLE ? MIN_TABLE : (size_t)a->size;
    p->label = calloc(size, sizeof *p->label);
    p->spelling = calloc(size, sizeof *p->spelling);
    p->re = calloc(3 * size, sizeof *p->re);
    if (!p->label || !p->spelling || !p->re)
        return false;
    p->im = p->re + size;
    p->slack = p->im + size;

    float peak = 0;
    for (int m = 0; m < a->size; m++) {
        p->label[m] = grid ? a->label_at[m] : (uint16_t)m;
        for (int b = 0; b < a->bits; b++)
            p->spelling[m][b] = p->label[m] >> (a->bits - 1 - b) & 1;
        p->re[m] = (float)(crealf(a->points[m]) / sqrt(a->energy));
        p->im[m] = (float)(cimagf(a->points[m]) / sqrt(a->energy));
        p->slack[m] = -(p->re[m] * p->re[m] + p->im[m] * p->im[m]);
        peak = fmaxf(peak, -p->slack[m]);
    }
    for (int m = 0; m < a->size; m++)
        p->slack[m] += peak;
    return true;
}

static float axis_variance(int bits) { return (float)((1 << 2 * bits) - 1) / 12; }

/* The column of a whole symbol, or of one axis of it in a split plan. */
static sbs_level column(const sbs_plan* plan, int input, bool grid)
{
    const int symbol = plan->split ? input / 2 : input, axis = input % 2;
    const sbs_alphabet* a = plan->link->alphabet[symbol];
    sbs_level c = { .grid = grid, .input = input, .symbol = symbol };
    c.positions = &plan->positions[a - plan->link->distinct];
    if (plan->split) {
        c.axis_bits[0] = a->axis_bits[axis];
        c.symbol_shift = axis ? 0 : a->axis_bits[1];
        c.step = (float)a->step[axis];
        c.origin = (float)(axis ? cimag(a->origin) : creal(a->origin));
    } else if (grid) {
        c.axis_bits[0] = a->axis_bits[0];
        c.axis_bits[1] = a->axis_bits[1];
        c.step = (float)fmax(a->step[0], a->step[1]);
        c.origin = (sbstack_complex)a->origin;
    } else {
        c.step = (float)sqrt(a->energy);
    }
    c.bits = grid ? c.axis_bits[0] + c.axis_bits[1] : a->bits;
    c.energy = grid && c.bits ? axis_variance(c.axis_bits[0]) + axis_variance(c.axis_bits[1]) : 1;

    for (int b = 0; b < c.bits; b++) {
        const int label_bit = grid && a->gray ? a->gray_bit[c.symbol_shift + b] : b;
        c.output_bit[b] = plan->link->first_bit[symbol] + a->bits - 1 - label_bit;
        c.inverted |= (c.positions->label[0] >> label_bit & 1U) << b;
    }
    return c;
}

/* Zero for levels that are alike. Dense constellations are the least reliable, so they go last. */
static int compare_shapes(const sbs_level* a, const sbs_level* b)
{
    if (a->bits != b->bits)
        return b->bits - a->bits;
    if (a->grid != b->grid)
        return b->grid - a->grid;
    return a->grid ? a->axis_bits[0] - b->axis_bits[0] : (int)(a->positions - b->positions);
}

static int compare_columns(const void* first, const void* second)
{
    const sbs_level *a = first, *b = second;
    const int shape = compare_shapes(a, b);
    return shape ? shape : a->input - b->input;
}

static void find_alike(sbs_plan* plan)
{
    for (int begin = 0, end = 0; begin < plan->levels; begin = end) {
        do
            end++;
        while (end < plan->levels && !plan->direct &&
               compare_shapes(&plan->level[begin], &plan->level[end]) == 0);
        for (int k = begin; k < end; k++) {
            plan->level[k].alike_begin = begin;
            plan->level[k].alike_end = end;
        }
    }
}

static void lay_out_paths(sbs_plan* plan)
{
    int word = 0, shift = 0;
    for (int k = plan->levels - 1; k >= 0; k--) {
        sbs_level* level = &plan->level[k];
        /* A level without bits takes one all the same, so that its place is its own. */
        const int width = level->bits ? level->bits : 1;
        if (shift + width > (word ? 32 : SBS_SLOT_SHIFT)) {
            word++;
            shift = 0;
        }
        level->word = word;
        level->shift = shift;
        for (int axis = 0; axis < 2; axis++)
            if (level->axis_bits[axis])
                plan->gray_mask[word] |= ((1U << (level->axis_bits[axis] - 1)) - 1)
                                         << (shift + (axis ? 0 : level->axis_bits[1]));
        shift += width;
    }
    plan->words = word + 1;
    plan->places = word * 32 + shift;
}

static sbs_frame_layout lay_out_frame(int levels, int rows, bool with_outside)
{
    sbs_frame_layout f = { .gain = 0 };
    f.place = f.gain + levels;
    f.coupling = f.place + levels;
    f.noise = f.coupling + levels * (levels - 1);
    f.damping = f.noise + 1;
    f.offset = f.searched = f.damping + 1;
    f.rotation = f.offset + 2 * levels;
    f.outside = f.rotation + 2 * levels * rows;
    f.size = f.outside + (with_outside ? 2 * rows * rows : 0);
    return f;
}

bool sbs_plan_init(sbs_plan* plan, const sbs_link* link, const sbs_settings* settings,
                   sbs_plan_kind kind)
{
    const bool split = link->code.conjugate;
    *plan = (sbs_plan){
        .link = link,
        .split = split,
        .levels = split ? 2 * link->symbols : link->symbols,
        .rows = split ? 2 * link->rows : link->rows,
        .direct = kind == SBS_PLAN_DIRECT,
        .frames = kind == SBS_PLAN_DIRECT ? link->symbols : 1,
        .direct_nodes = sbs_plan_direct_nodes(link),
    };
    bool grid[SBS_MAX_SYMBOLS];
    for (int i = 0; i < link->n_distinct; i++) {
        const sbs_alphabet* a = &link->distinct[i];
        grid[i] = split || (has_square_cells(a) && (a->gray || kind == SBS_PLAN_POINTS));
        if (!tabulate(&plan->positions[i], a, grid[i]))
            return false;
    }
    for (int input = 0; input < plan->levels; input++) {
        const sbs_alphabet* a = link->alphabet[split ? input / 2 : input];
        plan->level[input] = column(plan, input, grid[a - link->distinct]);
    }
    qsort(plan->level, (size_t)plan->levels, sizeof *plan->level, compare_columns);
    find_alike(plan);
    lay_out_paths(plan);
    plan->frame = lay_out_frame(plan->levels, plan->rows,
                                kind == SBS_PLAN_BITS && isfinite(settings->max_cost));
    return true;
}

void sbs_plan_free(sbs_plan* plan)
{
    for (int i = 0; i < SBS_MAX_SYMBOLS; i++) {
        free(plan->positions[i].label);
        free(plan->positions[i].spelling);
        free(plan->positions[i].re);
    }
}
