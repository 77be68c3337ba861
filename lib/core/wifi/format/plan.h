/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sizes and times of one packet, which follow from its format and its length.
 *
 *     legacy   L-STF  L-LTF  L-SIG                                            data
 *     HT       L-STF  L-LTF  L-SIG  HT-SIG     HT-STF   HT-LTFs   extension   data
 *     VHT      L-STF  L-LTF  L-SIG  VHT-SIG-A  VHT-STF  VHT-LTFs  VHT-SIG-B   data
 *              0      160    320    400        560      640
 *
 * Times are in samples at 20 MS/s from the start of L-STF, whatever the width. */
#ifndef SBS_WIFI_FORMAT_PLAN_H
#define SBS_WIFI_FORMAT_PLAN_H

#include <sbstack/wifi_format.h>

enum {
    SBS_WIFI_FFT = 64, /* carriers in 20 MHz, and a symbol's time without its guard */
    SBS_WIFI_GUARD = 16,
    SBS_WIFI_SYMBOL = SBS_WIFI_FFT + SBS_WIFI_GUARD,
    SBS_WIFI_L_SIG_START = 320,
    SBS_WIFI_L_SIG_END = 400,
    SBS_WIFI_LTF_START = 640,
    SBS_WIFI_MAX_AFTER_L_SIG = 1366, /* symbols: 5.484 ms in all, the most that L-SIG announces */

    SBS_WIFI_MAX_STREAMS = 4,  /* spatial ones, and also space-time ones */
    SBS_WIFI_MAX_CHANNELS = 4, /* of 20 MHz */
    SBS_WIFI_MAX_DATA_CARRIERS = 234,
    SBS_WIFI_MAX_CODED_BITS = SBS_WIFI_MAX_DATA_CARRIERS * SBS_WIFI_MAX_STREAMS * 8,
    SBS_WIFI_SERVICE_BITS = 16,
    SBS_WIFI_TAIL_BITS = 6,
};

/* The bits that are shortened, punctured or repeated are shared evenly among the codewords. */
typedef struct {
    int length, codewords;
    int shortened, punctured, repeated;
    bool extra_symbol; /* was added to puncture less; two of them with STBC */
} sbs_wifi_ldpc_plan;

typedef struct {
    sbstack_wifi_format format; /* with `width`, `streams` and VHT's `aggregate` filled in */
    sbstack_wifi_shape shape;
    int channels; /* of 20 MHz: 1, 2 or 4 */

    size_t psdu_size; /* bytes; in VHT all that the symbols hold, with the final padding */
    size_t used_size; /* without that padding. From VHT-SIG-A alone it is psdu_size. */
    int message_bits; /* into the encoders: service field, PSDU, and any tails and padding */
    sbs_wifi_ldpc_plan ldpc;

    int symbols;         /* of data; an even number with STBC */
    int data_start, end; /* times; a symbol starts with its guard */
    int guard;           /* the time of a data symbol's guard: 16 or 8 */
} sbs_wifi_plan;

static inline int sbs_wifi_guard(const sbstack_wifi_format* format)
{
    return format->short_guard ? SBS_WIFI_GUARD / 2 : SBS_WIFI_GUARD;
}

static inline int sbs_wifi_data_start(const sbstack_wifi_format* format,
                                      const sbstack_wifi_shape* shape)
{
    if (format->phy == SBSTACK_WIFI_LEGACY)
        return SBS_WIFI_L_SIG_END;
    const int sig_b = format->phy == SBSTACK_WIFI_VHT;
    return SBS_WIFI_LTF_START +
           (shape->training_symbols + shape->extension_symbols + sig_b) * SBS_WIFI_SYMBOL;
}

/* The service field and the tails. */
static inline int sbs_wifi_overhead_bits(const sbstack_wifi_format* format,
                                         const sbstack_wifi_shape* shape)
{
    return SBS_WIFI_SERVICE_BITS + (format->ldpc ? 0 : SBS_WIFI_TAIL_BITS * shape->encoders);
}

/* The longest PSDU in one or more data symbols. */
static inline size_t sbs_wifi_bytes_in(const sbstack_wifi_format* format,
                                       const sbstack_wifi_shape* shape, int symbols)
{
    return (size_t)(symbols * shape->data_bits - sbs_wifi_overhead_bits(format, shape)) / 8;
}

/* The data symbols that so many bytes fill, before any extra one for LDPC. */
static inline size_t sbs_wifi_symbols_for(const sbstack_wifi_format* format,
                                          const sbstack_wifi_shape* shape, size_t size)
{
    const size_t group = format->stbc ? 2 : 1, in_group = group * shape->data_bits;
    return (8 * size + sbs_wifi_overhead_bits(format, shape) + in_group - 1) / in_group * group;
}

/* Checks both the format and the size, which leaves out VHT's final padding. */
sbstack_status sbs_wifi_plan_packet(const sbstack_wifi_format* format, size_t size,
                                    sbs_wifi_plan* plan, sbstack_error* error);

/* A VHT header gives symbols, not bytes. False if they can hold no packet of this format. */
bool sbs_wifi_plan_symbols(const sbstack_wifi_format* format, int symbols, bool extra_symbol,
                           sbs_wifi_plan* plan);

/* The packet's coded bits, and so its LLRs. */
static inline size_t sbs_wifi_coded_bits(const sbs_wifi_plan* plan)
{
    return (size_t)plan->symbols * plan->shape.coded_bits;
}

/* The time at which a data symbol's guard starts. */
static inline int sbs_wifi_symbol_start(const sbs_wifi_plan* plan, int symbol)
{
    return plan->data_start + symbol * (SBS_WIFI_FFT + plan->guard);
}

/* The symbols of 4 us for which L-SIG keeps other stations quiet. */
static inline int sbs_wifi_symbols_after_l_sig(const sbs_wifi_plan* plan)
{
    return (plan->end - SBS_WIFI_L_SIG_END + SBS_WIFI_SYMBOL - 1) / SBS_WIFI_SYMBOL;
}

#endif
