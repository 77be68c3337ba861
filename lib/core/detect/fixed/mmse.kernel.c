/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Unbiased linear MMSE detection.
 *
 * In the terms of wiener.h, s_hat[c] holds only the share mu = 1 - N P[c][c] of s[c]. Divided by
 * mu it is unbiased, and its error has the variance (1 - mu) / mu. The method's own factors are the
 * inverses of those variances, one for each column. */
#include "detect/fixed/demap.h"

/* A smaller share is rounding: the stream is dead. */
static const double LEAST_SHARE = 1e-14;

typedef struct {
    const sbs_plan* plan;
    vf table[];
} mmse;

static void* create(const sbs_plan* plan, const sbs_settings* settings, int* own_factors)
{
    (void)settings;
    mmse* m = v_calloc(1, sizeof *m + (size_t)sbs_largest_table(plan) * sizeof(vf));
    if (m)
        m->plan = plan;
    *own_factors = plan->columns;
    return m;
}

static void factorise(void* state, sbs_wiener* w, vf* factors)
{
    const sbs_plan* plan = ((const mmse*)state)->plan;
    vd unbias[SBS_MAX_LEVELS];
    sbs_wiener_solve(w);
    for (int c = 0; c < plan->columns; c++) {
        const double unit = w->deviation[c];
        const vd error = w->noise * w->matrix[c * plan->columns + c].re, share = 1 - error;
        const vdm alive = share > LEAST_SHARE;
        unbias[c] = d_select(alive, unit / share, d_all(0));
        d_store(factors + plan->layout.size + c, w->half,
                d_select(alive, share / (error * (unit * unit)), d_all(0)));
    }
    sbs_wiener_write_filter(w, unbias, factors);
}

static void detect(void* state, const sbs_register* vectors)
{
    mmse* m = state;
    const vf* gain = vectors->factors + m->plan->layout.size;
    const bool split = m->plan->split;
    sbs_estimate estimate[SBS_MAX_SYMBOLS];
    for (int k = 0; k < m->plan->levels; k++, gain += 1 + split)
        estimate[k] = (sbs_estimate){ vectors->filtered[k], { gain[0], gain[split] } };
    sbs_demap(m->plan, estimate, vectors, m->table);
}

const sbs_method* sbs_mmse_method(void)
{
    static const sbs_method method = { create, free, factorise, detect, SBS_DOUBLE_NOISE_FLOOR };
    return &method;
}
