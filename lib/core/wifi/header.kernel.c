/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Demodulates L-SIG and HT-SIG by maximum-ratio combining. Once decoded they are known symbols, and
 * with L-LTF they measure each antenna's noise, clipping and echoes included. */
#include "wifi/stages.h"

enum { PERIODS = 2, SYMBOLS = PERIODS + SBS_SIG_SYMBOLS, CARRIERS = SBS_SIG_CARRIERS };

/* The two periods of L-LTF, with their signs taken off, and then the header. */
typedef struct {
    int n_rx;
    sbstack_complex y[SBS_ANTENNAS][SYMBOLS][CARRIERS];
    double signal[SBS_ANTENNAS], noise[SBS_ANTENNAS]; /* power on one carrier */
} spectra;

static void transform(const sbs_samples* samples, const sbs_tables* tables, const sbs_lock* lock,
                      spectra* s)
{
    int carriers[CARRIERS];
    sbs_data_carriers(SBS_LEGACY_EDGE, carriers);
    float signs[CARRIERS];
    for (int i = 0; i < CARRIERS; i++)
        signs[i] = (float)sbs_long_training(carriers[i]);
    sbstack_complex symbols[SBS_ANTENNAS][SBS_FFT], *antennas[SBS_ANTENNAS];
    for (int rx = 0; rx < SBS_ANTENNAS; rx++)
        antennas[rx] = symbols[rx];
    for (int n = 0; n < SYMBOLS; n++) {
        sbs_cut_symbol(samples, lock, n ? SBS_FFT + (n - 1) * SBS_SYMBOL : 0, 0, antennas, 0);
        for (int rx = 0; rx < s->n_rx; rx++) {
            sbs_spectrum spectrum;
            sbs_fft(tables, symbols[rx], &spectrum);
            for (int i = 0; i < CARRIERS; i++)
                s->y[rx][n][i] =
                    sbs_on_carrier(tables, &spectrum, carriers[i]) * (n < PERIODS ? signs[i] : 1);
        }
    }
}

/* From the first `count` symbols, which by now all hold the channel itself. */
static void measure(spectra* s, int count)
{
    double loudest = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        double mean_power = 0, power = 0;
        for (int i = 0; i < CARRIERS; i++) {
            double complex sum = 0;
            for (int n = 0; n < count; n++) {
                sum += s->y[rx][n][i];
                power += sbs_power(s->y[rx][n][i]);
            }
            mean_power += sbs_power(sum / count) / CARRIERS;
        }
        const double noise = (power / CARRIERS - count * mean_power) / (count - 1);
        s->signal[rx] = mean_power - noise / count;
        s->noise[rx] = fmax(noise, 1e-6 * mean_power);
        loudest = fmax(loudest, s->noise[rx]);
    }
    /* A dead antenna has no noise, and must not get all the weight for that. */
    for (int rx = 0; rx < s->n_rx; rx++)
        s->noise[rx] = fmax(s->noise[rx], fmax(1e-4 * loudest, 1e-36));
}

/* Of the two periods: 0 for noise and 1 for a clean L-LTF. Every carrier has the same say, so a
 * tone does not pass. */
static double likeness(const spectra* s)
{
    double sum = 0;
    for (int i = 0; i < CARRIERS; i++) {
        double match = 0, energy = 0;
        for (int rx = 0; rx < s->n_rx; rx++) {
            const double complex a = s->y[rx][0][i], b = s->y[rx][1][i];
            match += 2 * creal(a * conj(b)) / s->noise[rx];
            energy += (sbs_power(a) + sbs_power(b)) / s->noise[rx];
        }
        sum += match / energy;
    }
    return sum / CARRIERS;
}

/* Over the whole sample rate, of which the legacy carriers fill 52 in 64. */
static double snr(const spectra* s)
{
    double signal = 0, noise = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        signal += s->signal[rx];
        noise += s->noise[rx];
    }
    return signal / noise * 2 * SBS_LEGACY_EDGE / SBS_FFT;
}

/* Combines the antennas, and turns HT-SIG onto the real axis. */
static void combine(const spectra* s, int symbol, double complex* z)
{
    for (int i = 0; i < CARRIERS; i++)
        z[i] = 0;
    for (int rx = 0; rx < s->n_rx; rx++) {
        const double complex weight = (symbol ? -I : 1) / s->noise[rx];
        for (int i = 0; i < CARRIERS; i++)
            z[i] += weight * conj(s->y[rx][0][i] + s->y[rx][1][i]) * s->y[rx][PERIODS + symbol][i];
    }
}

/* Squaring takes the bits off BPSK, and leaves twice the phase that it has drifted by. Returns
 * whether both symbols of HT-SIG lay nearer the axis that they should than the other one. */
static bool demodulate(double complex (*z)[CARRIERS], float* llrs)
{
    bool rotated = true;
    double complex turn = 1;
    for (int symbol = 0; symbol < SBS_SIG_SYMBOLS; symbol++) {
        double complex squares = 0;
        for (int i = 0; i < CARRIERS; i++)
            squares += z[symbol][i] * z[symbol][i];
        squares *= turn * turn;
        rotated &= symbol == 0 || creal(squares) > 0;
        turn *= sbs_phasor(-carg(squares) / 2);
        for (int i = 0; i < CARRIERS; i++)
            *llrs++ = (float)creal(z[symbol][i] * turn);
    }
    return rotated;
}

static void remove_header(spectra* s, double complex (*z)[CARRIERS], const uint8_t* coded)
{
    for (int symbol = 0; symbol < SBS_SIG_SYMBOLS; symbol++, coded += CARRIERS) {
        double complex drift = 0;
        for (int i = 0; i < CARRIERS; i++)
            drift += coded[i] ? z[symbol][i] : -z[symbol][i];
        const sbstack_complex turn = (symbol ? -I : 1) * sbs_phasor(-carg(drift));
        for (int rx = 0; rx < s->n_rx; rx++)
            for (int i = 0; i < CARRIERS; i++)
                s->y[rx][PERIODS + symbol][i] *= coded[i] ? turn : -turn;
    }
}

sbs_verdict sbs_read_header(const sbs_samples* samples, const sbs_tables* tables,
                            const sbs_lock* lock, sbstack_conv* code, sbstack_wifi_packet* packet)
{
    spectra s;
    s.n_rx = samples->n_rx;
    transform(samples, tables, lock, &s);
    measure(&s, PERIODS);
    if (!(likeness(&s) > 0.25))
        return SBS_HEADER_NONE;

    double complex z[SBS_SIG_SYMBOLS][CARRIERS];
    for (int symbol = 0; symbol < SBS_SIG_SYMBOLS; symbol++)
        combine(&s, symbol, z[symbol]);
    float llrs[SBS_SIG_SYMBOLS * CARRIERS];
    const bool rotated = demodulate(z, llrs);
    sbs_header header;
    const sbs_verdict verdict = sbs_decode_header(code, llrs, rotated, &header);
    if (verdict != SBS_HEADER_GOOD)
        return verdict;

    remove_header(&s, z, header.coded);
    measure(&s, SYMBOLS);
    *packet = (sbstack_wifi_packet){
        .mcs = header.mcs,
        .psdu_size = header.psdu_size,
        .symbols =
            header.mcs.training_symbols + sbstack_wifi_data_symbols(&header.mcs, header.psdu_size),
        .frequency_offset = lock->frequency / SBS_TURN,
        .snr_db = 10 * log10(fmax(snr(&s), 1e-3)),
    };
    for (int rx = 0; rx < s.n_rx; rx++)
        packet->noise_var[rx] = (float)s.noise[rx];
    return SBS_HEADER_GOOD;
}
