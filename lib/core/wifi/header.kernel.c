/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads L-SIG and HT-SIG for sbstack_wifi_sync, which takes no other format. */
#include "wifi/preamble/header_symbols.h"
#include "wifi/receiver.h"

enum { HT_SIG = SBS_PERIODS + 1 }; /* the first of its two symbols */

static sbs_verdict decode(sbs_header_symbols* h, sbstack_conv* code, sbs_header* header)
{
    float llrs[SBS_SIG_SYMBOLS * SBS_SIG_CARRIERS];
    double fit[SBS_HEADER_SYMBOLS];
    sbs_combine_branches(h);
    sbs_turn_symbol(h, HT_SIG, true);
    sbs_turn_symbol(h, HT_SIG + 1, true);
    sbs_demodulate_header(h, llrs, fit);
    return sbs_decode_header(code, llrs, fit[HT_SIG] > 0 && fit[HT_SIG + 1] > 0, header);
}

static void report_noise(const sbs_header_symbols* h, sbs_reception* r)
{
    sbs_levels levels;
    sbs_report_levels(h, &r->lock, 0, 1, 1, &levels, r->noise_var);
    for (int rx = 0; rx < h->n_branches; rx++)
        r->packet.noise_var[rx] = sbs_as_variance(levels.noise[rx]);
    r->packet.snr_db = 10 * log10(levels.snr);
    r->weighted = levels.weighted;
}

sbs_verdict sbs_read_header(const sbs_history* history, const sbs_tables* tables,
                            const sbs_edge* edge, sbstack_conv* code, sbs_reception* r)
{
    sbs_branch antennas[SBS_ANTENNAS];
    sbs_header_symbols h;
    h.tables = tables;
    h.branches = antennas;
    h.n_branches = history->n_rx;
    sbs_begin_header(&h, history, &r->lock, edge->drop, SBS_HEADER_SYMBOLS);
    if (!(sbs_measure_likeness(&h).mean > 0.25))
        return SBS_HEADER_NONE;

    sbs_header header;
    sbs_verdict verdict = decode(&h, code, &header);
    if (verdict != SBS_HEADER_GOOD) {
        sbs_weigh_branches_again(&h);
        verdict = decode(&h, code, &header);
    }
    r->legacy_symbols = header.legacy_symbols;
    if (verdict != SBS_HEADER_GOOD)
        return verdict;

    sbs_decide_header(&h, header.coded, SBS_SIG_SYMBOLS);
    sbs_refine_lock(&h, history, edge, &r->lock);
    r->packet = (sbstack_wifi_packet){
        .mcs = header.mcs,
        .psdu_size = header.psdu_size,
        .symbols =
            header.mcs.training_symbols + sbstack_wifi_data_symbols(&header.mcs, header.psdu_size),
        .frequency_offset = r->lock.offsets.frequency / SBS_TURN,
    };
    report_noise(&h, r);
    return SBS_HEADER_GOOD;
}
