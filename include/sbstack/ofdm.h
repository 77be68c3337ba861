/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The MIMO-OFDM waveform of ofdm_tx and ofdm_rx. A burst is
 *
 *     sync field | training | header | data
 *
 * The header's symbols are training whose signs carry bits. Once it is read they are training
 * again, so all that follows the sync field is one sbstack_frame. A symbol is fft_len carriers,
 * with DC first.
 */
#ifndef SBSTACK_OFDM_H
#define SBSTACK_OFDM_H

#include <sbstack/frame.h>

enum {
    SBSTACK_OFDM_MAX_STREAMS = 8,
    SBSTACK_OFDM_MAX_PAYLOAD = 65535, /**< bytes */
    SBSTACK_OFDM_CRC_BYTES = 4,       /**< follow the payload; the caller makes and checks them */
};

/** What both ends must agree on. It never changes, so threads may share it. */
typedef struct sbstack_ofdm sbstack_ofdm;

/** The codes and workspace for one end of a link. It serves one caller at a time. */
typedef struct sbstack_ofdm_modem sbstack_ofdm_modem;

/** Start from a zeroed struct. Every array is copied. Carriers count from DC, which stays empty. */
typedef struct sbstack_ofdm_settings {
    int n_tx;    /**< from 1 to SBSTACK_OFDM_MAX_STREAMS */
    int fft_len; /**< a multiple of 8, from 64 to 4096 */
    int cp_len;  /**< from 1 to fft_len */

    const int* data_carriers; /**< NULL: the middle 7/8 of the band, without the pilots */
    size_t n_data_carriers;
    const int* pilot_carriers; /**< NULL: from 4 to 32 of them, unless there is a comb */
    size_t n_pilot_carriers;
    int pilot_spacing, pilot_shift; /**< a comb, as in sbstack_frame_layout */

    const char* code;                    /**< the name of a space-time code, or NULL */
    sbstack_constellation constellation; /**< if given, it replaces the QAM of its size */

    void* reserved[4];
} sbstack_ofdm_settings;

/** The sizes that follow from the settings. Lengths are in OFDM symbols. */
typedef struct sbstack_ofdm_shape {
    int n_tx, fft_len, cp_len;
    int carriers;         /**< in use, with the pilots */
    int sync_symbols;     /**< before the frame */
    int training_symbols; /**< the frame's training, with the header */
    int header_symbols;   /**< the last of those */
    int preamble_symbols; /**< the sync field and as much training as a synchroniser needs */
    int max_symbols;      /**< no frame is longer */
    int reserved[7];
} sbstack_ofdm_shape;

/** The channel codes. */
typedef enum sbstack_ofdm_fec {
    SBSTACK_OFDM_CONVOLUTIONAL, /**< (133, 171), punctured */
    SBSTACK_OFDM_LDPC,          /**< those of 802.11n, shortened */
} sbstack_ofdm_fec;

/** Their rates. */
typedef enum sbstack_ofdm_rate {
    SBSTACK_OFDM_RATE_1_2,
    SBSTACK_OFDM_RATE_2_3,
    SBSTACK_OFDM_RATE_3_4,
    SBSTACK_OFDM_RATE_5_6,
} sbstack_ofdm_rate;

/** What may change from packet to packet. */
typedef struct sbstack_ofdm_header {
    int size;  /**< of the payload in bytes, without its CRC */
    int order; /**< of the constellation: a power of two from 2 to SBSTACK_MAX_POINTS */
    sbstack_ofdm_fec fec;
    sbstack_ofdm_rate rate;
} sbstack_ofdm_header;

/** What became of a received header. */
typedef enum sbstack_ofdm_verdict {
    SBSTACK_OFDM_GOOD,
    SBSTACK_OFDM_DAMAGED,    /**< its check failed */
    SBSTACK_OFDM_MISMATCHED, /**< it is whole, but the transmitter has other settings */
} sbstack_ofdm_verdict;

/** Fails with the name and range of a bad setting. */
SBSTACK_API sbstack_status sbstack_ofdm_create(sbstack_ofdm** format,
                                               const sbstack_ofdm_settings* settings,
                                               sbstack_error* error);
/** Accepts NULL. */
SBSTACK_API void sbstack_ofdm_destroy(sbstack_ofdm* format);
/** The sizes of a burst's parts. */
SBSTACK_API sbstack_ofdm_shape sbstack_ofdm_get_shape(const sbstack_ofdm* format);
/** The frame that follows the sync field. Its arrays last as long as the format. */
SBSTACK_API sbstack_frame_layout sbstack_ofdm_get_layout(const sbstack_ofdm* format);

/** Writes one transmitter's carriers in a symbol of the sync field. Their mean power over the
 * carriers in use is 1, as in the frame. In time, the field repeats every fft_len / 4 samples. */
SBSTACK_API void sbstack_ofdm_sync_symbol(const sbstack_ofdm* format, int symbol, int tx,
                                          sbstack_complex* carriers);

/** Writes a burst's first preamble_symbols * (fft_len + cp_len) samples from one transmitter, at
 * unit power. */
SBSTACK_API sbstack_status sbstack_ofdm_preamble(const sbstack_ofdm* format, int tx,
                                                 sbstack_complex* samples, sbstack_error* error);

/** Fails with the name and range of a bad field. The functions below need a good header. */
SBSTACK_API sbstack_status sbstack_ofdm_check_header(const sbstack_ofdm_header* header,
                                                     sbstack_error* error);

/** The format must outlive the modem. */
SBSTACK_API sbstack_status sbstack_ofdm_modem_create(sbstack_ofdm_modem** modem,
                                                     const sbstack_ofdm* format,
                                                     sbstack_error* error);
/** Accepts NULL. */
SBSTACK_API void sbstack_ofdm_modem_destroy(sbstack_ofdm_modem* modem);

/** The OFDM symbols of a packet's data. */
SBSTACK_API size_t sbstack_ofdm_data_symbols(sbstack_ofdm_modem* modem,
                                             const sbstack_ofdm_header* header);
/** The bits in those symbols. The codeword repeats until it fills them. */
SBSTACK_API size_t sbstack_ofdm_data_bits(sbstack_ofdm_modem* modem,
                                          const sbstack_ofdm_header* header);

/** Writes the factors of 1 and -1 that put the header on its symbols: [header_symbols][fft_len],
 * the same for every transmitter. */
SBSTACK_API void sbstack_ofdm_write_header(sbstack_ofdm_modem* modem,
                                           const sbstack_ofdm_header* header, float* signs);

/**
 * Reads a header. If it is good, its symbols become training, and all of the training loses the
 * drift in phase and clock that it shows.
 *
 * @param modem The modem.
 * @param n_rx Antennas, from 1 to SBSTACK_MAX_ANTENNAS.
 * @param[in,out] training [rx][training_symbols][fft_len].
 * @param[in,out] noise_var [rx]: a first guess, or 0 for none, and then what the header shows. A
 *     guess far above the antenna's power says to leave it out, and stays.
 * @param clock_ppm The sample clock offset to allow for.
 * @param[out] header Set if it is good.
 */
SBSTACK_API sbstack_ofdm_verdict sbstack_ofdm_read_header(sbstack_ofdm_modem* modem, int n_rx,
                                                          sbstack_complex* training,
                                                          float* noise_var, double clock_ppm,
                                                          sbstack_ofdm_header* header);

/** After a good header: copies the frame's next symbol from in[rx] + from * fft_len to
 * out[rx] + to * fft_len, without the drift that the training has lost. */
SBSTACK_API void sbstack_ofdm_remove_drift(sbstack_ofdm_modem* modem, int n_rx,
                                           const sbstack_complex* const* in, size_t from,
                                           sbstack_complex* const* out, size_t to);

/**
 * Encodes, interleaves, scrambles and maps a packet.
 *
 * @param modem The modem.
 * @param header The packet's.
 * @param bytes The payload and its CRC.
 * @param[out] antennas [tx], each [data symbol][data carrier].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ofdm_encode(sbstack_ofdm_modem* modem,
                                               const sbstack_ofdm_header* header,
                                               const uint8_t* bytes,
                                               sbstack_complex* const* antennas,
                                               sbstack_error* error);

/**
 * Undoes sbstack_ofdm_encode().
 *
 * @param modem The modem.
 * @param header The packet's.
 * @param llrs As a detector gives them, sbstack_ofdm_data_bits() in all.
 * @param[out] bytes The payload and its CRC.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ofdm_decode(sbstack_ofdm_modem* modem,
                                               const sbstack_ofdm_header* header, const float* llrs,
                                               uint8_t* bytes, sbstack_error* error);

#endif
