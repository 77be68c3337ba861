/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libFuzzer target: any options, then a small detection with them on any numbers. A call either
 * fails with a message or gives output that keeps the promises of the header. */
#include "input.h"

#include <sbstack/detector.h>
#include <sbstack/qam.h>

#include <math.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(in, array) (array)[take(in, 1) % COUNT(array)]

enum { ANTENNAS = 4, ITEMS = 3, SLOTS = 8, POINTS = 256, LIST = 3, BITS = 8 * 16, VALUES = 256 };

static const char* const number_names[] = {
    "list_size", "stack_width", "reduce",      "node_budget", "llr_clip",
    "llr_scale", "max_cost",    "bias",        "tx_evm",      "squared_radius",
    "fano_step", "max_nodes",   "root_points", "passes",
};
static const double numbers[] = { 0, 1e-30, 1e-6, 0.1, 1, 2, 3, 16, 4096, 1e6, 1e18, 1e30 };
static const char* const texts[][2] = {
    { "algorithm", "layered" },
    { "algorithm", "ep" },
    { "algorithm", "sb-stack" },
    { "algorithm", "zf" },
    { "algorithm", "zf-dfe" },
    { "algorithm", "mmse" },
    { "algorithm", "mmse-dfe" },
    { "algorithm", "sphere" },
    { "algorithm", "schnorr-euchner" },
    { "algorithm", "fano" },
    { "algorithm", "stack" },
    { "algorithm", "k-stack" },
    { "algorithm", "k-best" },
    { "algorithm", "list-sphere" },
    { "algorithm", "unconstrained-list-sphere" },
    { "algorithm", "shifted-sphere" },
    { "simd", "generic" },
    { "simd", "avx2" },
    { "llr_rule", "log-map" },
    { "regularise", "on" },
    { "regularise", "off" },
    { "ordering", "natural" },
    { "radius_rule", "noise" },
    { "radius_rule", "fading" },
    { "radius_rule", "fixed" },
    { "code", "golden" },
    { "code", "alamouti" },
    { "code", "tast" },
};

static bool accepted(sbstack_status status, sbstack_error* error)
{
    require(status == SBSTACK_OK || (status == SBSTACK_INVALID && error->message[0]));
    error->message[0] = '\0';
    return status == SBSTACK_OK;
}

/* Ordinary values, a few of them then damaged. */
static void fill(input* in, sbstack_complex* values)
{
    float parts[2 * VALUES];
    uint32_t state = take(in, 1);
    for (size_t i = 0; i < COUNT(parts); i++) {
        state = state * 1664525 + 1013904223;
        parts[i] = (float)(state >> 24) / 128 - 1;
    }
    if (take(in, 1) % 4 == 1)
        damage(in, parts, 32);
    memcpy(values, parts, sizeof parts);
}

static double any_number(input* in)
{
    if (take(in, 1) % 8 != 1)
        return PICK(in, numbers);
    const uint64_t high = take(in, 4), pattern = high << 32 | take(in, 4);
    double value;
    memcpy(&value, &pattern, sizeof value);
    return value;
}

static sbstack_status set_any(input* in, sbstack_options* options, sbstack_error* error)
{
    const uint32_t kind = take(in, 1) % 16;
    const char* name = PICK(in, number_names);
    if (kind < 7)
        return sbstack_options_set_number(options, name, any_number(in), error);

    const char* const* text = PICK(in, texts);
    if (kind < 14)
        return sbstack_options_set_text(options, text[0], text[1], error);
    if (kind == 14) {
        char junk[81] = "";
        for (size_t i = 0, size = take(in, 1) % sizeof junk; i < size; i++)
            junk[i] = (char)take(in, 1);
        const char* names[] = { name, text[0], junk };
        return sbstack_options_set_text(options, PICK(in, names), junk, error);
    }
    sbstack_complex code[VALUES];
    fill(in, code);
    const size_t rows = take(in, 1) % (SLOTS + 1), symbols = take(in, 1) % 5;
    return sbstack_options_set_code(options, code, rows % 3 ? NULL : code + 64, rows, symbols,
                                    error);
}

static void detect(input* in, sbstack_detector* detector)
{
    sbstack_complex samples[VALUES], channels[VALUES], priors[2 * VALUES];
    fill(in, samples);
    fill(in, channels);
    fill(in, priors);
    memcpy(priors + VALUES, priors, sizeof priors / 2);
    const double noise_var = take(in, 1) % 4 == 1 ? any_number(in) : 0.1;
    const uint32_t form = take(in, 1);
    uint8_t truncated[ITEMS];
    memset(truncated, 0xff, sizeof truncated);
    const sbstack_batch batch = { .items = ITEMS,
                                  .hold = form % 4,
                                  .samples = samples,
                                  .channels = channels,
                                  .noise_var = form / 4 % 8 == 1 ? NULL : &noise_var,
                                  .prior = form / 32 % 4 == 1 ? (const float*)priors : NULL,
                                  .truncated = truncated };
    const size_t size = ITEMS * (size_t)sbstack_detector_shape(detector).bits;

    sbstack_error error = { "" };
    uint8_t bits[ITEMS * LIST * BITS];
    float llrs[ITEMS * BITS], costs[ITEMS * LIST];
    memset(bits, 0xff, sizeof bits);
    memset(llrs, 0xff, sizeof llrs);
    if (accepted(sbstack_detect_bits(detector, &batch, bits, &error), &error))
        for (size_t i = 0; i < size; i++)
            require(bits[i] <= 1 && truncated[i % ITEMS] <= 1);
    if (accepted(sbstack_detect_llrs(detector, &batch, llrs, &error), &error))
        for (size_t i = 0; i < size; i++)
            require(isfinite(llrs[i]));
    if (accepted(sbstack_detect_candidates(detector, &batch, LIST, bits, costs, &error), &error))
        for (size_t i = 1; i < COUNT(costs); i++)
            require(i % LIST == 0 || costs[i - 1] <= costs[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    input in = { data, size };
    sbstack_error error = { "" };
    sbstack_options* options = sbstack_options_create();
    for (uint32_t count = take(&in, 1) % 8; count > 0; count--)
        accepted(set_any(&in, options, &error), &error);
    sbstack_options_set_number(options, "max_nodes", 1 + take(&in, 1) * 4, NULL); /* for speed */

    const int n_tx = 1 + (int)take(&in, 1) % ANTENNAS, n_rx = 1 + (int)take(&in, 1) % ANTENNAS;
    sbstack_complex points[VALUES];
    const sbstack_constellation constellation = { points, POINTS >> take(&in, 1) % 8 };
    if (take(&in, 1) % 4 == 1)
        fill(&in, points);
    else
        sbstack_qam((int)constellation.size, points, NULL);

    sbstack_detector* detector;
    if (accepted(sbstack_detector_create(&detector, n_tx, n_rx, &constellation, 1, options, &error),
                 &error))
        detect(&in, detector);
    sbstack_detector_destroy(detector);
    sbstack_options_destroy(options);
    return 0;
}
