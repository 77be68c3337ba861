/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which formats the standard has, and their sizes and rates. */
#include "base/error.h"
#include "wifi/format/plan.h"

#include <string.h>

enum { PHYS = SBSTACK_WIFI_VHT + 1, HT_MCS_PER_STREAM = 8 };

typedef struct {
    int bits, code_rate;
} scheme;

static const scheme legacy_schemes[] = { { 1, 1 }, { 1, 3 }, { 2, 1 }, { 2, 3 },
                                         { 4, 1 }, { 4, 3 }, { 6, 2 }, { 6, 3 } };
static const scheme vht_schemes[] = { { 1, 1 }, { 2, 1 }, { 2, 3 }, { 4, 1 }, { 4, 3 },
                                      { 6, 2 }, { 6, 3 }, { 6, 5 }, { 8, 3 }, { 8, 5 } };

static const struct {
    const char* name;
    int max_mcs, max_width, max_streams, max_stbc, max_extension;
    int bits_per_encoder; /* in a symbol: 300 Mbit/s in HT, and 540 in VHT */
    size_t max_psdu;
} phys[PHYS] = {
    { "legacy", 7, 80, 1, 0, 0, 216, SBSTACK_WIFI_MAX_LEGACY_PSDU },
    { "ht", 31, 40, 4, 2, 3, 1200, SBSTACK_WIFI_MAX_HT_PSDU },
    { "vht", 9, 80, 4, 1, 0, 2160, SBSTACK_WIFI_MAX_VHT_AGGREGATE },
};

const char* sbstack_wifi_phy_name(sbstack_wifi_phy phy)
{
    return (unsigned)phy < PHYS ? phys[phy].name : NULL;
}

sbstack_status sbstack_wifi_find_phy(const char* name, sbstack_wifi_phy* phy, sbstack_error* error)
{
    static const char* const amendments[PHYS][4] = { { "a", "g", "p" }, { "n" }, { "ac" } };
    if (!name || !phy)
        return sbs_invalid(error, "name and phy must not be NULL");
    for (int i = 0; i < PHYS; i++)
        for (const char* const* other = amendments[i]; *other; other++)
            if (!strcmp(name, phys[i].name) || !strcmp(name, *other)) {
                *phy = (sbstack_wifi_phy)i;
                return SBSTACK_OK;
            }
    return sbs_invalid(error, "format is '%.64s'; it must be legacy (a, g, p), ht (n) or vht (ac)",
                       name);
}

static sbstack_status check_fields(const sbstack_wifi_format* f, sbstack_error* error)
{
    if ((unsigned)f->phy >= PHYS)
        return sbs_invalid(error, "phy is %d; it must be legacy, HT or VHT", (int)f->phy);
    const char* name = phys[f->phy].name;
    const int max_width = phys[f->phy].max_width;
    if ((f->width != 0 && f->width != 20 && f->width != 40 && f->width != 80) ||
        f->width > max_width)
        return sbs_invalid(error, "width is %d MHz; the %s format has %s", f->width, name,
                           max_width == 40 ? "20 and 40" : "20, 40 and 80");

    const bool legacy = f->phy == SBSTACK_WIFI_LEGACY, vht = f->phy == SBSTACK_WIFI_VHT;
    const struct {
        const char* name;
        int value, most;
    } fields[] = {
        { "mcs", f->mcs, phys[f->phy].max_mcs },
        { "streams", f->streams, phys[f->phy].max_streams },
        { "stbc", f->stbc, phys[f->phy].max_stbc },
        { "extension_streams", f->extension_streams, phys[f->phy].max_extension },
        { "group_id", f->group_id, vht ? 63 : 0 },
        { "partial_aid", f->partial_aid, vht ? 511 : 0 },
        { "short_guard", f->short_guard, !legacy },
        { "ldpc", f->ldpc, !legacy },
        { "aggregate", f->aggregate, !legacy },
        { "beamformed", f->beamformed, !legacy },
        { "sounding", f->sounding, !legacy && !vht },
    };
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        if (fields[i].value != 0 && fields[i].most == 0)
            return sbs_invalid(error, "%s is set, but the %s format has none", fields[i].name,
                               name);
        if (fields[i].value < 0 || fields[i].value > fields[i].most)
            return sbs_invalid(error, "%s is %d; in the %s format it must be from 0 to %d",
                               fields[i].name, fields[i].value, name, fields[i].most);
    }
    if (f->group_id != 0 && f->group_id != 63)
        return sbs_invalid(error, "group_id is %d; for a single user it must be 0 or 63",
                           f->group_id);
    for (size_t i = 0; i < sizeof f->reserved / sizeof *f->reserved; i++)
        if (f->reserved[i])
            return sbs_invalid(error, "the format's reserved fields must be 0");
    return SBSTACK_OK;
}

/* Three streams need a fourth symbol for their rows of P to be orthogonal. */
static int training_symbols(int streams) { return streams == 3 ? 4 : streams; }

static sbstack_status count_streams(const sbstack_wifi_format* f, sbstack_wifi_shape* shape,
                                    sbstack_error* error)
{
    const bool ht = f->phy == SBSTACK_WIFI_HT;
    const int streams = ht ? f->mcs / HT_MCS_PER_STREAM + 1 : f->streams ? f->streams : 1;
    if (f->streams && f->streams != streams)
        return sbs_invalid(error, "streams is %d, but ht MCS %d has %d", f->streams, f->mcs,
                           streams);
    if (f->stbc > streams)
        return sbs_invalid(error, "stbc is %d, but MCS %d has only one stream to send twice",
                           f->stbc, f->mcs);
    const int copies = ht ? f->stbc : f->stbc * streams;
    if (streams + copies + f->extension_streams > SBS_WIFI_MAX_STREAMS)
        return sbs_invalid(error,
                           "%d spatial streams, %d more for STBC and %d extension streams are "
                           "more than %d in all",
                           streams, copies, f->extension_streams, SBS_WIFI_MAX_STREAMS);
    shape->streams = streams;
    shape->space_time_streams = streams + copies;
    if (f->phy != SBSTACK_WIFI_LEGACY)
        shape->training_symbols = training_symbols(streams + copies);
    shape->extension_symbols = training_symbols(f->extension_streams);
    return SBSTACK_OK;
}

static sbstack_status count_bits(const sbstack_wifi_format* f, sbstack_wifi_shape* shape,
                                 sbstack_error* error)
{
    const bool legacy = f->phy == SBSTACK_WIFI_LEGACY;
    const scheme s = legacy                       ? legacy_schemes[f->mcs]
                     : f->phy == SBSTACK_WIFI_VHT ? vht_schemes[f->mcs]
                                                  : vht_schemes[f->mcs % HT_MCS_PER_STREAM];
    shape->bits = s.bits;
    shape->code_rate = s.code_rate;
    shape->data_carriers = legacy ? 48 : f->width == 80 ? 234 : f->width == 40 ? 108 : 52;
    shape->coded_bits = shape->data_carriers * shape->streams * s.bits;
    shape->data_bits = shape->coded_bits * s.code_rate / (s.code_rate + 1);
    const int encoders = (shape->data_bits - 1) / phys[f->phy].bits_per_encoder + 1;
    /* Each encoder must fill a symbol with whole periods of its puncturing. */
    if (shape->coded_bits % (encoders * (s.code_rate + 1)))
        return sbs_invalid(error, "the standard has no vht MCS %d with %d stream%s at %d MHz",
                           f->mcs, shape->streams, shape->streams > 1 ? "s" : "",
                           f->width ? f->width : 20);
    shape->encoders = f->ldpc ? 1 : encoders;
    return SBSTACK_OK;
}

/* LDPC's extra symbol does not count: no packet of ten codewords or more has one. */
static size_t max_psdu(const sbstack_wifi_format* f, const sbstack_wifi_shape* shape)
{
    const int time = SBS_WIFI_L_SIG_END + SBS_WIFI_MAX_AFTER_L_SIG * SBS_WIFI_SYMBOL -
                     sbs_wifi_data_start(f, shape);
    const int symbols = time / (SBS_WIFI_FFT + sbs_wifi_guard(f));
    const size_t fitting = sbs_wifi_bytes_in(f, shape, f->stbc ? symbols / 2 * 2 : symbols);
    return fitting < phys[f->phy].max_psdu ? fitting : phys[f->phy].max_psdu;
}

sbstack_status sbstack_wifi_get_shape(const sbstack_wifi_format* format, sbstack_wifi_shape* shape,
                                      sbstack_error* error)
{
    if (!format)
        return sbs_invalid(error, "format is NULL");
    sbstack_wifi_shape found = { 0 };
    if (check_fields(format, error) || count_streams(format, &found, error) ||
        count_bits(format, &found, error))
        return SBSTACK_INVALID;
    found.max_psdu = max_psdu(format, &found);
    found.megabits = 20.0 * found.data_bits / (SBS_WIFI_FFT + sbs_wifi_guard(format));
    if (shape)
        *shape = found;
    return SBSTACK_OK;
}
