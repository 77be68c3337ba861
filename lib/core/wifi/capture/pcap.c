/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A record:  seconds, nanoseconds, length twice | radiotap header | frame | CRC-32.
 *
 * A radiotap header (radiotap.org) has a bit for each field that it holds. The fields follow in the
 * order of their bits, each aligned from the header's start. All numbers are little-endian. */
#include "base/error.h"

#include <sbstack/crc32.h>
#include <sbstack/wifi_pcap.h>

#include <math.h>
#include <string.h>

enum { RECORD_HEADER = 16, RADIOTAP_HEADER = 8, CRC_BYTES = 4, BILLION = 1000000000 };

typedef enum {
    FIELD_TIMER = 0,
    FIELD_FLAGS = 1,
    FIELD_RATE = 2,
    FIELD_CHANNEL = 3,
    FIELD_SIGNAL = 5,
    FIELD_NOISE = 6,
    FIELD_HT = 19,
    FIELD_AGGREGATE = 20,
    FIELD_VHT = 21,
} field;

typedef struct {
    uint8_t* bytes;
    size_t size;
    uint32_t present; /* a bit for each field */
} writer;

static void put(writer* out, uint64_t value, int bytes)
{
    for (int i = 0; i < bytes; i++)
        out->bytes[out->size++] = (uint8_t)(value >> 8 * i);
}

static void begin(writer* out, field next, size_t alignment)
{
    out->present |= 1U << next;
    while (out->size % alignment)
        put(out, 0, 1);
}

static bool has_crc(const sbstack_wifi_pcap_entry* entry) { return entry->crc || !entry->failed; }

static void put_flags(writer* out, const sbstack_wifi_pcap_entry* entry)
{
    enum { ENDS_WITH_CRC = 0x10, BAD_CRC = 0x40, SHORT_GUARD = 0x80 };
    const bool short_guard = entry->format && entry->format->short_guard;
    begin(out, FIELD_FLAGS, 1);
    put(out, has_crc(entry) * ENDS_WITH_CRC | entry->failed * BAD_CRC | short_guard * SHORT_GUARD,
        1);
}

/* Its unit is 500 kbit/s. */
static void put_rate(writer* out, double megabits)
{
    begin(out, FIELD_RATE, 1);
    put(out, lround(2 * megabits), 1);
}

static void put_channel(writer* out, double frequency, int clock_divisor)
{
    enum { OFDM = 0x40, BAND_2_GHZ = 0x80, BAND_5_GHZ = 0x100, HALF = 0x4000, QUARTER = 0x8000 };
    const double megahertz = round(frequency / 1e6);
    if (!(megahertz >= 1 && megahertz <= UINT16_MAX))
        return;
    begin(out, FIELD_CHANNEL, 2);
    put(out, (uint64_t)megahertz, 2);
    put(out,
        OFDM | (megahertz < 3000 ? BAND_2_GHZ : BAND_5_GHZ) | (clock_divisor == 2) * HALF |
            (clock_divisor == 4) * QUARTER,
        2);
}

static void put_power(writer* out, field which, double decibels)
{
    if (isnan(decibels))
        return;
    begin(out, which, 1);
    put(out, (uint8_t)lround(fmin(fmax(decibels, INT8_MIN), INT8_MAX)), 1);
}

/* Which flags are known, the flags, and the MCS. The top bit of the number of extension streams
 * found no room among the flags, and is the top bit of the first byte. */
static void put_ht(writer* out, const sbstack_wifi_format* format)
{
    enum { ALL_KNOWN = 0x7f, WIDE = 0x01, SHORT_GUARD = 0x04, LDPC = 0x10 };
    begin(out, FIELD_HT, 1);
    put(out, ALL_KNOWN | (format->extension_streams >> 1) << 7, 1);
    put(out,
        (format->width == 40) * WIDE | format->short_guard * SHORT_GUARD | format->ldpc * LDPC |
            format->stbc << 5 | (format->extension_streams & 1) << 7,
        1);
    put(out, format->mcs, 1);
}

static void put_aggregate(writer* out, const sbstack_wifi_pcap_entry* entry)
{
    enum { LAST_KNOWN = 0x04, LAST = 0x08 };
    begin(out, FIELD_AGGREGATE, 4);
    put(out, entry->packet, 4);
    put(out, entry->subframes ? LAST_KNOWN | (entry->subframe + 1 == entry->subframes) * LAST : 0,
        2);
    put(out, 0, 2); /* the delimiter's CRC is not reported */
}

static void put_vht(writer* out, const sbstack_wifi_format* format, int streams)
{
    enum { STBC = 0x01, SHORT_GUARD = 0x04, BEAMFORMED = 0x20 };
    enum { WIDTH = 0x40, GROUP_ID = 0x80, PARTIAL_AID = 0x100 }; /* only among those known */
    begin(out, FIELD_VHT, 2);
    put(out, STBC | SHORT_GUARD | BEAMFORMED | WIDTH | GROUP_ID | PARTIAL_AID, 2);
    put(out,
        format->stbc * STBC | format->short_guard * SHORT_GUARD | format->beamformed * BEAMFORMED,
        1);
    put(out, format->width == 80 ? 4 : format->width == 40, 1);
    put(out, format->mcs << 4 | streams, 4); /* a byte for each of four users */
    put(out, format->ldpc, 1);
    put(out, format->group_id, 1);
    put(out, format->partial_aid, 2);
}

static size_t put_radiotap(uint8_t* bytes, const sbstack_wifi_pcap_entry* entry,
                           const sbstack_wifi_shape* shape, int64_t time_ns)
{
    const sbstack_wifi_format* format = entry->format;
    writer out = { bytes, RADIOTAP_HEADER, 0 };
    begin(&out, FIELD_TIMER, 8);
    put(&out, time_ns / 1000, 8);
    put_flags(&out, entry);
    if (format && format->phy == SBSTACK_WIFI_LEGACY)
        put_rate(&out, shape->megabits / (entry->clock_divisor ? entry->clock_divisor : 1));
    put_channel(&out, entry->frequency, entry->clock_divisor);
    put_power(&out, FIELD_SIGNAL, entry->has_level ? entry->level_db : NAN);
    put_power(&out, FIELD_NOISE, entry->has_noise ? entry->noise_db : NAN);
    if (format && format->phy == SBSTACK_WIFI_HT)
        put_ht(&out, format);
    if (format && (format->aggregate || format->phy == SBSTACK_WIFI_VHT))
        put_aggregate(&out, entry);
    if (format && format->phy == SBSTACK_WIFI_VHT)
        put_vht(&out, format, shape->streams);

    writer header = { bytes, 0, 0 };
    put(&header, 0, 2); /* the version, and padding */
    put(&header, out.size, 2);
    put(&header, out.present, 4);
    return out.size;
}

void sbstack_wifi_pcap_header(uint8_t* header)
{
    enum { MAJOR = 2, MINOR = 4, LONGEST_RECORD = 262144, RADIOTAP = 127 };
    writer out = { header, 0, 0 };
    put(&out, 0xa1b23c4d, 4); /* times count nanoseconds */
    put(&out, MAJOR, 2);
    put(&out, MINOR, 2);
    put(&out, 0, 8); /* they are UTC */
    put(&out, LONGEST_RECORD, 4);
    put(&out, RADIOTAP, 4);
}

static sbstack_status check(const sbstack_wifi_pcap_entry* entry, sbstack_wifi_shape* shape,
                            sbstack_error* error)
{
    if (entry->size && !entry->bytes)
        return sbs_invalid(error, "bytes is NULL");
    if (entry->size > SBSTACK_WIFI_MAX_HT_PSDU)
        return sbs_invalid(error, "the frame has %zu bytes; the limit is %d", entry->size,
                           SBSTACK_WIFI_MAX_HT_PSDU);
    if (entry->clock_divisor < 0 || entry->clock_divisor == 3 || entry->clock_divisor > 4)
        return sbs_invalid(error, "clock_divisor is %d; it must be 0, 1, 2 or 4",
                           entry->clock_divisor);
    return entry->format ? sbstack_wifi_get_shape(entry->format, shape, error) : SBSTACK_OK;
}

sbstack_status sbstack_wifi_pcap_record(const sbstack_wifi_pcap_entry* entry, uint8_t* record,
                                        size_t* size, sbstack_error* error)
{
    if (!entry || !record || !size)
        return sbs_invalid(error, "%s is NULL", !entry ? "entry" : !record ? "record" : "size");
    sbstack_wifi_shape shape = { 0 };
    const sbstack_status status = check(entry, &shape, error);
    if (status != SBSTACK_OK)
        return status;

    const int64_t latest_ns = (int64_t)UINT32_MAX * BILLION;
    const int64_t time_ns = entry->time_ns < 0           ? 0
                            : entry->time_ns > latest_ns ? latest_ns
                                                         : entry->time_ns;
    writer out = { record, RECORD_HEADER, 0 };
    out.size += put_radiotap(record + out.size, entry, &shape, time_ns);
    if (entry->size)
        memcpy(record + out.size, entry->bytes, entry->size);
    out.size += entry->size;
    for (int i = 0; entry->crc && i < CRC_BYTES; i++)
        put(&out, entry->crc[i], 1);
    if (!entry->crc && !entry->failed)
        put(&out, sbstack_crc32(entry->bytes, entry->size), CRC_BYTES);

    writer header = { record, 0, 0 };
    put(&header, time_ns / BILLION, 4);
    put(&header, time_ns % BILLION, 4);
    put(&header, out.size - RECORD_HEADER, 4); /* as stored */
    put(&header, out.size - RECORD_HEADER, 4); /* as received */
    *size = out.size;
    return SBSTACK_OK;
}
