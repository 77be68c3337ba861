/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Demodulates L-SIG and HT-SIG, and measures the noise on every carrier of every antenna.
 *
 * Symbols 0 and 1 are the periods of L-LTF, and 2 to 4 the header. On bin k of symbol s an antenna
 * gets y = h x[s][k] exp(j phase[s]) + w, where x is +-1, the phase includes HT-SIG's quarter turn,
 * and w has the variance N[k]. Maximum-ratio combining gives
 *     z[s][k] = sum over rx of gain_rx conj(h) y / N[k],    with h from L-LTF.
 * Once x is decided, all five symbols show h, and what they differ by is the noise, with tones,
 * clipping and echoes in it. A tone on a carrier looks like part of h until then, so a header that
 * fails is combined again, with the noise that its tentative decisions show.
 *
 * Arrays over bins are in the order of an FFT, one bin to a lane. Each antenna is scaled to unit
 * power, so that its gain never matters. */
#include "linalg/phasor.h"
#include "sync/noise.h"
#include "sync/split.h"
#include "wifi/receiver.h"

enum { PERIODS = 2, SYMBOLS = PERIODS + SBS_SIG_SYMBOLS, LEGACY_CARRIERS = 2 * SBS_LEGACY_EDGE };

typedef struct {
    _Alignas(vf) float y[SYMBOLS * 2 * SBS_FFT]; /* split rows, one for each symbol */
    float noise[SBS_FFT];                        /* N */
    bool coloured;                               /* N is not the same on all carriers */
    double power;  /* of a carrier before scaling; 0 for an antenna without input */
    double signal; /* the mean of |h|^2 */
    double snr;    /* the mean of |h|^2 / N */
    double gain;   /* from 0 to 1: how far its h is believed */
} antenna;

typedef struct {
    const sbs_tables* tables;
    int n_rx;
    antenna antennas[SBS_ANTENNAS];
    _Alignas(vf) float z[SYMBOLS * 2 * SBS_FFT]; /* split rows */
    float x[SYMBOLS][SBS_FFT];                   /* 1 on empty bins */
    double phase[SYMBOLS];
} header_symbols;

static sbs_split symbol_of(float* rows, int s) { return sbs_split_row(rows, SBS_FFT, s); }

/* From the first window to that of a symbol, in samples. */
static int offset_of(int s) { return s ? SBS_FFT + (s - 1) * SBS_SYMBOL : 0; }

/* HT-SIG lies on the Q axis. */
static double axis_of(int s) { return s > PERIODS ? SBS_TURN / 4 : 0; }

static void normalise(antenna* a)
{
    enum { VALUES = sizeof a->y / sizeof *a->y };
    vf energy = { 0 };
    for (int i = 0; i < VALUES; i += LANES)
        energy += v_load(a->y + i) * v_load(a->y + i);
    const double power = v_total(energy) / (SYMBOLS * SBS_FFT);
    a->power = isfinite(power) ? power : 0;
    const float scale = a->power > 0 ? (float)(1 / sqrt(power)) : 0;
    for (int i = 0; i < VALUES; i += LANES)
        v_store(a->y + i, v_load(a->y + i) * scale);
}

static void transform(const sbs_history* history, const sbs_lock* lock, header_symbols* h)
{
    sbstack_complex samples[SBS_ANTENNAS][SBS_FFT], *antennas[SBS_ANTENNAS];
    for (int rx = 0; rx < SBS_ANTENNAS; rx++)
        antennas[rx] = samples[rx];
    for (int s = 0; s < SYMBOLS; s++) {
        sbs_cut_window(history, &lock->offsets, sbs_symbol_window(lock, offset_of(s), 0), antennas,
                       0);
        for (int rx = 0; rx < h->n_rx; rx++)
            sbs_transform_symbol(h->tables, samples[rx], symbol_of(h->antennas[rx].y, s));
    }
    for (int rx = 0; rx < h->n_rx; rx++)
        normalise(&h->antennas[rx]);
}

/* The noise and the SNR of one antenna, from its first `count` symbols. */
static void measure_antenna(const header_symbols* h, const vc* derotations, int count, antenna* a)
{
    float residual[SBS_FFT], channel_power[SBS_FFT];
    for (int k = 0; k < SBS_FFT; k += LANES) {
        const vf occupied = v_abs(v_load(h->tables->training + k));
        vc channels[SYMBOLS], sum = { 0 };
        for (int s = 0; s < count; s++) {
            channels[s] = c_scale(c_product(split_load(symbol_of(a->y, s), k), derotations[s]),
                                  v_load(h->x[s] + k));
            sum = split_sum(sum, channels[s]);
        }
        const vc mean = c_scale(sum, occupied / (float)count);
        vf squares = { 0 };
        for (int s = 0; s < count; s++)
            squares += c_power(split_difference(channels[s], mean));
        v_store(residual + k, squares / ((float)count - occupied));
        v_store(channel_power + k, c_power(mean));
    }

    const sbs_noise_bins bins = { SBS_FFT, h->tables->ht_carriers, (float)count - 1, 1e-6F };
    a->coloured = sbs_noise_by_carrier(&bins, residual, a->noise);
    vf signal = { 0 }, snr = { 0 };
    for (int k = 0; k < SBS_FFT; k += LANES) {
        const vf noise = v_load(a->noise + k), occupied = v_abs(v_load(h->tables->training + k));
        const vf power = v_load(channel_power + k) - noise * occupied / (float)count;
        signal += power;
        snr += power / noise;
    }
    a->signal = fmax(v_total(signal) / LEGACY_CARRIERS, 0);
    a->snr = fmax(v_total(snr) / LEGACY_CARRIERS, 0);
}

static void measure(header_symbols* h, int count)
{
    vc derotations[SYMBOLS];
    for (int s = 0; s < count; s++)
        derotations[s] = split_all(sbs_float_phasor(-h->phase[s]));
    for (int rx = 0; rx < h->n_rx; rx++)
        measure_antenna(h, derotations, count, &h->antennas[rx]);
}

/* Of the two periods: 0 for noise and 1 for a clean L-LTF. Every carrier has the same say, so a
 * tone does not pass. */
static double likeness(header_symbols* h)
{
    vf sum = { 0 };
    for (int k = 0; k < SBS_FFT; k += LANES) {
        vf match = { 0 }, energy = v_all(1e-20F);
        for (antenna* a = h->antennas; a < h->antennas + h->n_rx; a++) {
            const vc first = split_load(symbol_of(a->y, 0), k);
            const vc second = split_load(symbol_of(a->y, 1), k);
            const vf weight = (float)a->gain / v_load(a->noise + k);
            match += 2 * weight * (first.re * second.re + first.im * second.im);
            energy += weight * (c_power(first) + c_power(second));
        }
        sum += v_load(h->tables->data + k) * match / energy;
    }
    return v_total(sum) / SBS_SIG_CARRIERS;
}

/* No carrier may count for more than three usual ones: its noise may not be known yet. */
static void limit(sbs_split z)
{
    vf magnitudes[SBS_FFT / LANES], sum = { 0 };
    for (int v = 0; v < SBS_FFT / LANES; v++) {
        magnitudes[v] = v_sqrt(c_power(split_load(z, v * LANES)));
        sum += magnitudes[v];
    }
    const vf most = v_all(3 * v_total(sum) / LEGACY_CARRIERS + 1e-20F);
    for (int v = 0; v < SBS_FFT / LANES; v++)
        split_store(z, v * LANES,
                    c_scale(split_load(z, v * LANES), most / v_max(magnitudes[v], most)));
}

static void combine(header_symbols* h)
{
    for (int k = 0; k < SBS_FFT; k += LANES) {
        vc z[SYMBOLS] = { 0 };
        for (antenna* a = h->antennas; a < h->antennas + h->n_rx; a++) {
            const vf weight =
                (float)a->gain * v_load(h->tables->training + k) / v_load(a->noise + k);
            const vc both =
                split_sum(split_load(symbol_of(a->y, 0), k), split_load(symbol_of(a->y, 1), k));
            const vc filter = c_scale(c_conj(both), weight);
            for (int s = 0; s < SYMBOLS; s++)
                z[s] = c_add_product(z[s], filter, split_load(symbol_of(a->y, s), k));
        }
        for (int s = 0; s < SYMBOLS; s++)
            split_store(symbol_of(h->z, s), k, z[s]);
    }
    for (int s = 0; s < SYMBOLS; s++)
        limit(symbol_of(h->z, s));
}

static void decide(header_symbols* h, int s, int i, bool bit)
{
    h->x[s][h->tables->sig_bins[i]] = (float)(2 * bit - 1);
}

static double complex correlation(header_symbols* h, int s)
{
    vc sum = { 0 };
    for (int k = 0; k < SBS_FFT; k += LANES)
        sum = split_sum(sum, c_scale(split_load(symbol_of(h->z, s), k), v_load(h->x[s] + k)));
    return split_total(sum);
}

/* The frequency error that a tone may have caused in acquisition, from the two periods. Without a
 * tone this would be the noisier estimate, so it is 0. */
static double tone_bias(header_symbols* h)
{
    for (const antenna* a = h->antennas; a < h->antennas + h->n_rx; a++)
        if (a->coloured && a->gain > 0.1)
            return carg(correlation(h, 1) * conj(correlation(h, 0))) / SBS_FFT;
    return 0;
}

/* Squaring takes the bits off BPSK, and leaves twice its phase. Sets the phases and the tentative
 * decisions, and returns whether both symbols of HT-SIG lay nearer the Q axis than the I axis. */
static bool demodulate(header_symbols* h, float* llrs)
{
    bool rotated = true;
    const double frequency = tone_bias(h);
    double drift = h->phase[1] = frequency * SBS_FFT / 2;
    h->phase[0] = -drift;
    for (int s = PERIODS; s < SYMBOLS; s++) {
        drift += frequency * SBS_SYMBOL;
        const sbs_split z = symbol_of(h->z, s);
        vc squares = { 0 };
        for (int k = 0; k < SBS_FFT; k += LANES)
            squares = c_add_product(squares, c_scale(split_load(z, k), v_load(h->tables->data + k)),
                                    split_load(z, k));
        const double complex error =
            split_total(squares) * sbs_float_phasor(-2 * (drift + axis_of(s)));
        rotated &= s == PERIODS || creal(error) > 0;
        drift += carg(error) / 2;
        h->phase[s] = drift + axis_of(s);

        const sbstack_complex axis = sbs_float_phasor(h->phase[s]);
        for (int i = 0; i < SBS_SIG_CARRIERS; i++, llrs++) {
            const int bin = h->tables->sig_bins[i];
            *llrs = z.re[bin] * crealf(axis) + z.im[bin] * cimagf(axis);
            decide(h, s, i, *llrs > 0);
        }
    }
    return rotated;
}

static sbs_verdict decode(header_symbols* h, sbstack_conv* code, sbs_header* header)
{
    float llrs[SBS_SIG_SYMBOLS * SBS_SIG_CARRIERS];
    combine(h);
    const bool rotated = demodulate(h, llrs);
    return sbs_decode_header(code, llrs, rotated, header);
}

/* The pilots stay on the I axis while HT-SIG's data is on Q, and are moved to join it. */
static void align_pilots(header_symbols* h)
{
    for (int rx = 0; rx < h->n_rx; rx++)
        for (int s = PERIODS + 1; s < SYMBOLS; s++)
            for (int p = 0; p < SBS_PILOTS; p++) {
                const sbs_split y = symbol_of(h->antennas[rx].y, s);
                const int bin = sbs_bin(sbs_pilot_carrier(p));
                const float re = y.re[bin];
                y.re[bin] = -y.im[bin];
                y.im[bin] = re;
            }
}

/* Starts from what is known before any decision. */
static void begin(header_symbols* h, const sbs_edge* edge)
{
    for (int s = 0; s < SYMBOLS; s++) {
        const float* known = s < PERIODS ? h->tables->training : h->tables->pilots;
        for (int k = 0; k < SBS_FFT; k++)
            h->x[s][k] = known[k] < 0 ? -1 : 1;
        h->phase[s] = 0;
    }
    double best = 0;
    for (int rx = 0; rx < h->n_rx; rx++)
        best = fmax(best, edge->drop[rx]);
    for (int rx = 0; rx < h->n_rx; rx++)
        h->antennas[rx].gain = fmin(1, 3 * sbs_power(edge->drop[rx] / best));
    measure(h, PERIODS);
}

/* Sets every symbol's phase from its decided bits, and returns their slope in radians a sample. */
static double fit_phases(header_symbols* h)
{
    double mean_offset = 0, moment = 0, spread = 0, drift = 0;
    for (int s = 0; s < SYMBOLS; s++)
        mean_offset += offset_of(s) / (double)SYMBOLS;
    for (int s = 0; s < SYMBOLS; s++) {
        drift += carg(correlation(h, s) * sbs_float_phasor(-drift - axis_of(s)));
        h->phase[s] = drift + axis_of(s);
        moment += (offset_of(s) - mean_offset) * drift;
        spread += sbs_power(offset_of(s) - mean_offset);
    }
    return moment / spread;
}

static double best_snr(const header_symbols* h)
{
    double best = 0;
    for (int rx = 0; rx < h->n_rx; rx++)
        best = fmax(best, h->antennas[rx].snr);
    return best;
}

/* Five symbols tell the frequency better than acquisition did, and no tone draws them aside. */
static void refine_lock(const sbs_history* history, const sbs_edge* edge, header_symbols* h,
                        sbs_lock* lock)
{
    const double error = fit_phases(h);
    sbs_retune(history, edge, lock->offsets.frequency + error, lock);
    measure(h, SYMBOLS);

    /* The old error made the carriers leak into each other, which is no noise of the data's. */
    const double leakage = sbs_power(error * SBS_FFT) / 12;
    if (leakage * best_snr(h) < 0.05)
        return;
    transform(history, lock, h);
    align_pilots(h);
    for (int s = 0; s < SYMBOLS; s++)
        h->phase[s] -= error * (offset_of(s) + (SBS_FFT - 1) / 2.0);
    measure(h, SYMBOLS);
}

static void report_noise(const header_symbols* h, sbs_reception* r)
{
    const double least_snr = sbs_least_useful_snr(best_snr(h));
    double loudest = 0, snr = 0;
    for (int rx = 0; rx < h->n_rx; rx++)
        loudest = fmax(loudest, h->antennas[rx].power);
    int hearing = 0;
    r->weighted = false;
    for (int rx = 0; rx < h->n_rx; rx++) {
        const antenna* a = &h->antennas[rx];
        const double power = a->power > 0 ? a->power : loudest;
        /* A tone's skirts can pass for a weak signal, so that needs the detector's word too. */
        const bool hears = a->snr > (a->coloured && a->gain < 0.1 ? 1 : least_snr);
        const double all = power + SBS_FFT * sbs_power(r->lock.offsets.dc[rx]);
        double noise = 0;
        for (int k = 0; k < SBS_FFT; k++) {
            const double variance = hears ? a->noise[k] * power : SBS_MUTING * all;
            r->noise_var[k * h->n_rx + rx] = (float)(variance < 1e-36  ? 1e-36
                                                     : variance < 1e38 ? variance
                                                                       : 1e38);
            noise += a->noise[k] * h->tables->ht_carriers[k];
        }
        noise /= 2 * SBS_HT_EDGE;
        r->packet.noise_var[rx] = (float)fmin(fmax(noise * power, 1e-36), 1e38);
        r->weighted |= a->coloured || !hears;
        snr += hears ? a->signal / noise : 0;
        hearing += hears;
    }
    /* Over the whole sample rate, of which the legacy carriers fill 52 in 64. */
    r->packet.snr_db = 10 * log10(fmax(snr / fmax(hearing, 1) * LEGACY_CARRIERS / SBS_FFT, 1e-3));
}

sbs_verdict sbs_read_header(const sbs_history* history, const sbs_tables* tables,
                            const sbs_edge* edge, sbstack_conv* code, sbs_reception* r)
{
    header_symbols h;
    h.tables = tables;
    h.n_rx = history->n_rx;
    transform(history, &r->lock, &h);
    align_pilots(&h);
    begin(&h, edge);
    if (!(likeness(&h) > 0.25))
        return SBS_HEADER_NONE;

    sbs_header header;
    sbs_verdict verdict = decode(&h, code, &header);
    if (verdict != SBS_HEADER_GOOD) {
        measure(&h, SYMBOLS);
        for (antenna* a = h.antennas; a < h.antennas + h.n_rx; a++)
            a->gain *= a->snr / (a->snr + 1.0 / PERIODS); /* Wiener's, for h from two periods */
        verdict = decode(&h, code, &header);
    }
    r->legacy_symbols = header.legacy_symbols;
    if (verdict != SBS_HEADER_GOOD)
        return verdict;

    for (int i = 0; i < SBS_SIG_SYMBOLS * SBS_SIG_CARRIERS; i++)
        decide(&h, PERIODS + i / SBS_SIG_CARRIERS, i % SBS_SIG_CARRIERS, header.coded[i]);
    refine_lock(history, edge, &h, &r->lock);
    r->packet = (sbstack_wifi_packet){
        .mcs = header.mcs,
        .psdu_size = header.psdu_size,
        .symbols =
            header.mcs.training_symbols + sbstack_wifi_data_symbols(&header.mcs, header.psdu_size),
        .frequency_offset = r->lock.offsets.frequency / SBS_TURN,
    };
    report_noise(&h, r);
    return SBS_HEADER_GOOD;
}
