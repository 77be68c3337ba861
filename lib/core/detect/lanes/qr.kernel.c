/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sorted QR by modified Gram-Schmidt, without square roots. For k = 0, 1, ..., the weakest column
 * that is left becomes q_k, so that the strongest ends at the root, and each later column a_j gives
 *
 *     gain_k = |q_k|^2,   coupling_kj = q_k^H a_j / gain_k,   a_j <- a_j - coupling_kj q_k.
 *
 * The q_k are not normalised, so row k of the filter is q_k^H / gain_k.
 *
 * Columns are stored whole, one channel to a lane: columns[level][row]. The constellations' origins
 * form one more column, which is projected like the others and leaves the offsets. Regularisation
 * appends a row for each column. That row is zero in all other columns until its own is projected
 * out of them, so the rows are handed out in order of use.
 *
 * linalg/gram_schmidt.h does the same for one matrix; this copy has a channel in each lane.
 *
 * Invariants: after step k, the later columns are orthogonal to q_0 ... q_k; and no lane's result
 * depends on another lane's channel.
 *
 * This stands beside linalg/gram_schmidt.h because, with AVX2, it prepares a 4x4 channel in about a
 * tenth of the scalar tree's time. */
#include "detect/lanes/qr.h"

#include <math.h>

/* A column that keeps less than this share of the largest norm has lost digits to cancellation. */
static const float CANCELLED = 1.0F / 256;

typedef struct {
    vc* columns;
    vf* inverse_gain;
    vf* left;   /* the squared norm of what is left of each column, kept up by subtraction */
    vf largest; /* of the columns' squared norms */
    const sbstack_complex* matrices; /* the caller's, from this register's on */
} workspace;

/* An odd length spreads the columns over the cache's sets. */
INLINE int column_length(sbs_size n) { return (n.rows + n.levels) | 1; }
INLINE vc* column(sbs_size n, workspace w, int k) { return w.columns + k * column_length(n); }

bool sbs_factoriser_init(sbs_factoriser* f, const sbs_plan* plan)
{
    const int length = column_length((sbs_size){ plan->levels, plan->rows });
    f->plan = plan;
    f->columns = v_calloc((size_t)(plan->levels + 1) * (size_t)length, sizeof(vc));
    return sbs_equivalent_init(&f->channel, plan) && f->columns;
}

void sbs_factoriser_free(sbs_factoriser* f)
{
    sbs_equivalent_free(&f->channel);
    free(f->columns);
}

INLINE vf norm(const vc* a, int length)
{
    vf re = { 0 }, im = { 0 };
    for (int i = 0; i < length; i++) {
        re += a[i].re * a[i].re;
        im += a[i].im * a[i].im;
    }
    return re + im;
}

/* Removes from `a` its part along q, and returns that part's coefficient. */
INLINE vc project_out(vc* a, const vc* q, vf inverse_gain, int length)
{
    vc by_re = { { 0 }, { 0 } }, by_im = by_re; /* two sums halve the latency */
    for (int i = 0; i < length; i++) {
        by_re = (vc){ by_re.re + q[i].re * a[i].re, by_re.im + q[i].re * a[i].im };
        by_im = (vc){ by_im.re + q[i].im * a[i].im, by_im.im - q[i].im * a[i].re };
    }
    const vc part = c_scale((vc){ by_re.re + by_im.re, by_re.im + by_im.im }, inverse_gain);
    for (int i = 0; i < length; i++)
        a[i] = c_sub_product(a[i], part, q[i]);
    return part;
}

INLINE void swap_where(vm where, vf* a, vf* b, int count)
{
    for (int i = 0; i < count; i++) {
        const vf first = a[i], second = b[i];
        a[i] = v_select(where, second, first);
        b[i] = v_select(where, first, second);
    }
}

INLINE void load_columns(sbs_size n, const sbs_factoriser* f, workspace w)
{
    const sbs_plan* plan = f->plan;
    vc* origin = column(n, w, n.levels);
    for (int row = 0; row < n.rows; row++)
        origin[row] = (vc){ { 0 }, { 0 } };
    for (int k = 0; k < n.levels; k++) {
        const sbs_level* c = &plan->level[k];
        const vc start = { v_all(crealf(c->origin)), v_all(cimagf(c->origin)) };
        const vf step = v_all(c->step);
        vc* to = column(n, w, k);
        for (int row = 0; row < n.rows; row++) {
            const vc entry =
                c_scale(f->channel.matrix[row * n.levels + c->input], f->channel.scale);
            to[row] = c_scale(entry, step);
            origin[row] = c_sub_product(origin[row], entry, start);
        }
    }
}

/* Brings the weakest of the columns that level k may take to that level. */
INLINE void take_weakest(sbs_size n, const sbs_factoriser* f, workspace w, vf* restrict qr,
                         vu* source, int k, int length)
{
    const int end = f->plan->level[k].alike_end;
    vf least = w.left[k];
    vu weakest = u_all((uint32_t)k);
    for (int j = k + 1; j < n.levels && j < end; j++) {
        weakest = u_select(v_less(w.left[j], least), u_all((uint32_t)j), weakest);
        least = v_min(least, w.left[j]);
    }
    for (int j = k + 1; j < n.levels; j++) {
        const vm here = u_equal(weakest, u_all((uint32_t)j));
        if (n.levels > 4 && !m_bits(here))
            continue;
        swap_where(here, (vf*)column(n, w, k), (vf*)column(n, w, j), 2 * length);
        const vu displaced = source[k];
        source[k] = u_select(here, source[j], displaced);
        source[j] = u_select(here, displaced, source[j]);
        w.left[j] = v_select(here, w.left[k], w.left[j]);
        for (int i = 0; i < k; i++)
            swap_where(here, qr + sbs_coupling_at(n.levels, i, k),
                       qr + sbs_coupling_at(n.levels, i, j), 2);
    }
}

/* Pulls level k towards the middle of its constellation. Returns what that adds to its gain. */
INLINE vf add_regularising_row(sbs_size n, const sbs_factoriser* f, workspace w, int k,
                               vf regularisation)
{
    const sbs_plan* plan = f->plan;
    const sbs_level* level = &plan->level[k];
    const vf weight = regularisation * (1 / level->energy), root = v_sqrt(weight), zero = { 0 };
    const int row = n.rows + k;
    for (int j = k; j < n.levels; j++)
        column(n, w, j)[row] = (vc){ j == k ? root : zero, zero };
    column(n, w, n.levels)[row] = (vc){ root * level->top[0] / 2, root * level->top[1] / 2 };
    return weight;
}

/* Asking for a whole register of matrices at once would stall: each projection takes a share. */
INLINE size_t prefetch_some(sbs_size n, const void* matrices, size_t from)
{
    const size_t bytes = 2 * (size_t)n.rows * sizeof(vc) / (size_t)(n.levels + 1);
    for (size_t at = 0; at < bytes; at += CACHE_LINE)
        prefetch(matrices, from + at);
    return from + bytes;
}

INLINE void triangulate(sbs_size n, const sbs_factoriser* f, workspace w, vf* restrict qr,
                        bool regularised)
{
    const sbs_plan* plan = f->plan;
    const int levels = n.levels;
    size_t ahead = 2 * (size_t)(plan->link->n_rx * plan->link->n_tx) * sizeof(vc); /* in bytes */
    vu source[SBS_MAX_LEVELS]; /* the column that each level holds */
    for (int k = 0; k < levels; k++)
        source[k] = u_all((uint32_t)k);

    for (int k = 0, length = n.rows; k < levels; k++) {
        take_weakest(n, f, w, qr, source, k, length);
        vf gain = norm(column(n, w, k), length);
        if (regularised) {
            gain += add_regularising_row(n, f, w, k, qr[plan->layout.regularisation]);
            length++;
        }
        const vm alive = v_less(v_all(SBS_MIN_GAIN), gain);
        qr[SBS_GAIN + k] = v_select(alive, gain, v_all(0));
        w.inverse_gain[k] = v_select(alive, 1 / gain, v_all(0));
        for (int j = k + 1; j <= levels; j++) {
            ahead = prefetch_some(n, w.matrices, ahead);
            const int at =
                j < levels ? sbs_coupling_at(n.levels, k, j) : plan->layout.offset + 2 * k;
            const vc part =
                project_out(column(n, w, j), column(n, w, k), w.inverse_gain[k], length);
            *(vc*)(qr + at) = part;
            if (j < levels)
                w.left[j] -= c_power(part) * gain;
        }
    }
    for (int c = 0; c < levels && !plan->direct; c++) {
        vu first_bit = { 0 };
        for (int k = 0; k < levels; k++)
            first_bit = u_select(u_equal(source[k], u_all((uint32_t)c)),
                                 u_all(sbs_first_path_bit(&plan->level[k])), first_bit);
        qr[plan->layout.permutation + c] = v_from(first_bit);
    }
}

/* After a cancellation the q are no longer orthogonal, and y must meet the same projections, one
 * after the other, as the columns did. Running them backwards over a q gives one row of weights
 * with that effect. Only the lanes that need this get it, so that no lane depends on another. */
INLINE void write_filter(sbs_size n, const sbs_factoriser* f, workspace w, vf* restrict qr,
                         bool regularised)
{
    const int rows = n.rows;
    vc* back = column(n, w, n.levels);
    vm skewed = m_from(0);
    for (int k = 0; k < n.levels; k++) {
        skewed |= v_less(qr[SBS_GAIN + k], w.largest * CANCELLED);
        for (int i = 0; i < (regularised ? rows + k : rows); i++)
            back[i] = column(n, w, k)[i];
        if (m_bits(skewed))
            for (int j = k - 1; j >= 0; j--)
                project_out(back, column(n, w, j), v_select(skewed, w.inverse_gain[j], v_all(0)),
                            regularised ? rows + j + 1 : rows);
        const vf factor = w.inverse_gain[k] * f->channel.scale;
        vc* weights = (vc*)(qr + f->plan->layout.filter) + k * rows;
        for (int i = 0; i < rows; i++)
            weights[i] = c_scale(c_conj(back[i]), factor);
    }
}

INLINE void write_residual(sbs_size n, const sbs_factoriser* f, workspace w, vf* qr)
{
    const sbs_plan* plan = f->plan;
    const vc* filter = (const vc*)(qr + plan->layout.filter);
    vc* entry = (vc*)(qr + plan->layout.residual);
    for (int i = 0; i < n.rows; i++)
        for (int j = 0; j < n.rows; j++, entry++) {
            *entry = (vc){ i == j ? f->channel.scale : v_all(0), v_all(0) };
            for (int k = 0; k < n.levels; k++)
                *entry = c_sub_product(*entry, column(n, w, k)[i], filter[k * n.rows + j]);
        }
}

/* Any amount keeps the answers exact. MMSE asks for the noise variance, but a symbol's own cost
 * grows with it and loosens the bounds, so less is faster. Hard decisions must not depend on a
 * hint, and go by the noise at which such a link would just work. */
INLINE vf regularisation(sbs_size n, const sbs_factoriser* f, workspace w)
{
    vf power = { 0 };
    for (int k = 0; k < n.levels; k++)
        power += w.left[k] * f->plan->level[k].workable_noise;
    const vf workable = power / (float)(n.levels * n.levels);
    return f->plan->trusts_noise ? v_min(workable, f->channel.noise / 2) : workable;
}

INLINE void factorise(sbs_size n, const sbs_factoriser* f, bool regularised,
                      const sbstack_complex* matrices, vf* qr)
{
    const sbs_plan* plan = f->plan;
    const sbs_qr_layout* at = &plan->layout;
    /* Small matrices are worked on in locals, which the compiler can keep in registers. */
    vc small[5 * 9];
    vf inverse_gain[SBS_MAX_LEVELS], left[SBS_MAX_LEVELS];
    const bool fits = __builtin_constant_p(n.rows) && n.rows <= 4 && n.levels <= 4;
    workspace w = { fits ? small : f->columns, inverse_gain, left, v_all(0), matrices };
    qr[at->noise] = f->channel.noise;
    load_columns(n, f, w);
    for (int k = 0; k < n.levels; k++) {
        left[k] = norm(column(n, w, k), n.rows);
        w.largest = v_max(w.largest, left[k]);
    }
    if (!plan->direct)
        qr[at->regularisation] = regularised ? regularisation(n, f, w) : v_all(0);
    triangulate(n, f, w, qr, regularised);
    write_filter(n, f, w, qr, regularised);
    if (at->residual < at->size)
        write_residual(n, f, w, qr);
    for (int i = at->filter; f->channel.whitened && i < at->size; i += 2 * n.rows)
        sbs_equivalent_absorb(&f->channel, plan, (vc*)(qr + i));
    qr[at->offset] = v_select(f->channel.usable, qr[at->offset], v_all(NAN));
}

void sbs_factorise(void* factoriser, const sbs_job* job, size_t first, int count, vf* qr)
{
    sbs_factoriser* f = factoriser;
    sbs_equivalent_load(&f->channel, f->plan, job, first, count);
    const sbstack_complex* matrices =
        job->batch.channels + first * (size_t)(job->link->n_rx * job->link->n_tx);
    if (f->plan->regularised)
        factorise((sbs_size){ f->plan->levels, f->plan->rows }, f, true, matrices, qr);
    else
        WITH_SIZE(f->plan, factorise, f, false, matrices, qr);
}
