/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The blocks of ofdm_tx and ofdm_rx that know their packets. The general blocks go between them:
 *
 *     ofdm_encoder, training_inserter, ofdm_header_inserter, IFFT, cyclic prefix, port_aligner
 *     burst_sync, FFT, ofdm_header_reader, channel_estimator, soft_detector, ofdm_decoder
 *
 * An "ofdm_packet" tag goes with each packet: a dict with at least `size`, `order`, `fec` and
 * `rate`. Every make() throws std::invalid_argument with the name and range of a bad value.
 */
#ifndef INCLUDED_SBSTACK_OFDM_STAGES_H
#define INCLUDED_SBSTACK_OFDM_STAGES_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/ofdm_format.h>
#include <gnuradio/sbstack/options.h>

#include <functional>

namespace gr::sbstack {

/** The options of ofdm_encoder. */
struct ofdm_encoder_options {
    std::string fec = "convolutional"; ///< or "ldpc"
    std::string rate = "1/2";          ///< or "2/3", "3/4", "5/6"
    int max_backlog = 0; ///< a PDU that comes while so many wait is dropped; 0 means no limit
};

/**
 * PDUs on the port "pdus" to each antenna's data carriers: CRC-32, channel code, scrambler,
 * interleaver, constellation and space-time code.
 *
 * A PDU's metadata may hold its own `order`, `fec` and `rate`, and a `tx_time`. Any thread may call
 * the setters, which apply from the next packet on.
 */
class GR_SBSTACK_API ofdm_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_encoder>; ///< owns the block

    /** `order` is the constellation's size, a power of two from 2 to 4096. */
    static sptr make(const ofdm_format& format, int order = 4,
                     const ofdm_encoder_options& options = {});

    virtual void set_order(int order) = 0;              ///< see make()
    virtual void set_fec(const std::string& fec) = 0;   ///< see ofdm_encoder_options
    virtual void set_rate(const std::string& rate) = 0; ///< see ofdm_encoder_options
    virtual void set_max_backlog(int max_backlog) = 0;  ///< PDUs that wait already stay

    /** `packets` sent, PDUs `refused` as bad, the `backlog` now, and those `dropped` at its limit.
     */
    virtual counters stats() const = 0;
};

/** The options of ofdm_header_inserter. */
struct ofdm_header_inserter_options {
    double amplitude = 1; ///< the rms of each output, after an inverse FFT without scaling
    int gap = 0;          ///< silent symbols after each burst
    std::string length_key = "packet_len"; ///< counts a burst's samples, with their prefixes
};

/** Frames to bursts: puts the sync field before each one and the header on its training. */
class GR_SBSTACK_API ofdm_header_inserter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_header_inserter>; ///< owns the block

    /** It has a port for each transmit antenna. */
    static sptr make(const ofdm_format& format, const ofdm_header_inserter_options& options = {});

    /** Applies from the next burst on. */
    virtual void set_amplitude(double amplitude) = 0;
};

/**
 * Reads the header of each burst that burst_sync has tagged, and passes on its frame.
 *
 * The frame has lost the drift that the header shows. Its tags give channel_estimator the length
 * and the noise, soft_detector the constellation, and ofdm_decoder the rest.
 */
class GR_SBSTACK_API ofdm_header_reader : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_header_reader>; ///< owns the block

    /** `n_rx` is from 1 to 64, and `clock_ppm` the sample clock offset to allow for. */
    static sptr make(int n_rx, const ofdm_format& format, double clock_ppm = 40);

    /** `bursts`, `accepted`, `bad_headers`, `mismatched` and `interrupted`. */
    virtual counters stats() const = 0;
};

/**
 * LLRs to the payloads whose CRC-32 is right, on the port "pdus".
 *
 * The metadata is the packet's tag, with an "ofdm_csi" tag beside it as `csi`.
 */
class GR_SBSTACK_API ofdm_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_decoder>; ///< owns the block

    /** The port "stats" gets stats() as a dict every `stats_interval` seconds; 0 means never. */
    static sptr make(const ofdm_format& format, double stats_interval = 1);

    /** Adds another block's counters to this one's. Call it before the flowgraph starts. */
    virtual void include_stats(std::function<counters()> source) = 0;

    /** `packets` delivered, `crc_errors`, and what was included. */
    virtual counters stats() const = 0;
};

} // namespace gr::sbstack

#endif
