/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The formats of 802.11a/g/p, 802.11n and single-user 802.11ac packets.
 *
 * Widths, times and rates are those at the standard's clock. 802.11p is the legacy format with
 * that clock halved: its width here is still 20, and its samples run at 10 MS/s.
 */
#ifndef SBSTACK_WIFI_FORMAT_H
#define SBSTACK_WIFI_FORMAT_H

#include <sbstack/common.h>

/** The standard's limits in bytes. Those of frames include the CRC-32. */
enum {
    SBSTACK_WIFI_MAX_LEGACY_PSDU = 4095,
    SBSTACK_WIFI_MAX_HT_PSDU = 65535,
    SBSTACK_WIFI_MAX_VHT_AGGREGATE = 1048575,
    SBSTACK_WIFI_MAX_HT_SUBFRAME = 4095, /**< a frame in an HT aggregate */
    SBSTACK_WIFI_MAX_VHT_FRAME = 11454,
};

/** The generations of the physical layer. */
typedef enum sbstack_wifi_phy {
    SBSTACK_WIFI_LEGACY, /**< 802.11a, g and p */
    SBSTACK_WIFI_HT,     /**< 802.11n, HT-mixed */
    SBSTACK_WIFI_VHT,    /**< 802.11ac, for a single user */
} sbstack_wifi_phy;

/** All that a packet's header says but its length. Start from a zeroed struct: that is 6 Mbit/s. */
typedef struct sbstack_wifi_format {
    sbstack_wifi_phy phy;
    int width;   /**< MHz: 20, 40 or 80, and 0 means 20. A wide legacy packet is a duplicate. */
    int mcs;     /**< legacy: 0 to 7, for 6 to 54 Mbit/s; HT: 0 to 31; VHT: 0 to 9 */
    int streams; /**< spatial ones, 1 to 4. 0 means those of an HT MCS, and otherwise 1. */
    int stbc;    /**< HT: the streams that are sent twice, 0 to 2; VHT: 1 sends all twice */
    int extension_streams; /**< HT: further dimensions that only the training sounds, 0 to 3 */
    int group_id;          /**< VHT: 0 to an access point, and 63 otherwise */
    int partial_aid;       /**< VHT: 9 bits of the recipient's identity */
    bool short_guard;      /**< 400 ns in the data symbols, not 800 */
    bool ldpc;             /**< or else the convolutional code */
    bool aggregate;        /**< the PSDU is an A-MPDU, as it always is in VHT */
    bool beamformed;       /**< the channel may jump between carriers; HT's "no smoothing" */
    bool sounding;         /**< HT: the recipient is asked to measure the channel */
    int reserved[8];       /**< zeros */
} sbstack_wifi_format;

/** What follows from a format. */
typedef struct sbstack_wifi_shape {
    int streams;            /**< spatial ones */
    int space_time_streams; /**< with the second copies that STBC sends; at most 4 */
    int bits;               /**< in one point of sbstack_qam() */
    int code_rate;          /**< n, for the rate n / (n + 1) */
    int data_carriers;      /**< without the copies in a legacy duplicate */
    int coded_bits;         /**< in one OFDM symbol */
    int data_bits;          /**< in one OFDM symbol */
    int encoders;           /**< convolutional ones; 1 with LDPC */
    int training_symbols;   /**< HT or VHT long training fields for the data; 0 in legacy */
    int extension_symbols;  /**< those that follow them for the extension streams */
    size_t max_psdu;        /**< bytes: the standard's limit, or what fits in 5.484 ms */
    double megabits;        /**< a second */
    int reserved[8];
} sbstack_wifi_shape;

/** One frame's bytes. */
typedef struct sbstack_wifi_mpdu {
    const uint8_t* bytes;
    size_t size;
} sbstack_wifi_mpdu;

/**
 * Checks a format, and gives what follows from it.
 *
 * @param format The format.
 * @param[out] shape May be NULL.
 * @param error Gets the field or the combination that the standard lacks. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_get_shape(const sbstack_wifi_format* format,
                                                  sbstack_wifi_shape* shape, sbstack_error* error);

/**
 * Checks a format and a length, and gives the packet's time on the air.
 *
 * @param format The format.
 * @param psdu_size Bytes, with checksums and delimiters but without VHT's final padding.
 * @param[out] seconds From the preamble's start to the last symbol's end. May be NULL.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_duration(const sbstack_wifi_format* format,
                                                 size_t psdu_size, double* seconds,
                                                 sbstack_error* error);

/** "legacy", "ht" or "vht", and NULL for any other value. */
SBSTACK_API const char* sbstack_wifi_phy_name(sbstack_wifi_phy phy);

/**
 * Finds a physical layer by its name, or by its amendment: "a", "g", "p", "n" or "ac".
 *
 * @param name The name.
 * @param[out] phy Its value.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_find_phy(const char* name, sbstack_wifi_phy* phy,
                                                 sbstack_error* error);

#endif
