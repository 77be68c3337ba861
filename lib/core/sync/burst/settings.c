/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/burst/settings.h"

#include "base/error.h"

#include <limits.h>
#include <math.h>
#include <string.h>

typedef struct {
    const char* name;
    size_t offset;
    bool whole;
    double low, high;
} option;

#define FIELD(field) #field, offsetof(sbs_burst_settings, field)

static const option table[] = {
    { FIELD(fft_len), true, 0, SBSTACK_MAX_CARRIERS },
    { FIELD(cp_len), true, 0, SBSTACK_MAX_CARRIERS },
    { FIELD(samples_per_symbol), true, 1, 32 },
    { FIELD(skip), true, 0, SBSTACK_MAX_PREAMBLE },
    { FIELD(burst_items), true, 0, INT_MAX },
    { FIELD(max_items), true, 0, INT_MAX },
    { FIELD(use_repetition), true, 0, 1 },
    { FIELD(rolloff), false, 0.1, 1 },
    { FIELD(max_frequency_offset), false, 0, 0.5 },
    { FIELD(clock_ppm), false, 0, 1000 },
};

static sbstack_status set(sbs_burst_settings* s, sbstack_burst_option given, sbstack_error* error)
{
    if (!given.name)
        return sbs_invalid(error, "an option's name is NULL");
    for (const option* o = table; o < table + sizeof table / sizeof *table; o++) {
        if (strcmp(o->name, given.name) != 0)
            continue;
        if (!(given.value >= o->low && given.value <= o->high) ||
            (o->whole && given.value != floor(given.value)))
            return sbs_invalid(error, "%s is %.10g; it must be a %snumber from %.10g to %.10g",
                               o->name, given.value, o->whole ? "whole " : "", o->low, o->high);
        void* field = (char*)s + o->offset;
        if (o->whole)
            *(int*)field = (int)given.value;
        else
            *(double*)field = given.value;
        return SBSTACK_OK;
    }
    return sbs_invalid(error, "there is no option named '%.64s'", given.name);
}

static sbstack_status check_together(const sbs_burst_settings* s, int length, sbstack_error* error)
{
    if (s->fft_len % 8)
        return sbs_invalid(error,
                           "fft_len is %d; it must be a multiple of 8, or 0 for a single carrier",
                           s->fft_len);
    if (s->cp_len > s->fft_len)
        return sbs_invalid(error, "cp_len is %d; it must be at most fft_len, which is %d",
                           s->cp_len, s->fft_len);
    if (s->fft_len && s->samples_per_symbol > 1)
        return sbs_invalid(error, "samples_per_symbol is %d; with an fft_len it must be 1",
                           s->samples_per_symbol);
    if (s->skip > length)
        return sbs_invalid(error, "skip is %d; it must be at most the preamble's length, %d",
                           s->skip, length);
    if (s->burst_items && s->max_items)
        return sbs_invalid(error, "burst_items and max_items are both given; give one of them");
    if (length * s->samples_per_symbol > SBSTACK_MAX_PREAMBLE)
        return sbs_invalid(error, "the preamble has %d samples once shaped; the most is %d",
                           length * s->samples_per_symbol, SBSTACK_MAX_PREAMBLE);
    return SBSTACK_OK;
}

sbstack_status sbs_read_burst_options(sbs_burst_settings* s, const sbstack_burst_option* options,
                                      size_t count, int length, sbstack_error* error)
{
    *s = (sbs_burst_settings){
        .cp_len = -1,
        .samples_per_symbol = 1,
        .use_repetition = 1,
        .rolloff = 0.35,
        .max_frequency_offset = -1,
        .clock_ppm = 40,
    };
    for (size_t i = 0; i < count; i++) {
        const sbstack_status status = set(s, options[i], error);
        if (status)
            return status;
    }
    if (s->cp_len < 0)
        s->cp_len = s->fft_len / 4;
    if (s->max_frequency_offset < 0)
        s->max_frequency_offset =
            s->fft_len ? 2.5 / s->fft_len : fmin(0.04, 16.0 / length) / s->samples_per_symbol;
    return check_together(s, length, error);
}
