/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the user's settings to the carriers and the lengths of a burst's parts. */
#include "ofdm/format.h"
#include "base/error.h"

#include <sbstack/mapper.h>

#include <stdlib.h>
#include <string.h>

typedef enum { EMPTY, DATA, PILOT } use;

static int divide_up(int a, int b) { return (a + b - 1) / b; }
static int larger(int a, int b) { return a > b ? a : b; }

static sbstack_status check_sizes(const sbstack_ofdm_settings* s, sbstack_error* error)
{
    if (s->n_tx < 1 || s->n_tx > SBSTACK_OFDM_MAX_STREAMS)
        return sbs_invalid(error, "n_tx is %d; it must be from 1 to %d", s->n_tx,
                           SBSTACK_OFDM_MAX_STREAMS);
    if (s->fft_len < 64 || s->fft_len > SBS_OFDM_MAX_FFT || s->fft_len % 8)
        return sbs_invalid(error, "fft_len is %d; it must be a multiple of 8 from 64 to %d",
                           s->fft_len, SBS_OFDM_MAX_FFT);
    if (s->cp_len < 1 || s->cp_len > s->fft_len)
        return sbs_invalid(error, "cp_len is %d; it must be from 1 to fft_len, which is %d",
                           s->cp_len, s->fft_len);
    return SBSTACK_OK;
}

/* `uses` is indexed by frequency. */
static sbstack_status claim(const char* name, const int* carriers, size_t count, int fft_len,
                            use purpose, use* uses, sbstack_error* error)
{
    for (size_t i = 0; carriers && i < count; i++) {
        const int given = carriers[i];
        if (given < -fft_len / 2 || given >= fft_len || given == 0)
            return sbs_invalid(error, "%s holds %d; a carrier must be from %d to %d, and not 0",
                               name, given, -fft_len / 2, fft_len - 1);
        const int frequency = given < fft_len / 2 ? given : given - fft_len;
        if (uses[frequency] != EMPTY)
            return sbs_invalid(error, "%s holds %d, which is already in use", name, given);
        uses[frequency] = purpose;
    }
    return SBSTACK_OK;
}

/* Turns some of the data carriers into pilots, evenly spread. */
static void choose_pilots(int fft_len, use* uses)
{
    int carriers = 0;
    for (int f = -fft_len / 2; f < fft_len / 2; f++)
        carriers += uses[f] == DATA;
    const int pilots = carriers < 100 ? 4 : carriers < 400 ? 8 : carriers < 1600 ? 16 : 32;
    for (int f = -fft_len / 2, index = 0, pilot = 0; f < fft_len / 2 && pilot < pilots; f++)
        if (uses[f] == DATA && index++ >= (2 * pilot + 1) * carriers / (2 * pilots)) {
            uses[f] = PILOT;
            pilot++;
        }
}

/* Beside the user's data carriers, pilots can only take what is free: the gaps among them, which
 * are often left for that, or else the next carriers outside. */
static void add_pilots(int fft_len, use* uses)
{
    int low = -fft_len / 2, high = fft_len / 2 - 1, gaps = 0;
    while (low < high && uses[low] != DATA)
        low++;
    while (high > low && uses[high] != DATA)
        high--;
    for (int f = low; f < high; f++)
        gaps += f != 0 && uses[f] == EMPTY;
    for (int f = low, gap = 0; f < high; f++)
        if (f != 0 && uses[f] == EMPTY && gap++ % (1 + gaps / 33) == 0)
            uses[f] = PILOT;
    for (int step = 1; gaps < 4 && step <= 2; step++) {
        if (low - step >= -fft_len / 2 && low - step != 0)
            uses[low - step] = PILOT;
        if (high + step < fft_len / 2 && high + step != 0)
            uses[high + step] = PILOT;
    }
}

static sbstack_status place_carriers(sbstack_ofdm* format, const sbstack_ofdm_settings* s,
                                     sbstack_error* error)
{
    const int n = s->fft_len;
    use band[SBS_OFDM_MAX_FFT] = { EMPTY }, *uses = band + n / 2;
    sbstack_status status =
        claim("data_carriers", s->data_carriers, s->n_data_carriers, n, DATA, uses, error);
    if (!status)
        status =
            claim("pilot_carriers", s->pilot_carriers, s->n_pilot_carriers, n, PILOT, uses, error);
    if (status)
        return status;
    for (int f = -7 * n / 16; !s->data_carriers && f <= 7 * n / 16; f++)
        if (f != 0 && uses[f] == EMPTY)
            uses[f] = DATA;
    if (!s->pilot_carriers && !s->pilot_spacing)
        (s->data_carriers ? add_pilots : choose_pilots)(n, uses);

    int in_sync_field = 0;
    for (int f = -n / 2; f < n / 2; f++) {
        if (uses[f] == EMPTY)
            continue;
        format->frequencies[format->shape.carriers++] = f;
        in_sync_field += f % 4 == 0;
        if (uses[f] == DATA)
            format->data[format->layout.n_data_carriers++] = f;
        else
            format->pilot[format->layout.n_pilot_carriers++] = f;
    }
    if (!format->layout.n_data_carriers)
        return sbs_invalid(error, "data_carriers is empty; there must be at least one");
    if (format->shape.carriers < SBS_OFDM_MIN_CARRIERS || in_sync_field < 2)
        return sbs_invalid(error,
                           "data_carriers and pilot_carriers hold %d carriers, and %d multiples of "
                           "4; the preamble needs %d and 2",
                           format->shape.carriers, in_sync_field, SBS_OFDM_MIN_CARRIERS);
    return SBSTACK_OK;
}

static sbstack_status choose_mapping(sbstack_ofdm* format, const sbstack_ofdm_settings* s,
                                     sbstack_error* error)
{
    format->code = (sbstack_code_shape){ .slots = 1, .symbols = s->n_tx };
    format->mapper_options = sbstack_options_create();
    sbstack_status status = format->mapper_options ? SBSTACK_OK : sbs_no_memory(error);
    if (!status && s->code && *s->code) {
        status = sbstack_space_time_code(s->code, s->n_tx, &format->code, NULL, NULL, error);
        if (!status)
            status = sbstack_options_set_text(format->mapper_options, "code", s->code, error);
        if (!status && s->pilot_shift)
            return sbs_invalid(error,
                               "pilot_shift is %d; it must be 0 with a space-time code, whose "
                               "codewords stay on one carrier",
                               s->pilot_shift);
    }
    if (status || !s->constellation.size)
        return status;

    sbstack_mapper* trial;
    status =
        sbstack_mapper_create(&trial, s->n_tx, &s->constellation, 1, format->mapper_options, error);
    if (status)
        return status;
    sbstack_mapper_destroy(trial);
    format->n_points = (int)s->constellation.size;
    memcpy(format->points, s->constellation.points, format->n_points * sizeof *format->points);
    return SBSTACK_OK;
}

static void choose_lengths(sbstack_ofdm_shape* shape)
{
    /* The synchroniser compares this much of the field with its next period. */
    const int compared = larger(96, shape->cp_len + 64);
    shape->sync_symbols = divide_up(compared + shape->fft_len / 4, shape->fft_len + shape->cp_len);
    shape->preamble_symbols = shape->sync_symbols + (shape->sync_symbols > 1 ? 2 : 1);
    shape->header_symbols = divide_up(SBS_HEADER_CARRIERS, larger(shape->carriers, 1));
    shape->training_symbols = larger(shape->n_tx, 2) + shape->header_symbols;
}

static sbstack_status lay_out_frame(sbstack_ofdm* format, const sbstack_ofdm_settings* s,
                                    sbstack_error* error)
{
    sbstack_frame_layout* layout = &format->layout;
    layout->n_tx = s->n_tx;
    layout->vlen = s->fft_len;
    layout->unshifted = true;
    layout->training_items = format->shape.training_symbols;
    layout->data_carriers = format->data;
    layout->pilot_carriers = format->pilot;
    layout->pilot_spacing = s->pilot_spacing;
    layout->pilot_shift = s->pilot_shift;
    if (!sbs_ofdm_make_known_symbols(format))
        return sbs_no_memory(error);

    sbstack_frame* frame;
    const sbstack_status status = sbstack_frame_create(&frame, layout, error);
    if (status)
        return status;
    format->data_vlen = sbstack_frame_get_shape(frame).data_carriers;
    sbstack_frame_destroy(frame);

    /* BPSK at rate 1/2, with room for a tail or a shortened codeword. */
    const int most_bits = 16 * (SBSTACK_OFDM_MAX_PAYLOAD + SBSTACK_OFDM_CRC_BYTES) + 1944;
    format->shape.max_symbols =
        layout->training_items +
        format->code.slots * divide_up(most_bits, format->data_vlen * format->code.symbols);
    return SBSTACK_OK;
}

static uint8_t signature_of(const sbstack_ofdm* format, const sbstack_ofdm_settings* s)
{
    const int values[] = { s->n_tx, s->pilot_spacing, s->pilot_shift, format->n_points };
    uint32_t hash = 0;
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        hash = sbs_ofdm_random(SBS_SCRAMBLER_SERIES, hash + (uint32_t)values[i]);
    for (size_t i = 0; i < format->layout.n_pilot_carriers; i++)
        hash = sbs_ofdm_random(SBS_SCRAMBLER_SERIES, hash + (uint32_t)format->pilot[i]);
    for (const char* letter = s->code; letter && *letter; letter++)
        hash = sbs_ofdm_random(SBS_SCRAMBLER_SERIES, hash + (uint8_t)*letter);
    return (uint8_t)hash;
}

sbstack_status sbstack_ofdm_create(sbstack_ofdm** result, const sbstack_ofdm_settings* s,
                                   sbstack_error* error)
{
    if (result)
        *result = NULL;
    if (!result || !s)
        return sbs_invalid(error, "%s is NULL", result ? "settings" : "format");
    sbstack_status status = check_sizes(s, error);
    if (status)
        return status;
    sbstack_ofdm* format = calloc(1, sizeof *format);
    if (!format)
        return sbs_no_memory(error);
    format->shape =
        (sbstack_ofdm_shape){ .n_tx = s->n_tx, .fft_len = s->fft_len, .cp_len = s->cp_len };

    status = place_carriers(format, s, error);
    if (!status)
        status = choose_mapping(format, s, error);
    if (!status) {
        choose_lengths(&format->shape);
        status = lay_out_frame(format, s, error);
    }
    if (status) {
        sbstack_ofdm_destroy(format);
        return status;
    }
    format->signature = signature_of(format, s);
    *result = format;
    return SBSTACK_OK;
}

void sbstack_ofdm_destroy(sbstack_ofdm* format)
{
    if (!format)
        return;
    sbstack_options_destroy(format->mapper_options);
    free(format->training);
    free(format->training_signs);
    free(format->pilots);
    free(format);
}

sbstack_ofdm_shape sbstack_ofdm_get_shape(const sbstack_ofdm* format) { return format->shape; }

sbstack_frame_layout sbstack_ofdm_get_layout(const sbstack_ofdm* format) { return format->layout; }
