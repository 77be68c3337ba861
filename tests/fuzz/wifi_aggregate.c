/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libFuzzer target: the parser of aggregates. Any bytes must be safe, and in a real aggregate every
 * frame that the damage has missed must come out. */
#include "input.h"
#include "wifi/format/aggregate.h"
#include "wifi/format/crc8.h"

#include <sbstack/crc32.h>

enum { MAX_FRAMES = 8, DELIMITER = 4, SIGNATURE = 0x4e, CRC = SBSTACK_CRC32_BYTES };

static void parse_anything(const uint8_t* data, size_t size, sbstack_wifi_phy phy, bool aggregate)
{
    const sbs_wifi_plan plan = { .format = { .phy = phy, .aggregate = aggregate },
                                 .psdu_size = size,
                                 .used_size = size };
    sbs_wifi_frames frames = sbs_wifi_open_psdu(&plan, data);
    size_t next = 0;
    for (sbs_wifi_frame f; sbs_wifi_next_frame(&frames, &f); next = f.offset + 1) {
        require(f.offset >= next && f.size >= 1 && f.offset + f.size + CRC <= size);
        require(f.good == sbstack_crc32_holds(data + f.offset, f.size + CRC));
    }
    require(frames.skipped <= size);
}

/* Overwrites a word, with noise or with a delimiter that looks right. */
static void spoil(input* in, uint8_t* psdu, size_t size)
{
    uint8_t* word = psdu + take(in, 2) % (size / 4) * 4;
    const uint32_t bits = take(in, 4);
    memcpy(word, &bits, sizeof bits);
    if (bits >> 16 & 1) {
        word[1] %= 32;
        word[2] = sbs_wifi_crc8(word[0] | word[1] << 8, 16);
        word[3] = SIGNATURE;
    }
}

/* A forged delimiter whose frame ends at another, or at the end, cannot be told from a true one. */
static bool has_perfect_forgery(const uint8_t* psdu, const uint8_t* clean, size_t size, bool vht)
{
    for (size_t at = 0; at + DELIMITER <= size; at += 4) {
        const size_t length = psdu[at] >> 4 | psdu[at + 1] << 4 | (vht ? psdu[at] & 12 : 0) << 10;
        const size_t end = at + DELIMITER + (length + 3) / 4 * 4;
        if (psdu[at + 3] == SIGNATURE && memcmp(psdu + at, clean + at, DELIMITER) != 0 && length &&
            end < size + 4 && (end + DELIMITER > size || psdu[end + 3] == SIGNATURE))
            return true;
    }
    return false;
}

static void parse_damaged(input* in)
{
    static uint8_t content[SBSTACK_WIFI_MAX_VHT_FRAME];
    for (size_t i = 0; !content[sizeof content - 1]; i++)
        content[i] = i * i % 251 + 1;
    const bool vht = take(in, 1) % 2;
    const sbstack_wifi_format format = { .phy = vht ? SBSTACK_WIFI_VHT : SBSTACK_WIFI_HT,
                                         .mcs = 7,
                                         .aggregate = true };
    const size_t count = take(in, 1) % MAX_FRAMES + 1;
    sbstack_wifi_mpdu sent[MAX_FRAMES];
    for (size_t i = 0; i < count; i++)
        sent[i] = (sbstack_wifi_mpdu){ content + i, 1 + take(in, 1) + (vht && i == 3 ? 9000 : 0) };
    size_t size;
    sbs_wifi_plan plan;
    require(!sbs_wifi_measure_psdu(&format, sent, count, &size, NULL));
    require(!sbs_wifi_plan_packet(&format, size, &plan, NULL));
    uint8_t *clean = malloc(plan.psdu_size), *psdu = malloc(plan.psdu_size);
    require(clean && psdu);
    sbs_wifi_build_psdu(&plan, sent, count, clean);
    sbs_wifi_pad_psdu(&plan, clean);
    plan.used_size = plan.psdu_size;
    memcpy(psdu, clean, plan.psdu_size);
    const uint32_t faults = take(in, 1) % 4;
    for (uint32_t i = 0; i < faults; i++)
        spoil(in, psdu, plan.psdu_size);

    sbs_wifi_frames frames = sbs_wifi_open_psdu(&plan, psdu);
    const bool hopeless = has_perfect_forgery(psdu, clean, plan.psdu_size, vht);
    for (size_t i = 0, at = 0; i < count && !hopeless; i++) {
        const size_t length = DELIMITER + sent[i].size + CRC;
        if (!memcmp(psdu + at, clean + at, length)) {
            sbs_wifi_frame f;
            do
                require(sbs_wifi_next_frame(&frames, &f) && (faults || f.good));
            while (!f.good || f.offset < at + DELIMITER);
            require(f.offset == at + DELIMITER && f.size == sent[i].size);
            require(!memcmp(psdu + f.offset, sent[i].bytes, f.size));
        }
        at += (length + 3) / 4 * 4;
    }
    require(faults || (!sbs_wifi_next_frame(&frames, &(sbs_wifi_frame){ 0 }) && !frames.skipped));
    free(clean);
    free(psdu);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    parse_anything(data, size, SBSTACK_WIFI_HT, false);
    parse_anything(data, size, SBSTACK_WIFI_HT, true);
    parse_anything(data, size, SBSTACK_WIFI_VHT, true);
    parse_damaged(&(input){ data, size });
    return 0;
}
