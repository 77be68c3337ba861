/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/records.h"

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
    if (count == LANES && width == 2)
        load_zipped(fields, records, 2);
    else if (count == LANES && width == 4)
        load_zipped(fields, records, 4);
    else if (count == LANES && width == 8)
        load_zipped(fields, records, 8);
#if defined(SBS_FOR_AVX2)
    else if (count == LANES && width % 4 == 0)
        for (int f = 0; f < width; f += 4) {
            prefetch_ahead(records, (size_t)f * sizeof(vf), 4 * sizeof(vf));
            load_four(fields + f, records + f, width);
        }
#endif
    else
        for (int f = 0; f < width; f += LANES) {
            prefetch_ahead(records, (size_t)f * sizeof(vf), LANES * sizeof(vf));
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

void sbs_store_records(float* records, const vf* fields, int width, int count)
{
    if (count < LANES || width == 3)
        for (int i = 0; i < count; i++)
            for (int f = 0; f < width; f++)
                records[i * width + f] = fields[f][i];
    else if (width == 1)
        v_store(records, fields[0]);
    else if (width == 2)
        store_zipped(records, fields, 2);
    else if (width == 4)
        store_zipped(records, fields, 4);
    else if (width == 8)
        store_zipped(records, fields, 8);
    else
        for (int f = 0; f < width; f += 4) {
            const int from = f + 4 <= width ? f : width - 4; /* the last four may overlap */
            prefetch_ahead(records, (size_t)f * sizeof(vf), 4 * sizeof(vf));
            store_four(records + from, fields + from, width);
        }
}
