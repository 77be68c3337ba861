/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/lanes.h"

/* Each round of zips or unzips rotates an element's address by one bit, so log2(n) rounds
 * turn n registers of records with n fields into n registers of fields, or back. */
INLINE void unzip(vf* out, const vf* in, const int n)
{
    vf a[LANES], b[LANES];
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        a[i] = in[i];
#pragma GCC unroll 4
    for (int round = 0; round < __builtin_ctz((unsigned)n); round++) {
#pragma GCC unroll 8
        for (int i = 0; i < n / 2; i++) {
            b[i] = v_even(a[2 * i], a[2 * i + 1]);
            b[i + n / 2] = v_odd(a[2 * i], a[2 * i + 1]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < n; i++)
            a[i] = b[i];
    }
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        out[i] = a[i];
}

INLINE void zip(vf* out, const vf* in, const int n)
{
    vf a[LANES], b[LANES];
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        a[i] = in[i];
#pragma GCC unroll 4
    for (int round = 0; round < __builtin_ctz((unsigned)n); round++) {
#pragma GCC unroll 8
        for (int i = 0; i < n / 2; i++) {
            b[2 * i] = v_zip_low(a[i], a[i + n / 2]);
            b[2 * i + 1] = v_zip_high(a[i], a[i + n / 2]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < n; i++)
            a[i] = b[i];
    }
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        out[i] = a[i];
}

/* Records that divide a register need fewer loads and fewer rounds. */
INLINE void load_narrow(vf* fields, const float* records, const int width)
{
    vf raw[LANES];
#pragma GCC unroll 16
    for (int i = 0; i < width; i++)
        raw[i] = v_load(records + i * LANES);
    unzip(fields, raw, width);
}

INLINE void store_narrow(float* records, const vf* fields, const int width)
{
    vf raw[LANES];
    zip(raw, fields, width);
#pragma GCC unroll 16
    for (int i = 0; i < width; i++)
        v_store(records + i * LANES, raw[i]);
}

static size_t bytes_before(const float* from, const float* end)
{
    return (size_t)(end - from < LANES ? end - from : LANES) * sizeof(float);
}

static bool all_inside(const float* records, int width, int count, const float* end)
{
    return count == LANES && end - records >= (LANES - 1) * width + v_padded(width);
}

void sbs_load_records(vf* fields, const float* records, int width, int count, const float* end)
{
    prefetch_ahead(records, (size_t)width * sizeof(vf));
    if (count == LANES && width == 2)
        load_narrow(fields, records, 2);
    else if (count == LANES && width == 4)
        load_narrow(fields, records, 4);
    else if (count == LANES && width == LANES / 2)
        load_narrow(fields, records, LANES / 2);
    else
        for (int f = 0; f < width; f += LANES) {
            vf raw[LANES];
            if (all_inside(records, width, count, end)) {
#pragma GCC unroll 16
                for (int i = 0; i < LANES; i++)
                    raw[i] = v_load(records + i * width + f);
            } else {
                memset(raw, 0, sizeof raw);
                for (int i = 0; i < count; i++) {
                    const float* from = records + i * width + f;
                    memcpy(&raw[i], from, bytes_before(from, end));
                }
            }
            unzip(fields + f, raw, LANES);
        }
}

void sbs_store_records(float* records, const vf* fields, int width, int count, float* end)
{
    prefetch_ahead(records, (size_t)width * sizeof(vf));
    if (count == LANES && width == 2)
        store_narrow(records, fields, 2);
    else if (count == LANES && width == 4)
        store_narrow(records, fields, 4);
    else if (count == LANES && width == LANES / 2)
        store_narrow(records, fields, LANES / 2);
    else /* Last fields first: what they spill into the next record is then overwritten. */
        for (int f = v_padded(width) - LANES; f >= 0; f -= LANES) {
            vf raw[LANES];
            zip(raw, fields + f, LANES);
            if (all_inside(records, width, count, end)) {
#pragma GCC unroll 16
                for (int i = 0; i < LANES; i++)
                    v_store(records + i * width + f, raw[i]);
            } else {
                for (int i = 0; i < count; i++) {
                    float* to = records + i * width + f;
                    memcpy(to, &raw[i], bytes_before(to, end));
                }
            }
        }
}
