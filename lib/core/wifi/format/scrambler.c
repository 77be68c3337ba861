/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The scrambler x^7 + x^4 + 1. Its state is its last seven outputs, with the newest lowest. */
#include "wifi/format/scrambler.h"

#include "base/bits.h"
#include "wifi/format/carriers.h"

#include <string.h>

enum { PERIOD = SBS_WIFI_SCRAMBLER_PERIOD, SERVICE_BYTES = SBS_WIFI_SERVICE_BITS / 8 };

static int step(int state) { return (state << 1 | ((state >> 6 ^ state >> 3) & 1)) & 127; }
static int step_back(int state) { return state >> 1 | ((state ^ state >> 4) & 1) << 6; }

/* Up to a period of the output as bytes, first bit lowest. They obey the same recurrence as the
 * bits, and so also repeat after 127. */
static void fill_mask(int state, size_t count, uint8_t* mask)
{
    for (int i = 0; i < 7; i++) {
        mask[i] = 0;
        for (int bit = 0; bit < 8; bit++) {
            state = step(state);
            mask[i] |= (state & 1) << bit;
        }
    }
    for (size_t i = 7; i < PERIOD && i < count; i++)
        mask[i] = mask[i - 7] ^ mask[i - 4];
}

void sbs_wifi_scramble(sbs_wifi_service service, const uint8_t* psdu, size_t psdu_size,
                       size_t count, uint8_t* bits)
{
    uint8_t mask[PERIOD];
    fill_mask(service.seed, PERIOD, mask);
    for (size_t i = 0, turn = 0; 8 * i < count; i++, turn = turn + 1 < PERIOD ? turn + 1 : 0) {
        const uint8_t byte = i < SERVICE_BYTES               ? service.bits >> 8 * i
                             : i < SERVICE_BYTES + psdu_size ? psdu[i - SERVICE_BYTES]
                                                             : 0;
        const uint64_t word = sbs_unpack(byte ^ mask[turn]);
        if (8 * i + 8 <= count)
            memcpy(bits + 8 * i, &word, sizeof word);
        else
            memcpy(bits + 8 * i, &word, count % 8);
    }
}

sbs_wifi_service sbs_wifi_descramble(const uint8_t* bits, size_t psdu_size, uint8_t* psdu)
{
    /* Seven zeros come first, so seven bits on they are the state. */
    sbs_wifi_service service = { 0 };
    for (int i = 0; i < 7; i++)
        service.seed = service.seed << 1 | (bits[i] & 1);
    for (int i = 0; i < 7; i++)
        service.seed = step_back(service.seed);
    uint8_t mask[PERIOD];
    fill_mask(service.seed, SERVICE_BYTES + psdu_size, mask);

    for (size_t i = 0; i < SERVICE_BYTES; i++, bits += 8)
        service.bits |= (unsigned)(sbs_pack(bits) ^ mask[i]) << 8 * i;
    for (size_t done = 0, turn = SERVICE_BYTES; done < psdu_size; turn = 0)
        for (; turn < PERIOD && done < psdu_size; turn++, done++)
            psdu[done] = sbs_pack(bits + 8 * done) ^ mask[turn];
    return service;
}
