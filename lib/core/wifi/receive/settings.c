/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/receive/settings.h"

#include "base/error.h"
#include "base/pool.h"
#include "sync/resampler.h"
#include "wifi/payload/payload.h"
#include "wifi/preamble/preamble.h"

#include <string.h>
#include <unistd.h>

typedef struct {
    const char* name;
    size_t offset;
    bool whole;
    double low, high, usual;
} option;

#define FIELD(field) #field, offsetof(sbs_receiver_settings, field)

static const option table[] = {
    { FIELD(threads), true, 0, SBS_MAX_THREADS, 1 },
    { FIELD(keep_failed), true, 0, 1, 0 },
    { FIELD(effort), false, 1, INFINITY, SBS_DEFAULT_EFFORT },
    { FIELD(mmse), true, 0, 1, 0 },
    { FIELD(live), true, 0, 1, 0 },
    { FIELD(max_delay), false, 1e-6, 1000, 0.02 },
    { FIELD(centre), false, -1e12, 1e12, 0 },
    { FIELD(primary), true, -1, SBS_CHANNELS - 1, -1 },
    { FIELD(max_streams), true, 0, SBS_WIFI_MAX_STREAMS, 0 },
};

enum { OPTIONS = sizeof table / sizeof *table };

static const option* find(const char* name)
{
    for (const option* o = table; name && o < table + OPTIONS; o++)
        if (strcmp(o->name, name) == 0)
            return o;
    return NULL;
}

const char* sbstack_wifi_receiver_option_name(size_t index)
{
    return index < OPTIONS ? table[index].name : NULL;
}

double sbstack_wifi_receiver_option_default(const char* name)
{
    const option* o = find(name);
    return o ? o->usual : NAN;
}

static void store(sbs_receiver_settings* s, const option* o, double value)
{
    void* field = (char*)s + o->offset;
    if (o->whole)
        *(int*)field = (int)value;
    else
        *(double*)field = value;
}

static sbstack_status set(sbs_receiver_settings* s, sbstack_wifi_receiver_option given,
                          sbstack_error* error)
{
    if (!given.name)
        return sbs_invalid(error, "an option's name is NULL");
    const option* o = find(given.name);
    if (!o)
        return sbs_invalid(error, "there is no option named '%.64s'", given.name);
    if (!(given.value >= o->low && given.value <= o->high) ||
        (o->whole && given.value != floor(given.value)))
        return sbs_invalid(error, "%s is %.10g; it must be a %snumber from %.10g to %.10g", o->name,
                           given.value, o->whole ? "whole " : "", o->low, o->high);
    store(s, o, given.value);
    return SBSTACK_OK;
}

static int processors(void)
{
#ifdef _SC_NPROCESSORS_ONLN
    const long count = sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : count < SBS_MAX_THREADS ? (int)count : SBS_MAX_THREADS;
#else
    return 1;
#endif
}

static sbstack_status check_band(sbs_receiver_settings* s, sbstack_error* error)
{
    const double mhz = s->bandwidth / 1e6;
    if (mhz != 5 && mhz != 10 && mhz != 20 && mhz != 40 && mhz != 80)
        return sbs_invalid(error,
                           "bandwidth is %.10g; it must be 20e6, 40e6 or 80e6, or 10e6 or 5e6 for "
                           "802.11p",
                           s->bandwidth);
    s->channels = mhz > 20 ? (int)mhz / 20 : 1;

    /* Radios report the rate that they reach, and the clock tracking takes up so little. */
    if (fabs(s->samp_rate / s->bandwidth - 1) < 1e-6)
        s->samp_rate = s->bandwidth;
    if (!(s->samp_rate >= s->bandwidth && s->samp_rate <= SBS_MAX_RATIO * s->bandwidth))
        return sbs_invalid(error,
                           "samp_rate is %.10g; it must be at least the bandwidth, %.10g, and at "
                           "most %d times that",
                           s->samp_rate, s->bandwidth, SBS_MAX_RATIO);
    /* The outermost carriers end a little inside the channel. */
    const double reach = (s->samp_rate - 0.9 * s->bandwidth) / 2;
    if (fabs(s->centre) > reach)
        return sbs_invalid(error,
                           "centre is %.10g; at this samp_rate and bandwidth the channel fits only "
                           "within %.10g Hz of the middle",
                           s->centre, reach);
    if (s->primary >= s->channels)
        return sbs_invalid(error, "primary is %d; at this bandwidth it must be from -1 to %d",
                           s->primary, s->channels - 1);
    return SBSTACK_OK;
}

sbstack_status sbs_read_receiver_settings(sbs_receiver_settings* s, int n_rx, double samp_rate,
                                          double bandwidth,
                                          const sbstack_wifi_receiver_option* options, size_t count,
                                          sbstack_error* error)
{
    if (n_rx < 1 || n_rx > SBS_ANTENNAS)
        return sbs_invalid(error, "n_rx is %d; it must be from 1 to %d", n_rx, SBS_ANTENNAS);
    if (count > 0 && !options)
        return sbs_invalid(error, "options is NULL, but n_options is %zu", count);
    *s = (sbs_receiver_settings){ .n_rx = n_rx, .samp_rate = samp_rate, .bandwidth = bandwidth };
    for (const option* o = table; o < table + OPTIONS; o++)
        store(s, o, o->usual);
    for (size_t i = 0; i < count; i++) {
        const sbstack_status status = set(s, options[i], error);
        if (status)
            return status;
    }
    if (s->threads == 0)
        s->threads = processors();
    if (s->max_streams == 0)
        s->max_streams = n_rx;
    if (s->mmse)
        s->effort = 1;
    return check_band(s, error);
}
