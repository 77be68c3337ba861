/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header on its carriers, and what it shows of the drift and the noise.
 *
 * A header symbol has the same channel as a plain symbol of training, `lag` symbols before it. So
 * with the training's own signs taken off, carrier k at the frequency f gives the product
 *     z = sum over rx of y conj(y_plain) / noise_var  =  SNR * bit * exp(j lag (phase + slope f)),
 * where phase and slope are the drift in one symbol: what is left of the frequency offset, and the
 * offset of the sample clock. */
#include "linalg/algebra.h"
#include "ofdm/modem.h"

#include <float.h>
#include <string.h>

enum { BANDS = 32 }; /* the drift is the same within one */

typedef struct {
    double phase, slope;
} drift;

/* Neighbouring coded bits lie far apart, so that a fade does not take them all. */
static int coded_bit_on(int carrier)
{
    enum { STRIDE = 37 }; /* has no factor in common with the codeword's length */
    return (int)((unsigned)carrier * STRIDE % SBS_HEADER_CODED_BITS);
}

static int lag_of(const sbstack_ofdm* format, int header_symbol)
{
    const int symbol = sbs_plain_training(format) + header_symbol;
    return symbol - sbs_reference_of(format, symbol);
}

static float power_of(sbstack_complex z) { return crealf(z) * crealf(z) + cimagf(z) * cimagf(z); }

void sbs_place_ofdm_header(const sbstack_ofdm* format, const uint8_t* coded, float* signs)
{
    const sbstack_ofdm_shape shape = format->shape;
    for (int i = 0; i < shape.header_symbols * shape.fft_len; i++)
        signs[i] = 1;
    for (int h = 0; h < shape.header_symbols; h++)
        for (int k = 0; k < shape.carriers; k++)
            if (!coded[coded_bit_on(h * shape.carriers + k)])
                signs[h * shape.fft_len + sbs_ofdm_bin(format, format->frequencies[k])] = -1;
}

void sbstack_ofdm_write_header(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                               float* signs)
{
    uint8_t coded[SBS_HEADER_CODED_BITS];
    sbs_encode_ofdm_header(modem, header, coded);
    sbs_place_ofdm_header(modem->format, coded, signs);
}

/* One antenna's header symbol and the plain symbol that it is compared with. */
typedef struct {
    sbstack_complex* header;
    const sbstack_complex* plain;
    const float *header_signs, *plain_signs;
} symbol_pair;

static symbol_pair pair_of(const sbstack_ofdm* format, sbstack_complex* training, int rx, int h)
{
    const sbstack_ofdm_shape shape = format->shape;
    const size_t own = sbs_plain_training(format) + h, plain = own - lag_of(format, h);
    sbstack_complex* antenna = training + (size_t)rx * shape.training_symbols * shape.fft_len;
    return (symbol_pair){ antenna + own * shape.fft_len, antenna + plain * shape.fft_len,
                          format->training_signs + own * shape.carriers,
                          format->training_signs + plain * shape.carriers };
}

/* Of a bin in an antenna's training; 0 if a sample is not finite. */
static double mean_power(const sbstack_ofdm_modem* modem, const sbstack_complex* training, int rx)
{
    const size_t size =
        (size_t)modem->format->shape.training_symbols * modem->format->shape.fft_len;
    const double energy = modem->kernel->energy(training + rx * size, size);
    return isfinite(energy) ? energy / (double)size : 0;
}

static void add_products(sbstack_ofdm_modem* modem, sbstack_complex* training, int rx,
                         double noise_var)
{
    const sbstack_ofdm* format = modem->format;
    const int carriers = format->shape.carriers;
    const float scale = (float)(1 / sqrt(noise_var));
    sbstack_complex* z = modem->products;
    for (int h = 0; h < format->shape.header_symbols; h++, z += carriers) {
        const symbol_pair pair = pair_of(format, training, rx, h);
        for (int k = 0; k < carriers; k++) {
            const int bin = sbs_ofdm_bin(format, format->frequencies[k]);
            z[k] += (pair.header[bin] * (pair.header_signs[k] * scale)) *
                    conjf(pair.plain[bin] * (pair.plain_signs[k] * scale));
        }
    }
}

/* No carrier counts for more than a few usual ones, as it may lie under a tone. */
static void limit(sbstack_complex* z, int count)
{
    float sum = 0;
    for (int i = 0; i < count; i++)
        sum += fabsf(crealf(z[i])) + fabsf(cimagf(z[i]));
    const float most = 3 * sum / (float)count;
    for (int i = 0; i < count; i++)
        if (power_of(z[i]) > most * most)
            z[i] *= most / sqrtf(power_of(z[i]));
}

/* Squaring takes the bits off, and leaves twice the phase. */
static double blind_phase(const sbstack_ofdm_modem* modem)
{
    const sbstack_ofdm* format = modem->format;
    const int symbols = format->shape.header_symbols, carriers = format->shape.carriers;
    enum { TRIALS = 41 };
    const double spacing = 0.02, first = -spacing * (TRIALS - 1) / 2; /* radians */
    double fits[TRIALS] = { 0 };
    for (int h = 0; h < symbols; h++) {
        double complex squares = 0;
        for (const sbstack_complex* z = modem->products + (size_t)h * carriers;
             z < modem->products + (size_t)(h + 1) * carriers; z++)
            squares += *z * *z;
        const double complex next = sbs_phasor(-2 * spacing * lag_of(format, h));
        squares *= sbs_phasor(-2 * first * lag_of(format, h));
        for (int trial = 0; trial < TRIALS; trial++, squares *= next)
            fits[trial] += creal(squares);
    }
    int best = TRIALS / 2;
    for (int trial = 0; trial < TRIALS; trial++)
        best = fits[trial] > fits[best] ? trial : best;
    return first + spacing * best;
}

static void demodulate(const sbstack_ofdm_modem* modem, double phase, float* llrs)
{
    const int carriers = modem->format->shape.carriers;
    memset(llrs, 0, SBS_HEADER_CODED_BITS * sizeof *llrs);
    for (int h = 0; h < modem->format->shape.header_symbols; h++) {
        const sbstack_complex back = sbs_phasor(-phase * lag_of(modem->format, h));
        for (int i = h * carriers; i < (h + 1) * carriers; i++)
            llrs[coded_bit_on(i)] += crealf(modem->products[i] * back);
    }
}

/* Takes the bits off the products and off the symbols. */
static void remove_bits(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header, int n_rx,
                        sbstack_complex* training)
{
    const sbstack_ofdm* format = modem->format;
    const int carriers = format->shape.carriers;
    uint8_t coded[SBS_HEADER_CODED_BITS];
    sbs_encode_ofdm_header(modem, header, coded);
    for (int h = 0; h < format->shape.header_symbols; h++) {
        sbstack_complex* symbol = pair_of(format, training, 0, h).header;
        const size_t antenna = (size_t)format->shape.training_symbols * format->shape.fft_len;
        for (int k = 0; k < carriers; k++) {
            const float sign = (float)(2 * coded[coded_bit_on(h * carriers + k)] - 1);
            modem->products[h * carriers + k] *= sign;
            for (int rx = 0; rx < n_rx; rx++)
                symbol[rx * antenna + sbs_ofdm_bin(format, format->frequencies[k])] *= sign;
        }
    }
}

/* Newton's method on the sum of Re(z exp(-j lag (phase + slope f))), which is the log-likelihood,
 * with a Gaussian prior that keeps a noisy slope within what the clock can do. */
static drift fit_drift(const sbstack_ofdm_modem* modem, double phase, double clock_ppm)
{
    const sbstack_ofdm* format = modem->format;
    const sbstack_ofdm_shape shape = format->shape;
    const int bands = shape.header_symbols > 1 ? BANDS / 4 : BANDS;
    double complex sums[SBS_MAX_HEADER_SYMBOLS][BANDS];
    double centres[BANDS];
    for (int band = 0; band < bands; band++) {
        const int first = band * shape.carriers / bands, end = (band + 1) * shape.carriers / bands;
        centres[band] = (format->frequencies[first] + format->frequencies[end - 1]) / 2.0;
        for (int h = 0; h < shape.header_symbols; h++) {
            sums[h][band] = 0;
            for (int k = first; k < end; k++)
                sums[h][band] += modem->products[h * shape.carriers + k];
        }
    }

    const double usual_slope =
        SBS_TURN * 1e-6 * clock_ppm * (1 + (double)shape.cp_len / shape.fft_len);
    const double prior = 1 / fmax(usual_slope * usual_slope, 1e-30);
    drift fit = { phase, 0 };
    for (int round = 0; round < 2; round++) {
        double gradient[2] = { 0, -prior * fit.slope }, curvature[3] = { 0, 0, prior };
        for (int h = 0; h < shape.header_symbols; h++)
            for (int band = 0; band < bands; band++) {
                const double lag = lag_of(format, h), f = centres[band];
                const double complex z =
                    sums[h][band] * sbs_phasor(-lag * (fit.phase + fit.slope * f));
                const double weight = lag * lag * sqrt(sbs_power(z));
                gradient[0] += lag * cimag(z);
                gradient[1] += lag * cimag(z) * f;
                curvature[0] += weight;
                curvature[1] += weight * f;
                curvature[2] += weight * f * f;
            }
        const double det = curvature[0] * curvature[2] - curvature[1] * curvature[1];
        if (!(det > 0 && isfinite(det)))
            break;
        fit.phase += (curvature[2] * gradient[0] - curvature[1] * gradient[1]) / det;
        fit.slope += (curvature[0] * gradient[1] - curvature[1] * gradient[0]) / det;
    }
    return fit;
}

static void start_removing(sbstack_ofdm_modem* modem, drift fit)
{
    const int n = modem->format->shape.fft_len;
    enum { RUN = 4 }; /* divides n / 2; only each run's first value waits for the one before */
    sbstack_complex within[RUN];
    for (int i = 0; i < RUN; i++)
        within[i] = sbs_phasor(-fit.slope * i);
    const double complex next = sbs_phasor(-fit.slope * RUN);
    double complex start = sbs_phasor(-fit.phase + fit.slope * n / 2);
    for (int f = -n / 2; f < n / 2; f += RUN, start *= next)
        for (int i = 0; i < RUN; i++)
            modem->step[sbs_ofdm_bin(modem->format, f) + i] = within[i] * (sbstack_complex)start;
    for (int bin = 0; bin < n; bin++)
        modem->turn[bin] = 1;
}

void sbstack_ofdm_remove_drift(sbstack_ofdm_modem* modem, int n_rx,
                               const sbstack_complex* const* in, size_t from,
                               sbstack_complex* const* out, size_t to)
{
    const size_t n = modem->format->shape.fft_len;
    for (int rx = 0; rx < n_rx; rx++)
        modem->kernel->multiply(in[rx] + from * n, modem->turn, n, out[rx] + to * n);
    modem->kernel->multiply(modem->turn, modem->step, n, modem->turn);
}

/* What is left between the header and the plain symbols is the noise of both. */
static double residual_noise(const sbstack_ofdm* format, sbstack_complex* training, int rx)
{
    const sbstack_ofdm_shape shape = format->shape;
    double sum = 0;
    for (int h = 0; h < shape.header_symbols; h++) {
        const symbol_pair pair = pair_of(format, training, rx, h);
        for (int k = 0; k < shape.carriers; k++) {
            const int bin = sbs_ofdm_bin(format, format->frequencies[k]);
            sum += sbs_power(pair.header[bin] * pair.header_signs[k] -
                             pair.plain[bin] * pair.plain_signs[k]);
        }
    }
    return sum / (2.0 * shape.header_symbols * shape.carriers);
}

sbstack_ofdm_verdict sbstack_ofdm_read_header(sbstack_ofdm_modem* modem, int n_rx,
                                              sbstack_complex* training, float* noise_var,
                                              double clock_ppm, sbstack_ofdm_header* header)
{
    const sbstack_ofdm* format = modem->format;
    const sbstack_ofdm_shape shape = format->shape;
    const double least_noise = 1e-6; /* of an antenna's power */
    const int count = shape.header_symbols * shape.carriers;
    double powers[SBSTACK_MAX_ANTENNAS];
    memset(modem->products, 0, count * sizeof *modem->products);
    for (int rx = 0; rx < n_rx; rx++) {
        powers[rx] = mean_power(modem, training, rx);
        const double guess = noise_var[rx] > 0 ? noise_var[rx] : 0.1 * powers[rx];
        if (powers[rx] > FLT_MIN)
            add_products(modem, training, rx, fmax(guess, least_noise * powers[rx]));
    }
    limit(modem->products, count);

    float llrs[SBS_HEADER_CODED_BITS];
    const double phase = blind_phase(modem);
    demodulate(modem, phase, llrs);
    const sbstack_ofdm_verdict verdict = sbs_decode_ofdm_header(modem, llrs, header);
    if (verdict != SBSTACK_OFDM_GOOD)
        return verdict;

    remove_bits(modem, header, n_rx, training);
    start_removing(modem, fit_drift(modem, phase, clock_ppm));
    sbstack_complex* antennas[SBSTACK_MAX_ANTENNAS];
    for (int rx = 0; rx < n_rx; rx++)
        antennas[rx] = training + (size_t)rx * shape.training_symbols * shape.fft_len;
    for (int s = 0; s < shape.training_symbols; s++)
        sbstack_ofdm_remove_drift(modem, n_rx, (const sbstack_complex* const*)antennas, s, antennas,
                                  s);

    for (int rx = 0; rx < n_rx; rx++) {
        if (noise_var[rx] > 100 * powers[rx])
            continue;
        const double noise = fmax(residual_noise(format, training, rx), least_noise * powers[rx]);
        noise_var[rx] = powers[rx] > FLT_MIN ? (float)fmin(fmax(noise, FLT_MIN), FLT_MAX) : 1;
    }
    return SBSTACK_OFDM_GOOD;
}
