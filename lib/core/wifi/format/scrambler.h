/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between bytes and the scrambled bits that the encoders take, one to a byte and lowest first. */
#ifndef SBS_WIFI_FORMAT_SCRAMBLER_H
#define SBS_WIFI_FORMAT_SCRAMBLER_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int seed;      /* the scrambler's state before the first bit */
    unsigned bits; /* the field's 16, of which the first 7 are zeros */
} sbs_wifi_service;

/* Writes `count` bits: the service field, the PSDU, and then zeros. */
void sbs_wifi_scramble(sbs_wifi_service service, const uint8_t* psdu, size_t psdu_size,
                       size_t count, uint8_t* bits);

/* Reads the service field and the PSDU. */
sbs_wifi_service sbs_wifi_descramble(const uint8_t* bits, size_t psdu_size, uint8_t* psdu);

#endif
