/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Makes the samples of Wi-Fi packets, in any format of wifi_format.h.
 */
#ifndef SBSTACK_WIFI_TRANSMITTER_H
#define SBSTACK_WIFI_TRANSMITTER_H

#include <sbstack/wifi_format.h>

enum { SBSTACK_WIFI_MAX_TRANSMITTERS = 8 };

/** The options and the workspace. It serves one caller at a time. */
typedef struct sbstack_wifi_transmitter sbstack_wifi_transmitter;

/** One packet's samples. They last until the transmitter's next packet, or its end. */
typedef struct sbstack_wifi_burst {
    const sbstack_complex* samples; /**< [n_tx][size] */
    size_t size;                    /**< on each antenna, with the window's two ramps */
    size_t lead;                    /**< samples of the first ramp before the packet's start */
    int scrambler_seed;             /**< the one that was used */
    int reserved[7];
} sbstack_wifi_burst;

/**
 * Makes a transmitter with the default options.
 *
 * @param[out] transmitter The new transmitter, or NULL on failure.
 * @param n_tx Antennas, from 1 to SBSTACK_WIFI_MAX_TRANSMITTERS. A packet with fewer streams is
 *     spread over all of them; in HT its header then says `beamformed`.
 * @param width Of its channel in MHz: 20, 40 or 80. Packets may be narrower.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_transmitter_create(sbstack_wifi_transmitter** transmitter,
                                                           int n_tx, int width,
                                                           sbstack_error* error);

/** Accepts NULL. */
SBSTACK_API void sbstack_wifi_transmitter_destroy(sbstack_wifi_transmitter* transmitter);

/**
 * Sets an option, for the packets that follow.
 *
 * | Name | Default | Meaning |
 * | --- | --- | --- |
 * | `primary` | 0 | The primary 20 MHz channel, counted from the lowest frequency. |
 * | `oversampling` | 1 | The sample rate over the channel's width: 1, 2, 4 or 8. |
 * | `amplitude` | 1 | The RMS value of each antenna's samples. |
 * | `scrambler_seed` | 0 | From 1 to 127. 0 takes another for each packet. |
 * | `window` | 100 | Nanoseconds in which a symbol fades into the next, up to 400. 0 for none. |
 *
 * @param transmitter The transmitter.
 * @param name The option.
 * @param value Its new value.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_transmitter_set(sbstack_wifi_transmitter* transmitter,
                                                        const char* name, double value,
                                                        sbstack_error* error);

/**
 * Sets the spatial mapping of HT and VHT packets, from their own short training field on. The
 * legacy part of the preamble is never mapped. Orthonormal columns keep the total power.
 *
 * @param transmitter The transmitter.
 * @param matrices [count][n_tx][columns], which are copied. NULL returns to the default mapping.
 * @param count 1, or one for each carrier of the packets: 64 for every 20 MHz, lowest first.
 * @param columns At least the packets' space-time and extension streams, which take the first ones.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_transmitter_set_mapping(
    sbstack_wifi_transmitter* transmitter, const sbstack_complex* matrices, size_t count,
    int columns, sbstack_error* error);

/**
 * Makes one packet from frames. It adds their checksums, and an aggregate's delimiters.
 *
 * @param transmitter The transmitter.
 * @param format The packet's. Several frames make an HT packet an aggregate in any case.
 * @param frames Each without its CRC-32, and not empty.
 * @param count How many there are. A legacy packet holds one.
 * @param[out] burst The samples.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_transmit(sbstack_wifi_transmitter* transmitter,
                                                 const sbstack_wifi_format* format,
                                                 const sbstack_wifi_mpdu* frames, size_t count,
                                                 sbstack_wifi_burst* burst, sbstack_error* error);

/**
 * Makes one packet from a PSDU as it stands, right or wrong. Only VHT's final padding is added.
 *
 * @param transmitter The transmitter.
 * @param format The packet's.
 * @param psdu The bytes to send.
 * @param size Their number, from 1 to the format's max_psdu.
 * @param[out] burst The samples.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_transmit_psdu(sbstack_wifi_transmitter* transmitter,
                                                      const sbstack_wifi_format* format,
                                                      const uint8_t* psdu, size_t size,
                                                      sbstack_wifi_burst* burst,
                                                      sbstack_error* error);

#endif
