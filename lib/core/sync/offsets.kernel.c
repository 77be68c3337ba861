/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where a field repeats after `lag` samples, each antenna obeys the regression
 *     x[n + lag] = rotation * x[n] + (1 - rotation) * dc,    rotation = exp(j frequency lag),
 * whatever the channel. The slope gives the frequency. Only the receiver's own DC is left in the
 * constant, because the transmitter's carrier leak rotates with the signal. */
#include "sync/offsets.h"

#include "linalg/phasor.h"
#include "simd/samples.h"

void sbs_measure_repetition(const sbs_history* history, const sbs_edge* edge, int64_t first,
                            int count, int lag, sbs_repetition* r)
{
    r->lag = lag;
    r->count = count;
    double complex sum = 0;
    double weights = 0;
    for (int rx = 0; rx < history->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(history, rx, first);
        const vf early = z_mean(x, count), late = z_mean(x + lag, count);
        z_correlation match = { 0 };
        vf energy = { 0 };
        for (int n = 0; n < count; n += SAMPLE_LANES) {
            const vf a = z_load(x + n) - early, b = z_load(x + n + lag) - late;
            z_correlate(&match, a, b);
            energy += a * a + b * b;
        }
        r->antennas[rx].early = z_first(early);
        r->antennas[rx].late = z_first(late);
        r->antennas[rx].match = z_result(match);
        r->antennas[rx].energy = v_total(energy) / 2;
        if (r->antennas[rx].energy > 0 && isfinite(r->antennas[rx].energy)) {
            const double weight = sbs_antenna_weight(edge, rx);
            sum += weight / r->antennas[rx].energy * r->antennas[rx].match;
            weights += weight;
        }
    }
    r->periodicity = weights > 0 ? sum / weights : 0;
}

double sbs_frequency_near(double rough, double complex correlation, int lag)
{
    return rough + carg(correlation * sbs_phasor(-rough * lag)) / lag;
}

/* Least squares, drawn towards 0 where a small frequency offset leaves DC hard to tell from the
 * carrier leak. In OFDM it then falls on the unused middle carrier anyway. */
void sbs_estimate_dc(const sbs_repetition* repetitions, int count, int n_rx, sbs_offsets* offsets)
{
    double complex sums[SBSTACK_MAX_ANTENNAS];
    memset(sums, 0, n_rx * sizeof *sums);
    double weight = 1e-9;
    for (const sbs_repetition* r = repetitions; r < repetitions + count; r++) {
        const double complex rotation = sbs_phasor(offsets->frequency * r->lag);
        weight += r->count * sbs_power(1 - rotation);
        for (int rx = 0; rx < n_rx; rx++)
            sums[rx] += r->count * conj(1 - rotation) *
                        (r->antennas[rx].late - rotation * r->antennas[rx].early);
    }

    const sbs_repetition* last = repetitions + count - 1;
    for (int rx = 0; rx < n_rx; rx++) {
        const double unmatched =
            last->antennas[rx].energy - sqrt(sbs_power(last->antennas[rx].match));
        const double prior = sbs_power(last->antennas[rx].early);
        const double total = prior * weight + 2 * fmax(unmatched, 0) / last->count;
        offsets->dc[rx] = total > 0 ? sums[rx] * prior / total : 0;
    }
}

void sbs_fill_ramp(sbstack_complex* ramp, int size, double frequency, double scale)
{
    enum { RUN = 8 }; /* only each run's first value waits for the one before */
    const double complex step = sbs_phasor(-frequency);
    double complex stride = 1, start = scale;
    sbstack_complex within[RUN];
    for (int n = 0; n < RUN; n++, stride *= step)
        within[n] = stride;
    for (int first = 0; first < size; first += RUN, start *= stride)
        for (int n = 0; n < RUN; n += SAMPLE_LANES)
            z_store(ramp + first + n, z_product(z_load(within + n), z_all(start)));
}

/* Stores a vector from out[at] on, going round at `size`. */
INLINE void store_cyclically(sbstack_complex* out, int size, int at, vf samples)
{
    at -= at < size ? 0 : size;
    if (at + SAMPLE_LANES <= size) {
        z_store(out + at, samples);
        return;
    }
    sbstack_complex parts[SAMPLE_LANES];
    z_store(parts, samples);
    for (int n = 0; n < SAMPLE_LANES; n++)
        out[at + n < size ? at + n : at + n - size] = parts[n];
}

void sbs_cut_window(const sbs_history* history, const sbs_offsets* offsets, sbs_window window,
                    sbstack_complex* const* antennas, size_t item)
{
    const int size = window.size, shift = window.slip ? (window.slip % size + size) % size : 0;
    const int64_t first = window.first + window.slip;
    const vf start = z_all(sbs_float_phasor(-offsets->frequency * (double)(first - window.origin)));
    for (int rx = 0; rx < history->n_rx; rx++) {
        const sbstack_complex* in = sbs_at(history, rx, first);
        sbstack_complex* out = antennas[rx] + item * size;
        const vf dc = z_all(offsets->dc[rx]);
        for (int n = 0; n < size; n += SAMPLE_LANES) {
            const vf rotation = z_product(z_load(window.ramp + n), start);
            const vf samples = z_product(z_load(in + n) - dc, rotation);
            if (shift)
                store_cyclically(out, size, n + shift, samples);
            else
                z_store(out + n, samples);
        }
    }
}
