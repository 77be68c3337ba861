/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst's items, without DC and frequency offset, at the timing that the clock has drifted to.
 *
 * Item k lies at  origin + delay + skip + k * step.  All antennas share the timing and the phase,
 * so they stay in step. The phase is 0 at the origin. */
#include "linalg/phasor.h"
#include "sync/burst/state.h"
#include "sync/split.h"

/* OFDM symbols are scaled so that an FFT without scaling keeps the power of a sample. */
void sbs_prepare_items(sbstack_burst_sync* s)
{
    const int fft_len = s->settings.fft_len;
    sbs_fill_ramp(s->item_ramp, fft_len + s->pulse.size, s->current.offsets.frequency,
                  fft_len ? 1 / sqrt(fft_len) : 1);
}

/* The matched filter's taps carry the rotation, so the samples are read as they lie. */
sbstack_complex sbs_sample_symbol(const sbstack_burst_sync* s, const sbs_burst* b,
                                  const sbstack_complex* ramp, double time,
                                  sbstack_complex* symbols)
{
    const int size = s->pulse.size;
    const double whole = floor(time);
    const int64_t first = (int64_t)whole - (size ? size / 2 - 1 : 0);
    const sbstack_complex rotation = sbs_float_phasor(-b->offsets.frequency * (double)first);
    if (!size) {
        for (int rx = 0; rx < s->n_rx; rx++)
            symbols[rx] =
                (*sbs_at(&s->history, rx, b->origin + first) - b->offsets.dc[rx]) * rotation;
        return rotation;
    }

    const float* taps = s->pulse.taps + lround((time - whole) * s->pulse.phases) * size;
    vc gain = { 0 };
    for (int rx = 0; rx < s->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(&s->history, rx, b->origin + first);
        const vc dc = split_all(b->offsets.dc[rx]);
        vc sum = { 0 };
        for (int i = 0; i < size; i += LANES) {
            const vc filter = c_scale(split_samples(ramp + i), v_load(taps + i));
            sum = c_add_product(sum, split_difference(split_samples(x + i), dc), filter);
            gain = rx ? gain : split_sum(gain, filter);
        }
        symbols[rx] = split_total(sum) * rotation;
    }
    return split_total(gain) * rotation;
}

/* Gardner's detector: between two symbols that differ, the signal passes their mean half way. The
 * loop is just fast enough to stay within a fiftieth of a symbol at clock_ppm. */
static void follow_symbol_clock(sbstack_burst_sync* s, double time, const sbstack_complex* symbols)
{
    sbs_burst* b = &s->current;
    const int sps = s->settings.samples_per_symbol;
    sbstack_complex between[SBSTACK_MAX_ANTENNAS];
    sbs_sample_symbol(s, b, s->item_ramp, time - sps / 2.0, between);
    double error = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        if (b->read > 0 && b->weights[rx] > 0)
            error += b->weights[rx] * creal((b->last[rx] - symbols[rx]) * conj(between[rx]));
        b->last[rx] = symbols[rx];
    }
    const double slope = 3 * s->settings.rolloff; /* of the mean error, for each symbol late */
    const double gain = fmin(50e-6 * s->settings.clock_ppm / slope, 0.02);
    b->delay += sps * gain * (error > 4 ? 4 : error > -4 ? error : -4);
}

static size_t give_pulses(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                          size_t count, int64_t end, int64_t limit)
{
    sbs_burst* b = &s->current;
    const int sps = s->settings.samples_per_symbol;
    size_t done = 0;
    for (; done < count; done++, b->read++) {
        const double time = b->delay + (double)((s->settings.skip + b->read) * sps);
        const int64_t peak = b->origin + (int64_t)floor(time);
        if (peak + s->pulse.size / 2 >= end || peak + sps / 2 >= limit)
            break;
        sbstack_complex symbols[SBSTACK_MAX_ANTENNAS];
        sbs_sample_symbol(s, b, s->item_ramp, time, symbols);
        for (int rx = 0; rx < s->n_rx; rx++)
            antennas[rx][item + done] = symbols[rx];
        if (s->settings.clock_ppm > 0)
            follow_symbol_clock(s, time, symbols);
    }
    return done;
}

static size_t give_samples(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                           size_t count, int64_t end)
{
    sbs_burst* b = &s->current;
    const int64_t from = (b->tagged ? s->settings.skip : 0) + b->read;
    if (b->origin + from >= end)
        return 0;
    count = count < (uint64_t)(end - b->origin - from) ? count : (size_t)(end - b->origin - from);
    count = count < (size_t)s->filters.fft.size ? count : (size_t)s->filters.fft.size;
    sbs_tune(s, b->offsets.frequency, (int)count);
    const sbstack_complex start = sbs_float_phasor(-b->offsets.frequency * (double)from);
    for (int rx = 0; rx < s->n_rx; rx++) {
        const sbstack_complex *x = sbs_at(&s->history, rx, b->origin + from), *ramp = s->ramp;
        const sbstack_complex dc = b->offsets.dc[rx];
        sbstack_complex* restrict out = antennas[rx] + item;
        for (size_t n = 0; n < count; n++)
            out[n] = (x[n] - dc) * (ramp[n] * start);
    }
    b->read += (int64_t)count;
    return count;
}

/* A prefix repeats fft_len samples later, so Re(x[n + fft_len] conj(x[n])) has a mean only within
 * it, on every path. This adds a window's prefix to the two moments of that product over n. */
static void add_prefix(sbstack_burst_sync* s, int64_t window)
{
    sbs_burst* b = &s->current;
    const int fft_len = s->settings.fft_len, reach = (s->settings.cp_len + 7) / 8 * 8;
    const vc derotation = split_all(sbs_float_phasor(-b->offsets.frequency * fft_len));
    for (int rx = 0; rx < s->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(&s->history, rx, window);
        const vc dc = split_all(b->offsets.dc[rx]);
        vf sum = { 0 }, moment = { 0 };
        for (int n = -reach; b->weights[rx] > 0 && n < reach; n += LANES) {
            const vc early = split_difference(split_samples(x + n), dc);
            const vc late =
                c_product(split_difference(split_samples(x + n + fft_len), dc), derotation);
            const vf product = b->weights[rx] * (early.re * late.re + early.im * late.im);
            sum += product;
            moment += product * (v_from(u_lane()) + (float)n);
        }
        b->prefix_moments[0] += v_total(sum);
        b->prefix_moments[1] += v_total(moment);
    }
}

/* Keeps the prefixes' centroid where it was at first. Each step averages as many symbols as take a
 * clock of 2.5 times clock_ppm to drift by a sixteenth of the prefix. */
static void follow_prefixes(sbstack_burst_sync* s, int64_t window)
{
    sbs_burst* b = &s->current;
    const int guard = s->settings.cp_len, step = sbs_item_step(&s->settings);
    const int group = (int)fmin(fmax(guard / (40e-6 * s->settings.clock_ppm * step), 8), 256);
    add_prefix(s, window - step); /* the one before, as all its samples have come */
    if (b->read % group)
        return;
    const double* moments = b->prefix_moments;
    if (moments[0] > 0.1 * guard * group && isfinite(moments[0] + moments[1])) {
        const double centroid = moments[1] / moments[0], most = floor(guard / 8.0) + 1;
        if (b->has_centroid)
            b->delay += trunc(fmin(fmax(centroid - b->first_centroid, -most), most));
        else
            b->first_centroid = centroid;
        b->has_centroid = true;
    }
    b->prefix_moments[0] = b->prefix_moments[1] = 0;
}

static size_t give_symbols(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                           size_t count, int64_t end, int64_t limit)
{
    sbs_burst* b = &s->current;
    const sbs_burst_settings* settings = &s->settings;
    size_t done = 0;
    for (; done < count; done++, b->read++) {
        const sbs_window window = {
            .size = settings->fft_len,
            .ramp = s->item_ramp,
            .origin = b->origin,
            .first =
                b->origin + settings->skip + settings->cp_len + b->read * sbs_item_step(settings),
            .slip = (int)b->delay,
        };
        const int64_t first = window.first + window.slip;
        if (first + window.size > end || first + window.size / 2 >= limit)
            break;
        sbs_cut_window(&s->history, &b->offsets, window, antennas, item + done);
        if (settings->clock_ppm > 0 && settings->cp_len > 0 && b->read > 0)
            follow_prefixes(s, first);
    }
    return done;
}

size_t sbs_give_items(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                      size_t count, int64_t end, int64_t limit)
{
    if (s->settings.fft_len)
        return give_symbols(s, antennas, item, count, end, limit);
    if (s->pulse.size)
        return give_pulses(s, antennas, item, count, end, limit);
    return give_samples(s, antennas, item, count, end < limit ? end : limit);
}
