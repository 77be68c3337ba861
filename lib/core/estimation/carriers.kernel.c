/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The loops that every frame runs over all its carriers. least_squares.c and smoothing.c give the
 * method. Smoothing finds its residuals in single precision, with a carrier in each lane, from a
 * response that is scaled to about 1. */
#include "estimation/state.h"
#include "simd/records.h"
#include "simd/samples.h"

#include <string.h>

INLINE void weigh_antenna(sbs_shape n, sbstack_estimator* e, int rx)
{
    const sbstack_frame* frame = e->frame;
    const size_t item_size = (size_t)n.rx * frame->vlen, items = frame->training_items;
    const double complex* weights = e->training_weights;
    for (int k = 0; k < frame->n_carriers; k++) {
        const sbstack_complex* y = e->samples + (size_t)rx * frame->vlen + frame->carriers[k].bin;
        double complex row[SBS_MAX_TX];
        memset(row, 0, n.tx * sizeof *row);
        for (size_t item = 0; item < items; item++, weights += n.tx)
            for (int tx = 0; tx < n.tx; tx++)
                row[tx] += y[item * item_size] * weights[tx];
        memcpy(e->ls_channel + ((size_t)k * n.rx + rx) * n.tx, row, n.tx * sizeof *row);
    }
}

static void weigh_training(sbstack_estimator* e, int rx) { WITH_SHAPE(weigh_antenna, e, rx); }

/* A complex value for each carrier, with room for whole vectors. */
typedef struct {
    float *re, *im;
} band;

INLINE vc load(band from, int k) { return (vc){ v_load(from.re + k), v_load(from.im + k) }; }
INLINE sbstack_complex get(band from, int k) { return z_make(from.re[k], from.im[k]); }

INLINE void store(band to, int k, vc a)
{
    v_store(to.re + k, a.re);
    v_store(to.im + k, a.im);
}

INLINE void set(band to, int k, sbstack_complex a)
{
    to.re[k] = crealf(a);
    to.im[k] = cimagf(a);
}

/* The rotation that the response's mean delay gives from one frequency to the next. */
static double complex delay_step(int n, band response, const float* links)
{
    vc sum = { 0 };
    for (int k = 0; k < n; k += LANES)
        sum = c_add_product(sum, c_scale(load(response, k + 1), v_load(links + k)),
                            c_conj(load(response, k)));
    const double complex step = z_make(v_total(sum.re), v_total(sum.im));
    return step == 0 ? 1 : step / sqrt(sbs_power(step));
}

/* ramp[k] = step^(carrier k's frequency less the lowest) */
static void fill_ramp(const sbstack_frame* frame, double complex step, band ramp)
{
    const sbs_carrier* carriers = frame->carriers;
    vc within = { 0 };
    double complex stride = 1, rotation = 1;
    for (int lane = 0; lane < LANES; lane++, stride *= step) {
        within.re[lane] = (float)creal(stride);
        within.im[lane] = (float)cimag(stride);
    }
    for (int k = 0, f = carriers[0].frequency; k < frame->n_carriers;) {
        for (; f < carriers[k].frequency; f++)
            rotation *= step;
        if (k + LANES > frame->n_carriers || carriers[k + LANES - 1].frequency >= f + LANES) {
            set(ramp, k++, rotation);
            continue;
        }
        const vc start = { v_all((float)creal(rotation)), v_all((float)cimag(rotation)) };
        store(ramp, k, c_product(within, start));
        rotation *= stride;
        k += LANES;
        f += LANES;
    }
}

/* Near the band's edges the taps are not centred, and the carriers go one at a time. */
static void find_residuals(const sbstack_estimator* e, const float* taps, band response,
                           band residuals)
{
    const int n = e->frame->n_carriers, n_taps = e->taps, reach = n_taps / 2;
    for (int k = 0; k < n;) {
        const int first = sbs_first_tap(e, k);
        if (k >= reach && k + LANES + reach <= n) {
            vc residual = load(response, k);
            for (int i = 0; i < n_taps; i++) {
                const vc term = c_scale(load(response, first + i), v_load(taps + i * n + k));
                residual = (vc){ residual.re - term.re, residual.im - term.im };
            }
            store(residuals, k, residual);
            k += LANES;
        } else {
            sbstack_complex residual = get(response, k);
            for (int i = 0; i < n_taps; i++)
                residual -= taps[i * n + k] * get(response, first + i);
            set(residuals, k++, residual);
        }
    }
}

static void smooth_response(sbstack_estimator* e, int rx, int tx, const sbs_smoother* smoother,
                            double noise)
{
    const int n = e->frame->n_carriers, n_tx = e->n_tx;
    const size_t stride = (size_t)e->n_rx * n_tx, entry = rx * n_tx + tx;
    const size_t row = sbs_padded_carriers(e->frame);
    float* scratch = e->smoothing_scratch;
    const band response = { scratch, scratch + row };
    const band ramp = { scratch + 2 * row, scratch + 3 * row };
    const band residuals = { scratch + 4 * row, scratch + 5 * row };

    const double unit =
        e->antenna_power[rx] > 0 ? sqrt(e->antenna_power[rx] / e->symbol_energy) : 1;
    const double scale = 1 / unit;
    const double complex* h = e->ls_channel + entry;
    const double complex* error = e->inverse_gram + tx * n_tx + tx;
    double expected = 0;
    for (int k = 0; k < n; k++) {
        set(response, k, h[k * stride] * scale);
        expected += smoother->missed[k] * creal(error[(size_t)k * n_tx * n_tx]);
    }
    fill_ramp(e->frame, delay_step(n, response, smoother->links), ramp);
    for (int k = 0; k < n; k += LANES)
        store(response, k, c_product(load(response, k), c_conj(load(ramp, k))));
    find_residuals(e, smoother->taps, response, residuals);
    vf powers = { 0 };
    for (int k = 0; k < n; k += LANES) {
        powers += c_power(load(residuals, k)) * v_load(smoother->trust + k);
        store(residuals, k, c_product(load(residuals, k), load(ramp, k)));
    }

    const double observed = v_total(powers) * unit * unit;
    const double noise_share = noise * expected < observed ? noise * expected / observed : 1;
    e->smoothed_share += noise_share / (double)stride;
    double complex* restrict channel = e->channel + entry;
    for (int k = 0; k < n; k++) {
        /* A noisier carrier's residual is more likely to be noise. */
        const double odds = noise_share * sbs_colour(e, k, rx);
        const double share = e->coloured ? odds / (odds + 1 - noise_share) : noise_share;
        channel[k * stride] = h[k * stride] - share * unit * get(residuals, k);
    }
}

/* derotation[i] = first * step^i, by doubling, so that no product waits for its neighbour. */
static void fill_derotation(sbstack_complex* derotation, int size, double complex first,
                            double complex step)
{
    derotation[0] = first;
    for (int done = 1; done < size; done *= 2, step *= step) {
        const sbstack_complex stride = step;
        const int count = done < size - done ? done : size - done;
        int i = 0;
        for (; i + SAMPLE_LANES <= count; i += SAMPLE_LANES)
            z_store(derotation + done + i, z_product(z_load(derotation + i), z_all(stride)));
        for (; i < count; i++)
            derotation[done + i] = derotation[i] * stride;
    }
}

/* The last register of a run overlaps the one before. */
INLINE void multiply_run(sbstack_complex* restrict to, const sbstack_complex* from,
                         const sbstack_complex* factors, int size)
{
    for (int i = 0; size < SAMPLE_LANES && i < size; i++)
        to[i] = from[i] * factors[i];
    for (int i = 0; size >= SAMPLE_LANES && i < size; i += SAMPLE_LANES) {
        const int k = i + SAMPLE_LANES <= size ? i : size - SAMPLE_LANES;
        z_store(to + k, z_product(z_load(from + k), z_load(factors + k)));
    }
}

static void derotate_data(sbstack_estimator* e, int item, double phase, double slope,
                          sbstack_complex* const* antennas, size_t at)
{
    const sbstack_frame* frame = e->frame;
    const int lowest = frame->carriers[0].frequency;
    fill_derotation(e->derotation, frame->carriers[frame->n_carriers - 1].frequency - lowest + 1,
                    sbs_phasor(-phase - slope * lowest), slope == 0 ? 1 : sbs_phasor(-slope));
    for (int rx = 0; rx < e->n_rx; rx++) {
        const sbstack_complex* in = e->samples + ((size_t)item * e->n_rx + rx) * frame->vlen;
        sbstack_complex* out = antennas[rx] + at * frame->n_data;
        for (const sbs_run* run = frame->runs; run < frame->runs + frame->n_runs; run++) {
            prefetch_ahead(out, 0, (size_t)run->size * sizeof *out);
            multiply_run(out, in + run->bin, e->derotation + (run->frequency - lowest), run->size);
            out += run->size;
        }
    }
}

const sbs_carrier_kernel SBS_KERNEL(sbs_carriers) = { weigh_training, smooth_response,
                                                      derotate_data };
