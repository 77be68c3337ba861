/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Modified Gram-Schmidt on the columns, weakest first, so that the strongest ends at the root.
 *
 * The constellations' origins form one more column, which is projected like the others and leaves
 * the offsets. Damping appends the rows of an MMSE regulariser. A column's own extra row is zero in
 * all others until it is projected out of them, so the rows are handed out in order of use. */
#include "search/vector/factor.h"

#include <math.h>

/* A column with less left than this, against a peak entry of 1, holds only rounding. */
static const float MIN_GAIN = 1e-14F;

static int column_length(const sbs_plan* plan) { return plan->rows + plan->levels; }
static vc* column(const sbs_factoriser* f, int k)
{
    return f->columns + k * column_length(f->plan);
}

bool sbs_factoriser_init(sbs_factoriser* f, const sbs_plan* plan)
{
    f->plan = plan;
    f->columns = v_allocate(2 * (size_t)(plan->levels + 1) * (size_t)column_length(plan));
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

static void load_columns(sbs_factoriser* f, int turn)
{
    const sbs_plan* plan = f->plan;
    vc* origin = column(f, plan->levels);
    memset(origin, 0, (size_t)plan->rows * sizeof *origin);
    for (int k = 0; k < plan->levels; k++) {
        const sbs_level* c = &plan->level[turn ? plan->levels - 1 - k : k];
        const vc start = { v_all(crealf(c->origin)), v_all(cimagf(c->origin)) };
        const vf step = v_all(c->step);
        vc* to = column(f, k);
        for (int row = 0; row < plan->rows; row++) {
            const vc entry =
                c_scale(f->channel.matrix[row * plan->levels + c->input], f->channel.scale);
            to[row] = c_scale(entry, step);
            origin[row] = c_sub_product(origin[row], entry, start);
        }
    }
}

/* Brings the weakest of the columns that level k may take to that level, and returns its norm. */
static vf take_weakest(sbs_factoriser* f, vf* frame, vf* source, int k, int length)
{
    const sbs_plan* plan = f->plan;
    vf weakest = norm(column(f, k), length);
    for (int j = k + 1; j < plan->level[k].alike_end; j++) {
        const vf other = norm(column(f, j), length);
        const vm weaker = v_less(other, weakest);
        weakest = v_min(weakest, other);
        swap_where(weaker, (vf*)column(f, k), (vf*)column(f, j), 2 * length);
        swap_where(weaker, &source[k], &source[j], 1);
        for (int i = 0; i < k; i++)
            swap_where(weaker, frame + sbs_coupling_at(plan, i, k),
                       frame + sbs_coupling_at(plan, i, j), 2);
    }
    return weakest;
}

/* Pulls level k towards the middle of its constellation. Returns what that adds to its gain. */
static vf add_damping_row(sbs_factoriser* f, int k, vf damping)
{
    const sbs_plan* plan = f->plan;
    const sbs_level* level = &plan->level[k];
    const vf weight = damping * (1 / level->energy), root = v_sqrt(weight), zero = { 0 };
    const int row = plan->rows + k;
    for (int j = k; j < plan->levels; j++)
        column(f, j)[row] = (vc){ j == k ? root : zero, zero };
    column(f, plan->levels)[row] = (vc){ root * (float)((1 << level->axis_bits[0]) - 1) / 2,
                                         root * (float)((1 << level->axis_bits[1]) - 1) / 2 };
    return weight;
}

static void triangulate(sbs_factoriser* f, vf* frame, bool damped)
{
    const sbs_plan* plan = f->plan;
    const int levels = plan->levels;
    vf source[SBS_MAX_LEVELS];
    for (int k = 0; k < levels; k++)
        source[k] = v_all((float)k);

    for (int k = 0, length = plan->rows; k < levels; k++) {
        vf gain = take_weakest(f, frame, source, k, length);
        if (damped) {
            gain += add_damping_row(f, k, frame[plan->frame.damping]);
            length++;
        }
        const vm alive = v_less(v_all(MIN_GAIN), gain);
        frame[plan->frame.gain + k] = v_select(alive, gain, v_all(0));
        f->inverse_gain[k] = v_select(alive, 1 / gain, v_all(0));
        for (int j = k + 1; j <= levels; j++) {
            const int at = j < levels ? sbs_coupling_at(plan, k, j) : plan->frame.offset + 2 * k;
            *(vc*)(frame + at) =
                project_out(column(f, j), column(f, k), f->inverse_gain[k], length);
        }
    }
    for (int c = 0; c < levels; c++) {
        vu place = { 0 };
        for (int k = 0; k < levels; k++)
            place = u_select(u_equal((vu)source[k], (vu)v_all((float)c)),
                             u_all(sbs_level_place(&plan->level[k])), place);
        frame[plan->frame.place + c] = (vf)place;
    }
}

/* Gram-Schmidt is stable only if y meets the same projections, one after the other, as the columns
 * did. Running them backwards over each q gives a single row of weights with that effect. */
static void write_rotation(sbs_factoriser* f, vf* frame, bool damped)
{
    const sbs_plan* plan = f->plan;
    const int rows = plan->rows;
    vc* w = column(f, plan->levels);
    for (int k = 0; k < plan->levels; k++) {
        for (int i = 0; i < (damped ? rows + k : rows); i++)
            w[i] = column(f, k)[i];
        for (int j = k - 1; j >= 0; j--)
            project_out(w, column(f, j), f->inverse_gain[j], damped ? rows + j + 1 : rows);
        vc* weights = (vc*)(frame + plan->frame.rotation) + k * rows;
        for (int i = 0; i < rows; i++)
            weights[i] = c_scale(c_conj(w[i]), f->inverse_gain[k]);
    }
}

static void write_outside(sbs_factoriser* f, vf* frame)
{
    const sbs_plan* plan = f->plan;
    const vc* rotation = (const vc*)(frame + plan->frame.rotation);
    vc* entry = (vc*)(frame + plan->frame.outside);
    for (int i = 0; i < plan->rows; i++)
        for (int j = 0; j < plan->rows; j++, entry++) {
            *entry = (vc){ v_all(i == j), v_all(0) };
            for (int k = 0; k < plan->levels; k++)
                *entry = c_sub_product(*entry, column(f, k)[i], rotation[k * plan->rows + j]);
        }
}

void sbs_factorise(sbs_factoriser* f, const sbs_job* job, size_t first, int count, bool damped,
                   vf* frames)
{
    const sbs_plan* plan = f->plan;
    const sbs_frame_layout* at = &plan->frame;
    sbs_equivalent_load(&f->channel, plan, job, first, count);
    for (int turn = 0; turn < plan->frames; turn++) {
        vf* frame = frames + turn * at->size;
        frame[at->noise] = f->channel.noise;
        frame[at->damping] = damped ? f->channel.noise * (float)(0.5) : v_all(0);
        load_columns(f, turn);
        triangulate(f, frame, damped);
        write_rotation(f, frame, damped);
        if (at->outside < at->size)
            write_outside(f, frame);
        for (int row = at->rotation; row < at->size; row += 2 * plan->rows)
            sbs_equivalent_absorb(&f->channel, plan, (vc*)(frame + row));
        frame[at->offset] = v_select(f->channel.usable, frame[at->offset], v_all(NAN));
    }
}
