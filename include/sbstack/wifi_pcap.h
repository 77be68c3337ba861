/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Wi-Fi frames as the bytes of a pcap file with radiotap headers, which Wireshark reads.
 * A file is one header and then a record for each frame. The caller does the writing.
 */
#ifndef SBSTACK_WIFI_PCAP_H
#define SBSTACK_WIFI_PCAP_H

#include <sbstack/wifi_format.h>

/** Sizes in bytes. */
enum {
    SBSTACK_WIFI_PCAP_HEADER = 24,   /**< at the start of a file */
    SBSTACK_WIFI_PCAP_OVERHEAD = 96, /**< the most that a record adds to its frame */
};

/** A frame and what is known of it. Start from a zeroed struct, which knows nothing. */
typedef struct sbstack_wifi_pcap_entry {
    const uint8_t* bytes; /**< [size] */
    size_t size;          /**< without the CRC-32; at most SBSTACK_WIFI_MAX_HT_PSDU */
    /** The 4 bytes of the CRC-32 as received. With NULL, a good frame's is computed, and a failed
     * frame has none. */
    const uint8_t* crc;
    const sbstack_wifi_format* format; /**< or NULL */

    int64_t time_ns;  /**< of the packet's start, since 1970. It is held within 1970 to 2106. */
    double frequency; /**< Hz, of the packet's centre, or 0 */
    double level_db;  /**< the signal's power. Wireshark shows it as dBm. */
    double noise_db;  /**< likewise */
    uint64_t packet;  /**< a number that the frames of an aggregate share */
    size_t subframe;  /**< the frame's place in its aggregate, from 0 */
    size_t subframes; /**< the frames in that aggregate, or 0 */

    int clock_divisor; /**< 2 for a 10 MHz channel, 4 for a 5 MHz one, and else 0 or 1 */
    bool failed;       /**< the frame's CRC-32 does not hold */
    bool has_level;    /**< level_db is known */
    bool has_noise;    /**< noise_db is known */
    int reserved[8];   /**< zeros */
} sbstack_wifi_pcap_entry;

/**
 * Makes the start of a file whose times count nanoseconds.
 *
 * @param[out] header Gets SBSTACK_WIFI_PCAP_HEADER bytes.
 */
SBSTACK_API void sbstack_wifi_pcap_header(uint8_t* header);

/**
 * Makes one record: its time and length, the radiotap header, the frame and its CRC-32.
 *
 * @param entry The frame.
 * @param[out] record Has room for entry->size + SBSTACK_WIFI_PCAP_OVERHEAD bytes.
 * @param[out] size Gets the record's length.
 * @param error Gets the cause of a failure, such as a format that the standard lacks. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_pcap_record(const sbstack_wifi_pcap_entry* entry,
                                                    uint8_t* record, size_t* size,
                                                    sbstack_error* error);

#endif
