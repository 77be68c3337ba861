/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sorted QR of the real channel, extended by the regulariser's rows if it has one. */
#include "detect/scalar/tree.h"

#include "linalg/gram_schmidt.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Below this share of its squared length, what projection leaves of a column is rounding alone. */
static const double VANISHED = 1e-26;
/* The largest entry of the channel is kept within this factor of 1. */
static const double SAFE_RANGE = 1e60;

/* The real channel, one column for each stage, in the order of the symbols. */
typedef struct {
    const sbs_tree_plan* plan;
    sbs_gram_schmidt gs;        /* a column has the samples' rows, then the regulariser's */
    int first[SBS_MAX_SYMBOLS]; /* each symbol's first column */
    double norm[SBS_MAX_LEVELS],
        residual[SBS_MAX_LEVELS]; /* before and after projection, squared */
    int column_at[SBS_MAX_LEVELS];
    int level_of[SBS_MAX_LEVELS]; /* -1 until it has one */
} qr;

static double* column(const qr* q, int c) { return q->plan->columns + (size_t)c * q->gs.length; }

/* [level]: how much of each earlier level's column is in column c. */
static double* mu(const qr* q, int c) { return q->plan->mu + c * q->plan->levels; }

bool sbs_tree_plan_init(sbs_tree_plan* plan, const sbs_link* link)
{
    *plan = (sbs_tree_plan){ .link = link, .rows = 2 * link->rows, .on_grid = true };
    for (int i = 0; i < link->n_distinct; i++)
        if (!sbs_stages_init(&plan->distinct[i], &link->distinct[i]))
            return false;
    for (int s = 0; s < link->symbols; s++) {
        plan->stages[s] = &plan->distinct[link->alphabet[s] - link->distinct];
        plan->levels += plan->stages[s]->count;
        plan->on_grid &= plan->stages[s]->on_grid;
    }
    plan->columns = malloc(sizeof(double) * plan->levels * (plan->rows + plan->levels));
    plan->mu = malloc(sizeof(double) * plan->levels * plan->levels);
    return plan->columns && plan->mu;
}

void sbs_tree_plan_free(sbs_tree_plan* plan)
{
    for (int i = 0; i < SBS_MAX_SYMBOLS; i++)
        sbs_stages_free(&plan->distinct[i]);
    free(plan->columns);
    free(plan->mu);
}

bool sbs_tree_init(sbs_tree* tree, const sbs_tree_plan* plan)
{
    const size_t n = plan->levels, rows = plan->rows;
    *tree = (sbs_tree){ .level = calloc(n, sizeof(sbs_tree_level)),
                        .r = calloc(n * n + rows * n + rows, sizeof(double)) };
    if (!tree->level || !tree->r)
        return false;
    tree->filter = tree->r + n * n;
    tree->offset = tree->filter + rows * n;
    return true;
}

void sbs_tree_free(sbs_tree* tree)
{
    free(tree->level);
    free(tree->r);
}

/* Adds the samples that symbol s gives when its value is x. */
static void add_response(double* samples, const sbs_link* link, const sbs_channel* channel, int s,
                         double complex x)
{
    for (int i = 0; i < link->rows; i++) {
        double complex sample = channel->linear[i * link->symbols + s] * x;
        if (channel->conjugate)
            sample += channel->conjugate[i * link->symbols + s] * conj(x);
        samples[2 * i] += creal(sample);
        samples[2 * i + 1] += cimag(sample);
    }
}

static void load_columns(qr* q, sbs_tree* tree, const sbs_channel* channel)
{
    const sbs_tree_plan* plan = q->plan;
    const int entries = plan->levels * q->gs.length;
    memset(plan->columns, 0, sizeof(double) * entries);
    memset(tree->offset, 0, sizeof(double) * plan->rows);
    for (int s = 0, c = 0; s < plan->link->symbols; s++) {
        q->first[s] = c;
        for (int stage = 0; stage < plan->stages[s]->count; stage++)
            add_response(column(q, c++), plan->link, channel, s, plan->stages[s]->step[stage]);
        if (plan->stages[s]->mean != 0)
            add_response(tree->offset, plan->link, channel, s, plan->stages[s]->mean);
    }

    double peak = 0;
    for (int i = 0; i < entries; i++)
        peak = sbs_most(peak, fabs(plan->columns[i]));
    tree->scale = peak > 0 ? sbs_least(sbs_most(peak, 1 / SAFE_RANGE), SAFE_RANGE) / peak : 1;
    for (int i = 0; tree->scale != 1 && i < entries; i++)
        plan->columns[i] *= tree->scale;

    tree->shortest = INFINITY;
    for (int c = 0; c < plan->levels; c++) {
        q->residual[c] = q->norm[c] = sbs_dot(column(q, c), column(q, c), plan->rows);
        q->level_of[c] = -1;
        if (q->norm[c] > 0)
            tree->shortest = sbs_least(tree->shortest, q->norm[c]);
    }
    if (peak == 0)
        tree->shortest = 1;
}

static double regulariser_weight(const sbs_tree* tree, const sbs_stages* stages, int stage)
{
    return tree->regulariser / (2 * stages->variance[stage]);
}

static void add_regulariser(qr* q, sbs_tree* tree, bool noise_known)
{
    const sbs_tree_plan* plan = q->plan;
    double power = 0; /* that one real dimension brings to the receiver */
    for (int s = 0; s < plan->link->symbols; s++)
        for (int stage = 0; stage < plan->stages[s]->count; stage++)
            power += q->norm[q->first[s] + stage] * plan->stages[s]->variance[stage] / plan->levels;
    /* The cap is the noise at 6 dB for each stream. Unknown noise is taken to be at 20 dB. */
    tree->regulariser = plan->regularisation == SBS_REGULARISED_MMSE ? 1
                        : noise_known                                ? sbs_least(1, power / 2)
                                                                     : power / 50;
    for (int s = 0, c = 0; s < plan->link->symbols; s++) {
        for (int stage = 0; stage < plan->stages[s]->count; stage++, c++) {
            const double weight = regulariser_weight(tree, plan->stages[s], stage);
            column(q, c)[plan->rows + c] = sqrt(weight);
            q->residual[c] = q->norm[c] += weight;
        }
    }
}

/* Makes a symbol's stage level k, and projects its column out of those that have no level yet. */
static void assign_level(qr* q, sbs_tree* tree, int k, int symbol, int stage)
{
    const sbs_tree_plan* plan = q->plan;
    const int c = q->column_at[k] = q->first[symbol] + stage;
    q->level_of[c] = k;
    sbs_gram_schmidt_append(&q->gs, k, column(q, c), mu(q, c), q->norm[c]);
    if (q->gs.gain[k] <= VANISHED * q->norm[c])
        q->gs.gain[k] = 0;
    const double gain = q->gs.gain[k];

    const sbs_stages* stages = plan->stages[symbol];
    const sbs_range values = stage ? stages->branch[0].next : (sbs_range){ 0, stages->roots };
    tree->level[k] = (sbs_tree_level){
        .stages = stages,
        .symbol = symbol,
        .stage = stage,
        .decides = stages->decides[stage],
        .last_bit = plan->link->first_bit[symbol] + plan->link->alphabet[symbol]->bits - 1,
        .ranks = values.end - values.first,
        .lowest = stages->branch[values.first].value,
        .gain = gain,
        .inverse_gain = gain > 0 ? 1 / gain : 0,
        .weight = regulariser_weight(tree, stages, stage),
    };
    for (int d = 0; d < plan->levels; d++) {
        if (q->level_of[d] < 0) {
            const double part = mu(q, d)[k] = sbs_project_out(&q->gs, k, column(q, d));
            q->residual[d] -= part * part * gain;
        }
    }
}

/* The weakest symbol goes nearest to the leaves, where it is decided last. */
static int next_symbol(const qr* q)
{
    const sbs_tree_plan* plan = q->plan;
    int next = -1;
    double weakest = INFINITY;
    for (int s = 0; s < plan->link->symbols; s++) {
        const int c = q->first[s];
        const double strength = q->residual[c] + q->residual[c + plan->stages[s]->count - 1];
        if (q->level_of[c] < 0 && (next < 0 || (plan->sorted && strength < weakest))) {
            next = s;
            weakest = strength;
        }
    }
    return next;
}

/* The paper's order: all the real parts, then all the imaginary ones. */
static bool stacks_axes(const sbs_tree_plan* plan)
{
    bool joint = false;
    for (int s = 0; s < plan->link->symbols; s++)
        joint |= plan->stages[s]->joint;
    return !plan->sorted && !joint;
}

static void assign_levels(qr* q, sbs_tree* tree)
{
    const sbs_tree_plan* plan = q->plan;
    int k = 0;
    if (stacks_axes(plan)) {
        for (int stage = 1; stage >= 0; stage--)
            for (int s = 0; s < plan->link->symbols; s++)
                if (stage < plan->stages[s]->count)
                    assign_level(q, tree, k++, s, stage);
        return;
    }
    for (int s; (s = next_symbol(q)) >= 0;)
        for (int stage = plan->stages[s]->count - 1; stage >= 0; stage--)
            assign_level(q, tree, k++, s, stage);
}

/* Level k's estimate takes in the errors of the levels above through row k of r's inverse. */
static double linear_gain(const sbs_tree* tree, int n, int k)
{
    double inverse[SBS_MAX_LEVELS], variance = 0;
    for (int j = k; j < n; j++) {
        inverse[j] = j == k;
        for (int i = k; i < j; i++)
            inverse[j] -= inverse[i] * tree->r[j * n + i];
        if (tree->level[j].gain == 0 && inverse[j] * inverse[j] > VANISHED)
            return 0;
        variance += inverse[j] * inverse[j] * tree->level[j].inverse_gain;
    }
    return 1 / variance;
}

void sbs_tree_factor(sbs_tree* tree, const sbs_tree_plan* plan, const sbs_channel* channel)
{
    const int n = plan->levels;
    const bool regularised = plan->regularisation != SBS_UNREGULARISED;
    qr q = { .plan = plan, .gs.length = plan->rows + (regularised ? n : 0) };
    load_columns(&q, tree, channel);
    if (regularised)
        add_regulariser(&q, tree, channel->noise_known);
    assign_levels(&q, tree);

    for (int k = 0; k < n; k++) {
        sbs_tree_level* level = &tree->level[k];
        const int c = q.column_at[k];
        level->above = level->stage ? q.level_of[c - 1] : -1;
        /* A symbol's two stages are mostly orthogonal, and then need not wait for each other. */
        const double coupling = k + 1 < n ? mu(&q, q.column_at[k + 1])[k] : 0;
        level->lowest_term = k + 1 + (coupling * coupling <= VANISHED && level->above == k + 1);
        if (level->stage == level->stages->count - 1)
            tree->last_level[level->symbol] = k;
        for (int j = 0; j < k; j++)
            tree->r[k * n + j] = mu(&q, c)[j];
        for (int i = 0; i < plan->rows; i++)
            tree->filter[k * plan->rows + i] = column(&q, c)[i] * level->inverse_gain;
    }
    for (int k = 0; plan->linear && k < n; k++)
        tree->level[k].linear_gain = linear_gain(tree, n, k);
}
