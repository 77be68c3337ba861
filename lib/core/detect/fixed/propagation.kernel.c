/* SPDX-License-Identifier: GPL-3.0-or-tail */
/* Expectation propagation (Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz, 2014).
 *
 * The unknowns are the n real axes of the symbols, and the channel charges z' G z - 2 b' z. Each
 * axis has a site, a Gaussian that stands in for its constellation and charges
 * precision * (z - mean)^2. As costs are LLRs, a precision or a gain is 1 / (2 variance). A pass
 * has two steps:
 *
 * 1. Each axis gets its cavity: what the channel and the other axes' sites say about it.
 * 2. Each site moves towards the Gaussian that, with the cavity, has the same mean and variance as
 *    the constellation has with the cavity.
 *
 * The last pass demaps its cavities instead. The sites start from the priors, so a single pass is
 * MMSE with parallel interference cancellation.
 *
 * The filter gives b. The method's own factors are G's lower triangle, row by row. */
#include "detect/fixed/demap.h"

enum {
    MAX_AXES = 2 * SBS_MAX_SYMBOLS,
    ROWS = 4, /* of a matrix that are worked on together */
};

static const float DAMPING = 0.4F; /* the share of its way that a site moves in a pass */
/* Floors on a site's variance, in squared steps of the constellation. An early pass may not be sure
 * of an axis: the first floor holds for the first pass, and halves with each. */
static const float FIRST_LEAST_VARIANCE = 1.0F / 32, LEAST_VARIANCE = 1e-6F;
static const float LEAST_GAIN = 1e-20F;
/* A wide cavity on a dense grid keeps its variance. With 1 here, rounding would decide whether its
 * site moves. */
static const float LEAST_SHARPENING = 1.001F;

typedef struct {
    vf precision[MAX_AXES], mean[MAX_AXES]; /* the sites */
    /* G + diag(precision) = L D L'. Rows and columns past the triangle hold zeros. */
    vf inverse[MAX_AXES][MAX_AXES + 1]; /* of L; an odd length spreads it over the cache's sets */
    vf inverse_pivot[MAX_AXES];         /* 1 / D */
    vf channel_pivot[MAX_AXES];         /* D - precision, without the subtraction */
    const sbs_plan* plan;
    int n, passes;
    vf table[];
} propagation;

INLINE const vf* gram_row(const vf* gram, int i) { return gram + i * (i + 1) / 2; }

static void* create(const sbs_plan* plan, const sbs_settings* settings, int* own_factors)
{
    propagation* p = v_calloc(1, sizeof *p + (size_t)sbs_largest_table(plan) * sizeof(vf));
    if (!p)
        return NULL;
    p->plan = plan;
    p->n = 2 * plan->levels;
    p->passes = settings->algorithm == SBS_ALGORITHM_EP ? settings->passes : 1;
    *own_factors = p->n * (p->n + 1) / 2;
    return p;
}

static void factorise(void* state, sbs_wiener* w, vf* factors)
{
    const propagation* p = state;
    const sbs_plan* plan = p->plan;
    const int width = plan->split ? 1 : 2; /* the axes of a column */
    vd per_unit[SBS_MAX_LEVELS];
    for (int c = 0; c < plan->columns; c++)
        per_unit[c] = 1 / (w->noise * (double)w->deviation[c]);
    sbs_wiener_write_matched_filter(w, per_unit, factors);

    vf* gram = factors + plan->layout.size;
    for (int i = 0; i < p->n; i++)
        for (int j = 0; j <= i; j++) {
            const vdc entry = w->matrix[i / width * plan->columns + j / width];
            const int turn = i % width - j % width;
            const vd real = turn == 0 ? entry.re : turn > 0 ? entry.im : -entry.im;
            d_store(gram++, w->half, real * per_unit[i / width] / (double)w->deviation[j / width]);
        }
}

/* Extends the factors by row i. With X the inverse of L so far and g that row of G,
 *     l = X g / D,   D[i] = G[i][i] + precision - l' X g,   X[i] = -l' X. */
static void add_row(propagation* p, int i, const vf* restrict g)
{
    vf* restrict row = p->inverse[i];
    vf pivot = g[i];
    for (int k = 0; k < i; k++)
        row[k] = v_all(0);
    for (int j = 0; j < i; j += ROWS) {
        const int end = j + ROWS < i ? j + ROWS : i;
        const vf* above[ROWS];
        vf l[ROWS] = { { 0 } };
        UNROLL
        for (int r = 0; r < ROWS; r++)
            above[r] = p->inverse[j + r < i ? j + r : 0];
        for (int k = 0; k < end; k++) {
            UNROLL
            for (int r = 0; r < ROWS; r++)
                l[r] += above[r][k] * g[k];
        }
        UNROLL
        for (int r = 0; r < ROWS; r++) {
            const vf product = l[r];
            l[r] = j + r < i ? product * p->inverse_pivot[j + r] : v_all(0);
            pivot -= l[r] * product;
        }
        for (int k = 0; k < end; k++) {
            vf sum = row[k];
            UNROLL
            for (int r = 0; r < ROWS; r++)
                sum -= l[r] * above[r][k];
            row[k] = sum;
        }
    }
    row[i] = v_all(1);
    p->channel_pivot[i] = v_max(pivot, v_all(0));
    p->inverse_pivot[i] = 1 / (p->channel_pivot[i] + p->precision[i]);
}

/* residual = b - G mean */
static void cancel_means(const propagation* p, const vf* gram, const vf* b, vf* restrict residual)
{
    for (int i = 0; i < p->n; i++) {
        const vf* g = gram_row(gram, i);
        vf sum = b[i] - g[i] * p->mean[i];
        for (int k = 0; k < i; k++) {
            sum -= g[k] * p->mean[k];
            residual[k] -= g[k] * p->mean[i];
        }
        residual[i] = sum;
    }
}

/* With S the inverse of G + diag(precision), axis i's cavity has the gain 1 / S[i][i] - precision
 * and the centre mean + (S residual)[i] / (S[i][i] gain). */
static void find_cavities(propagation* p, const vf* gram, const vf* b, sbs_estimate* cavity)
{
    vf residual[MAX_AXES], shift[MAX_AXES], tail[MAX_AXES]; /* S[i][i] = 1 / D[i] + tail[i] */
    cancel_means(p, gram, b, residual);
    for (int i = 0; i < p->n; i++) {
        add_row(p, i, gram_row(gram, i));
        const vf* x = p->inverse[i];
        vf sum = residual[i];
        for (int k = 0; k < i; k++) {
            sum += x[k] * residual[k];
            tail[k] += x[k] * x[k] * p->inverse_pivot[i];
        }
        tail[i] = v_all(0);
        shift[i] = sum * p->inverse_pivot[i];
        for (int k = 0; k < i; k++)
            shift[k] += x[k] * shift[i];
    }
    for (int i = 0; i < p->n; i++) {
        const vf inverse_diagonal = 1 / (p->inverse_pivot[i] + tail[i]);
        const vf share = p->channel_pivot[i] * p->inverse_pivot[i] - p->precision[i] * tail[i];
        const vf gain = v_max(share * inverse_diagonal, v_all(LEAST_GAIN));
        const vf centre = p->mean[i] + shift[i] * inverse_diagonal / gain;
        *(i % 2 ? &cavity[i / 2].gain.im : &cavity[i / 2].gain.re) = gain;
        *(i % 2 ? &cavity[i / 2].centre.im : &cavity[i / 2].centre.re) = centre;
    }
}

static void start_sites(propagation* p, const vf* prior)
{
    for (int k = 0; k < p->plan->levels; k++) {
        const sbs_level* level = &p->plan->level[k];
        sbs_moments moments = { .variance = { v_all(level->variance[0]),
                                              v_all(level->variance[1]) } };
        if (prior)
            moments = sbs_posterior_moments(level, NULL, prior, p->table);
        for (int axis = 0; axis < 2; axis++) {
            const vf least = v_all(LEAST_VARIANCE * level->squared_spacing);
            p->mean[2 * k + axis] = on_axis(moments.mean, axis);
            p->precision[2 * k + axis] = 0.5F / v_max(on_axis(moments.variance, axis), least);
        }
    }
}

/* A site whose new precision would not be positive stays as it is. */
static void move_sites(propagation* p, const sbs_estimate* cavity, const vf* prior,
                       float least_variance)
{
    for (int k = 0; k < p->plan->levels; k++) {
        const sbs_level* level = &p->plan->level[k];
        const sbs_moments moments = sbs_posterior_moments(level, &cavity[k], prior, p->table);
        for (int axis = 0; axis < 2; axis++) {
            if (level->variance[axis] == 0)
                continue;
            vf *precision = &p->precision[2 * k + axis], *mean = &p->mean[2 * k + axis];
            const vf gain = on_axis(cavity[k].gain, axis);
            const vf posterior_gain = 0.5F / v_max(on_axis(moments.variance, axis),
                                                   v_all(least_variance * level->squared_spacing));
            const vf pull = posterior_gain * on_axis(moments.mean, axis) -
                            gain * on_axis(cavity[k].centre, axis);
            const vf step =
                v_select(v_less(gain * LEAST_SHARPENING, posterior_gain), v_all(DAMPING), v_all(0));
            const vf kept = (1 - step) * *precision;
            *precision = kept + step * (posterior_gain - gain);
            *mean = (kept * *mean + step * pull) / *precision;
        }
    }
}

static void detect(void* state, const sbs_register* vectors)
{
    propagation* p = state;
    const vf *gram = vectors->factors + p->plan->layout.size, *b = (const vf*)vectors->filtered;
    sbs_estimate cavity[SBS_MAX_SYMBOLS];
    start_sites(p, vectors->prior);
    find_cavities(p, gram, b, cavity);
    float least_variance = FIRST_LEAST_VARIANCE;
    for (int pass = 1; pass < p->passes; pass++) {
        move_sites(p, cavity, vectors->prior, least_variance);
        find_cavities(p, gram, b, cavity);
        least_variance = fmaxf(least_variance / 2, LEAST_VARIANCE);
    }
    sbs_demap(p->plan, cavity, vectors, p->table);
}

const sbs_method* sbs_propagation_method(void)
{
    /* The passes work on G in floats, which resolve no more than this. */
    static const sbs_method method = { create, free, factorise, detect, .noise_floor = 2e-6 };
    return &method;
}
