/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The blocks of wifi_tx and wifi_rx that know 802.11n. The general blocks go between them:
 *
 *     framer, conv_encoder, interleaver, mapper, training_inserter, preamble, IFFT, cyclic prefix
 *     sync, FFT, channel_estimator, soft_detector, deinterleaver, viterbi_decoder, deframer
 *
 * A "wifi_packet" tag goes with each packet: a dict that holds at least `mcs` and `psdu_size`.
 */
#ifndef INCLUDED_SBSTACK_WIFI_STAGES_H
#define INCLUDED_SBSTACK_WIFI_STAGES_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sbstack/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack::wifi {

/** PDUs on the port "pdus" to scrambled bits, with service field, CRC-32, tail and padding. */
class GR_SBSTACK_API framer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<framer>; ///< owns the block

    /**
     * @param mcs From 0 to 31.
     * @param scrambler_seed From 1 to 127, or 0 for a new one in each packet.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int mcs, int scrambler_seed);

    /** A PDU that comes while so many wait is dropped. 0, the default, means no limit. */
    virtual void set_max_backlog(int max_backlog) = 0;
    /**
     * `packets` sent, PDUs `refused` as bad, the `backlog` now, and PDUs `dropped` at its limit.
     */
    virtual counters stats() const = 0;
};

/** Coded bits to [carrier][stream][bit], symbol by symbol. */
class GR_SBSTACK_API interleaver : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<interleaver>; ///< owns the block

    /**
     * @param mcs From 0 to 31.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int mcs);
};

/** Puts the preamble before each stream's frame, applies the cyclic shifts and appends silence. */
class GR_SBSTACK_API preamble : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<preamble>; ///< owns the block

    /**
     * @param mcs From 0 to 31.
     * @param amplitude The rms of each output, after an inverse FFT without scaling.
     * @param gap Silent symbols after each packet.
     * @param length_key This tag counts a burst's samples, as they will be after the cyclic prefix.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int mcs, double amplitude, int gap, const std::string& length_key);

    /** Applies from the next packet on. */
    virtual void set_amplitude(double amplitude) = 0;
};

/**
 * Finds packets, reads their headers, and passes on the symbols after them, ready for the FFT.
 * Its tags tell the later blocks each packet's format.
 */
class GR_SBSTACK_API sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sync>; ///< owns the block

    /**
     * @param n_rx Receive antennas, from 1 to 8.
     * @param max_streams Packets of more streams are skipped.
     * @param samp_rate Gives the frequency offset in Hz, and helps to read rx_time tags.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_rx, int max_streams, double samp_rate);

    /** Safe while running. */
    virtual void set_samp_rate(double samp_rate) = 0;
    /** `accepted`, `skipped`, `bad_headers` and `interrupted`. */
    virtual counters stats() const = 0;
};

/**
 * LLRs from [carrier][stream][bit] back to the encoder's order, for each packet's own MCS.
 * Its tags give the decoder the length and the puncturing.
 */
class GR_SBSTACK_API deinterleaver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<deinterleaver>; ///< owns the block

    static sptr make(); ///< it has no options
};

/** Descrambles decoded bits, and sends the payloads whose CRC-32 is right to the port "pdus". */
class GR_SBSTACK_API deframer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<deframer>; ///< owns the block

    static sptr make(); ///< it has no options

    /** `packets` delivered and `crc_errors`. */
    virtual counters stats() const = 0;
};

/**
 * Reads the deinterleaved LLRs and sends PDUs of floats for plots, at most ten a second.
 *
 * The port "llrs" gets a packet's first LLRs, and "condition" each carrier's condition number in
 * dB.
 */
class GR_SBSTACK_API monitor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<monitor>; ///< owns the block

    static sptr make(); ///< it has no options
};

} // namespace gr::sbstack::wifi

#endif
