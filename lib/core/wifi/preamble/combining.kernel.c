/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the header's branches to its phases, LLRs and decisions. */
#include "linalg/phasor.h"
#include "sync/split.h"
#include "wifi/preamble/header_symbols.h"

static double axis_of(bool turned) { return turned ? SBS_TURN / 4 : 0; }

/* No carrier may count for more than three usual ones: its noise may not be known yet. */
static void limit(sbs_split z)
{
    vf magnitudes[SBS_FFT / LANES], sum = { 0 };
    for (int v = 0; v < SBS_FFT / LANES; v++) {
        magnitudes[v] = v_sqrt(c_power(split_load(z, v * LANES)));
        sum += magnitudes[v];
    }
    const vf most = v_all(3 * v_total(sum) / SBS_LEGACY_CARRIERS + 1e-20F);
    for (int v = 0; v < SBS_FFT / LANES; v++)
        split_store(z, v * LANES,
                    c_scale(split_load(z, v * LANES), most / v_max(magnitudes[v], most)));
}

/* Squaring takes the bits off BPSK, and leaves twice its phase. */
static double complex sum_of_squares(sbs_split z, const float* data)
{
    vc squares = { 0 };
    for (int k = 0; k < SBS_FFT; k += LANES)
        squares =
            c_add_product(squares, c_scale(split_load(z, k), v_load(data + k)), split_load(z, k));
    return split_total(squares);
}

static double complex correlation(sbs_header_symbols* h, int s)
{
    vc sum = { 0 };
    for (int k = 0; k < SBS_FFT; k += LANES)
        sum = split_sum(sum, c_scale(split_load(sbs_header_row(h->z, s), k), v_load(h->x[s] + k)));
    return split_total(sum);
}

/* The frequency error that a tone may have caused in acquisition, from the two periods. Without a
 * tone this would be the noisier estimate, so it is 0. */
static double tone_bias(sbs_header_symbols* h)
{
    for (const sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++)
        if (b->coloured && b->gain > 0.1)
            return carg(correlation(h, 1) * conj(correlation(h, 0))) / SBS_FFT;
    return 0;
}

INLINE void combine(sbs_header_symbols* h, int count)
{
    for (int k = 0; k < SBS_FFT; k += LANES) {
        vc z[SBS_HEADER_SYMBOLS] = { 0 };
        for (sbs_branch* b = h->branches; b < h->branches + h->n_branches; b++) {
            const vc filter = c_scale(c_conj(split_load(sbs_header_row(b->channel, 0), k)),
                                      (float)b->gain / v_load(b->noise + k));
            for (int s = 0; s < count; s++)
                z[s] = c_add_product(z[s], filter, split_load(sbs_header_row(b->y, s), k));
        }
        for (int s = 0; s < count; s++)
            split_store(sbs_header_row(h->z, s), k, z[s]);
    }
}

void sbs_combine_branches(sbs_header_symbols* h)
{
    if (h->count == SBS_HEADER_SYMBOLS)
        combine(h, SBS_HEADER_SYMBOLS);
    else
        combine(h, SBS_PERIODS + 1);
    for (int s = 0; s < h->count; s++)
        limit(sbs_header_row(h->z, s));
    for (int s = SBS_PERIODS; s < h->count; s++)
        h->squares[s] = sum_of_squares(sbs_header_row(h->z, s), h->tables->data);
    h->drift = tone_bias(h);
}

/* Multiplies the pilots by j or by -j. */
static void turn_pilots(sbs_split symbol, float sign)
{
    for (int p = 0; p < SBS_PILOTS; p++) {
        const int bin = sbs_bin(sbs_pilot_carrier(p));
        const float re = symbol.re[bin];
        symbol.re[bin] = -sign * symbol.im[bin];
        symbol.im[bin] = sign * re;
    }
}

/* The pilots are always sent on the I axis, and are moved to join the data. */
void sbs_turn_symbol(sbs_header_symbols* h, int s, bool turned)
{
    if (turned == h->turned[s])
        return;
    h->turned[s] = turned;
    for (int b = 0; b < h->n_branches; b++)
        turn_pilots(sbs_header_row(h->branches[b].y, s), turned ? 1 : -1);
    turn_pilots(sbs_header_row(h->z, s), turned ? 1 : -1);
}

void sbs_follow_phase(const sbs_header_symbols* h, const bool* turned, double* phase, double* fit)
{
    double drift = phase[1] = h->drift * SBS_FFT / 2;
    phase[0] = -drift;
    for (int s = SBS_PERIODS; s < h->count; s++) {
        drift += h->drift * SBS_SYMBOL;
        const double complex error =
            h->squares[s] * sbs_float_phasor(-2 * (drift + axis_of(turned[s])));
        const double size = sqrt(sbs_power(error));
        fit[s] = size > 0 ? creal(error) / size : 0;
        drift += size > 0 ? atan2f((float)(cimag(error) / size), (float)fit[s]) / 2 : 0;
        phase[s] = drift + axis_of(turned[s]);
    }
}

void sbs_demodulate_header(sbs_header_symbols* h, float* llrs, double* fit)
{
    sbs_follow_phase(h, h->turned, h->phase, fit);
    for (int s = SBS_PERIODS; s < h->count; s++) {
        const sbs_split z = sbs_header_row(h->z, s);
        const sbstack_complex axis = sbs_float_phasor(h->phase[s]);
        for (int i = 0; i < SBS_SIG_CARRIERS; i++, llrs++) {
            const int bin = h->tables->sig_bins[i];
            *llrs = z.re[bin] * crealf(axis) + z.im[bin] * cimagf(axis);
            h->x[s][bin] = (float)(2 * (*llrs > 0) - 1);
        }
    }
}

void sbs_decide_header(sbs_header_symbols* h, const uint8_t* coded, int symbols)
{
    for (int s = SBS_PERIODS; s < SBS_PERIODS + symbols; s++)
        for (int i = 0; i < SBS_SIG_CARRIERS; i++)
            h->x[s][h->tables->sig_bins[i]] = (float)(2 * *coded++ - 1);
}

double sbs_fit_phases(sbs_header_symbols* h)
{
    double mean_offset = 0, moment = 0, spread = 0, drift = 0;
    for (int s = 0; s < h->count; s++)
        mean_offset += sbs_header_offset(s) / (double)h->count;
    for (int s = 0; s < h->count; s++) {
        drift += carg(correlation(h, s) * sbs_float_phasor(-drift - axis_of(h->turned[s])));
        h->phase[s] = drift + axis_of(h->turned[s]);
        moment += (sbs_header_offset(s) - mean_offset) * drift;
        spread += sbs_power(sbs_header_offset(s) - mean_offset);
    }
    return moment / spread;
}
