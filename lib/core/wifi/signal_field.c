/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The headers that sbstack_wifi_sync takes: those of the one format of wifi.h. */
#include "wifi/standard.h"

#include <string.h>

static bool is_plain(const sbstack_wifi_format* f)
{
    return f->width == 20 && !f->stbc && !f->extension_streams && !f->short_guard && !f->ldpc &&
           !f->aggregate;
}

sbs_verdict sbs_decode_header(sbstack_conv* code, const float* llrs, bool rotated,
                              sbs_header* header)
{
    sbs_wifi_header found;
    sbs_wifi_verdict verdict = sbs_wifi_read_l_sig(code, llrs, &found);
    header->legacy_symbols = found.legacy_symbols;
    if (verdict == SBS_WIFI_BAD_L_SIG)
        return SBS_HEADER_BAD;
    if (found.plan.format.mcs != 0 || !rotated)
        return SBS_HEADER_FOREIGN;

    found.legacy_symbols = SBS_WIFI_MAX_AFTER_L_SIG; /* the synchroniser compares the lengths */
    verdict = sbs_wifi_read_ht_sig(code, llrs + SBS_SIG_CARRIERS, &found);
    if (verdict == SBS_WIFI_BAD_CRC)
        return SBS_HEADER_BAD;
    if (verdict != SBS_WIFI_GOOD || !is_plain(&found.plan.format))
        return SBS_HEADER_FOREIGN;
    sbstack_wifi_get_mcs(found.plan.format.mcs, &header->mcs, NULL);
    header->psdu_size = found.plan.psdu_size;
    memcpy(header->coded, found.coded, sizeof header->coded);
    return SBS_HEADER_GOOD;
}
