/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/input.h"

/* An extrinsic LLR is a difference of costs that contain the priors. Up to this size, floats leave
 * it two decimals; a larger prior counts as this one. */
static const float MAX_PRIOR = 3e4F;

bool sbs_input_init(sbs_input* in, const sbs_plan* plan)
{
    *in = (sbs_input){
        .plan = plan,
        .samples = v_calloc((size_t)v_padded(2 * plan->rows), sizeof(vf)),
        .codewords = v_calloc(LANES * (size_t)plan->link->rows, sizeof(sbstack_complex)),
        .given_prior = v_calloc((size_t)v_padded(plan->link->bits), sizeof(vf)),
        .prior = v_calloc((size_t)plan->path_bits, sizeof(vf)),
    };
    return in->samples && in->codewords && in->given_prior && in->prior;
}

void sbs_input_free(sbs_input* in)
{
    free(in->samples);
    free(in->codewords);
    free(in->given_prior);
    free(in->prior);
}

static void read_records(vc* to, const sbstack_complex* from, int width, int count,
                         size_t available)
{
    sbs_load_records((vf*)to, (const float*)from, 2 * width, count,
                     (const float*)(from + available * (size_t)width));
}

void sbs_input_read(sbs_input* in, const sbs_job* job, size_t first, int count)
{
    const sbstack_batch* batch = &job->batch;
    const int rows = job->link->rows;
    if (batch->samples) {
        read_records(in->samples, batch->samples + first * (size_t)rows, rows, count,
                     batch->items * batch->carriers - first);
    } else if (job->link->slots == 1 && count == LANES) {
        for (int rx = 0; rx < rows; rx++) {
            const float* from = (const float*)(batch->antennas[rx] + first);
            prefetch_ahead(from, 0, sizeof(vc));
            const vf low = v_load(from), high = v_load(from + LANES);
            in->samples[rx] = (vc){ v_even(low, high), v_odd(low, high) };
        }
    } else {
        for (int lane = 0; lane < count; lane++)
            sbs_job_read(job, first + (size_t)lane, in->codewords + lane * rows);
        read_records(in->samples, in->codewords, rows, count, LANES);
    }
    for (int i = 0; in->plan->split && i < rows; i++)
        in->samples[rows + i] = c_conj(in->samples[i]);
}

vf sbs_input_residual(const sbs_input* in, const vf* qr)
{
    const sbs_qr_layout* at = &in->plan->layout;
    const vc zero = { { 0 }, { 0 } };
    vf cost = { 0 };
    for (int i = at->residual; i < at->size; i += 2 * in->plan->rows)
        cost += c_power(weighted_sum(zero, (const vc*)(qr + i), in->samples, in->plan->rows));
    return cost;
}

vm sbs_input_read_priors(sbs_input* in, const sbs_job* job, size_t first, int count)
{
    const sbs_plan* plan = in->plan;
    const size_t bits = (size_t)job->link->bits;
    const float* all = job->batch.prior;
    sbs_load_records(in->given_prior, all + first * bits, (int)bits, count,
                     all + job->batch.items * job->batch.carriers * bits);

    vm finite = m_first(LANES);
    for (const sbs_level* column = plan->level; column < plan->level + plan->levels; column++)
        for (int b = 0; b < column->bits; b++) {
            vf* llr = &in->given_prior[column->output_bit[b]];
            const vm good = v_less(v_abs(*llr), v_all(INFINITY));
            const vf bounded = v_clamp(*llr, v_all(-MAX_PRIOR), v_all(MAX_PRIOR));
            *llr = v_select(good, v_flip_sign(bounded, u_all(column->sign[b])), v_all(0));
            finite &= good;
        }
    return finite;
}

void sbs_sort_llrs(const sbs_problems* p, const vf* llr, float* by_path_bit)
{
    const sbs_plan* plan = p->plan;
    const vf noise = row(p->qr, plan->layout.noise, p->stride);
    for (int c = 0; c < plan->levels; c++) {
        const sbs_level* column = &plan->level[c];
        const vu went_to = u_from(row(p->qr, plan->layout.permutation + c, p->stride));
        for (int k = column->alike_begin; k < column->alike_end; k++) {
            const int first_bit = sbs_first_path_bit(&plan->level[k]);
            const vm here = u_equal(went_to, u_all((uint32_t)first_bit));
            for (int b = 0; b < column->bits; b++) {
                float* to = by_path_bit + (first_bit + b) * p->stride;
                v_store(to, v_select(here, llr[column->output_bit[b]] * noise, v_load(to)));
            }
        }
    }
}

vm sbs_input_priors(sbs_input* in, const sbs_job* job, size_t first, int count, const vf* qr)
{
    const vm finite = sbs_input_read_priors(in, job, first, count);
    const sbs_problems problems = { .plan = in->plan, .qr = (const float*)qr, .stride = LANES };
    sbs_sort_llrs(&problems, in->given_prior, (float*)in->prior);
    return finite;
}
