/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/plan.h"

#include "detect/regularisation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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

bool sbs_is_gray_grid(const sbs_alphabet* a) { return a->gray && has_square_cells(a); }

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
        if (!sbs_is_gray_grid(a))
            return 0;
        nodes += link->symbols == 2 ? a->size : (1 << a->axis_bits[0]) + (1 << a->axis_bits[1]);
    }
    return nodes;
}

bool sbs_plan_is_direct(const sbs_link* link, const sbs_settings* s)
{
    const int nodes = sbs_plan_direct_nodes(link);
    return nodes > 0 && nodes <= s->max_nodes && (s->node_budget == 0 || nodes <= s->node_budget) &&
           !sbs_settings_want_list(s);
}

static bool tabulate(sbs_positions* p, const sbs_alphabet* a, bool grid)
{
    const size_t size = a->size < SBS_MIN_TABLE ? SBS_MIN_TABLE : (size_t)a->size;
    p->label = calloc(size, sizeof *p->label);
    p->unpacked = calloc(size, sizeof *p->unpacked);
    p->reversed = calloc(size, sizeof *p->reversed);
    p->re = calloc(3 * size, sizeof *p->re);
    if (!p->label || !p->unpacked || !p->reversed || !p->re)
        return false;
    p->im = p->re + size;
    p->slack = p->im + size;

    float peak = 0;
    for (int m = 0; m < a->size; m++) {
        p->label[m] = grid ? a->label_at[m] : (uint16_t)m;
        for (int b = 0; b < a->bits; b++) {
            p->unpacked[m][b] = p->label[m] >> (a->bits - 1 - b) & 1;
            p->reversed[m] |= (uint32_t)p->unpacked[m][b] << b;
        }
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

static void find_moments(sbs_level* c, int points)
{
    const int size = c->grid ? 0 : points;
    for (int axis = 0; axis < 2; axis++) {
        const float* value = axis ? c->positions->im : c->positions->re;
        double mean = 0, variance = 0;
        for (int m = 0; m < size; m++)
            mean += (double)value[m] / size;
        for (int m = 0; m < size; m++)
            variance += (value[m] - mean) * (value[m] - mean) / size;
        c->mean[axis] = c->grid ? c->top[axis] / 2 : (float)mean;
        c->variance[axis] = c->grid ? axis_variance(c->axis_bits[axis]) : (float)variance;
    }
    const double complex mean = c->origin + (double)c->step * (c->mean[0] + I * c->mean[1]);
    c->mean_sent = cabs(mean) > 1e-6 * c->step ? (sbstack_complex)mean : 0;
}

/* The level of a whole symbol, or of one axis of it. */
static sbs_level make_level(const sbs_plan* plan, int input, bool grid)
{
    const bool one_axis = plan->levels > plan->link->symbols;
    const int symbol = one_axis ? input / 2 : input, axis = input % 2;
    const sbs_alphabet* a = plan->link->alphabet[symbol];
    sbs_level c = { .grid = grid, .input = input, .symbol = symbol };
    c.positions = &plan->positions[a - plan->link->distinct];
    if (one_axis) {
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
    for (int i = 0; i < 2; i++)
        c.top[i] = (float)((1 << c.axis_bits[i]) - 1);
    c.bits = grid ? c.axis_bits[0] + c.axis_bits[1] : a->bits;
    c.squared_spacing = grid ? 1 : 6 / (float)a->size;
    c.workable_noise = (a->size <= 4 ? 0.3F : 0.1F) * c.squared_spacing; /* found by measuring */
    c.energy = grid && c.bits ? axis_variance(c.axis_bits[0]) + axis_variance(c.axis_bits[1]) : 1;

    for (int b = 0; b < c.bits; b++) {
        const int label_bit = grid && a->gray ? a->gray_bit[c.symbol_shift + b] : b;
        c.output_bit[b] = plan->link->first_bit[symbol] + a->bits - 1 - label_bit;
        c.sign[b] = (uint32_t)(c.positions->label[0] >> label_bit) << 31;
    }
    find_moments(&c, a->size);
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
        /* A level without bits takes one all the same, so that no two start at one bit. */
        const int width = level->bits ? level->bits : 1;
        if (shift + width > (word ? 32 : SBS_MEMBER_SHIFT)) {
            word++;
            shift = 0;
        }
        level->word = word;
        level->shift = shift;
        for (int axis = 0; axis < 2; axis++) {
            level->rank_shift[axis] = (uint32_t)(shift + (axis ? 0 : level->axis_bits[1])) % 32;
            level->rank_mask[axis] = (1U << level->axis_bits[axis]) - 1;
            plan->gray_mask[word] |= level->rank_mask[axis] >> 1 << level->rank_shift[axis];
        }
        shift += width;
        plan->word_bits[word] = shift;
    }
    plan->words = word + 1;
    plan->path_bits = word * 32 + shift;
}

static void lay_out_nibbles(sbs_plan* plan)
{
    const int bits = plan->link->bits;
    for (int i = 0; i < SBS_MAX_NIBBLES; i++)
        plan->nibble_source[i] = (uint32_t)(4 * i / bits * 32 + 4 * i % bits);
    for (int i = 0; i < SBS_MIN_TABLE; i++) {
        const uint8_t bytes[4] = { i & 1, i >> 1 & 1, i >> 2 & 1, i >> 3 & 1 };
        memcpy(&plan->unpacked_nibble[i], bytes, sizeof bytes);
    }
}

static sbs_qr_layout lay_out_qr(const sbs_plan* plan, bool with_residual)
{
    const int levels = plan->levels, rows = plan->rows;
    sbs_qr_layout at = { .noise = sbs_coupling_at(levels, 0, 1) + levels * (levels - 1) };
    at.permutation = at.noise + 1;
    at.regularisation = at.permutation + levels;
    at.offset = at.searched = plan->direct ? at.permutation : at.regularisation + 1;
    at.filter = at.offset + 2 * levels;
    at.residual = at.filter + 2 * levels * rows;
    at.size = at.residual + (with_residual ? 2 * rows * rows : 0);
    return at;
}

static void split_unless_circular(sbs_plan* plan)
{
    for (const sbs_level* c = plan->level; c < plan->level + plan->levels; c++)
        plan->split |= fabsf(c->variance[0] - c->variance[1]) > 1e-5F * c->variance[0];
    for (int k = 0; plan->split && k < plan->levels; k++)
        plan->level[k].input *= 2;
}

bool sbs_plan_init(sbs_plan* plan, const sbs_link* link, const sbs_settings* settings,
                   sbs_plan_kind kind)
{
    const bool by_axis = link->code.conjugate && kind != SBS_PLAN_SYMBOLS;
    *plan = (sbs_plan){
        .link = link,
        .all_grids = true,
        .trusts_noise = kind != SBS_PLAN_POINTS,
        .split = link->code.conjugate,
        .levels = by_axis ? 2 * link->symbols : link->symbols,
        .direct = kind == SBS_PLAN_DIRECT,
        .direct_nodes = sbs_plan_direct_nodes(link),
    };
    bool grid[SBS_MAX_SYMBOLS];
    for (int i = 0; i < link->n_distinct; i++) {
        const sbs_alphabet* a = &link->distinct[i];
        grid[i] = by_axis || (has_square_cells(a) && (a->gray || kind == SBS_PLAN_POINTS));
        plan->all_grids &= grid[i];
        if (!tabulate(&plan->positions[i], a, grid[i]))
            return false;
    }
    for (int input = 0; input < plan->levels; input++) {
        const sbs_alphabet* a = link->alphabet[by_axis ? input / 2 : input];
        plan->level[input] = make_level(plan, input, grid[a - link->distinct]);
    }
    if (kind == SBS_PLAN_SYMBOLS)
        split_unless_circular(plan);
    plan->rows = plan->split ? 2 * link->rows : link->rows;
    plan->columns = plan->split ? 2 * link->symbols : link->symbols;
    qsort(plan->level, (size_t)plan->levels, sizeof *plan->level, compare_columns);
    find_alike(plan);
    lay_out_paths(plan);
    lay_out_nibbles(plan);
    if (kind == SBS_PLAN_SYMBOLS) {
        plan->layout.filter = 2 * plan->columns;
        plan->layout.size = plan->layout.filter + 2 * plan->columns * plan->rows;
        return true;
    }
    /* max_cost needs true costs, and regularising shifts them. */
    const bool true_costs = kind == SBS_PLAN_BITS && isfinite(settings->max_cost);
    const bool wanted = sbs_wants_regularisation(
        link, settings, plan->trusts_noise ? SBS_SEARCH_VECTOR : SBS_SEARCH_VECTOR_NOISE_UNTRUSTED);
    plan->regularised = wanted && !plan->direct && !true_costs;
    plan->layout = lay_out_qr(plan, true_costs);
    return true;
}

void sbs_plan_free(sbs_plan* plan)
{
    for (int i = 0; i < SBS_MAX_SYMBOLS; i++) {
        free(plan->positions[i].label);
        free(plan->positions[i].unpacked);
        free(plan->positions[i].reversed);
        free(plan->positions[i].re);
    }
}
