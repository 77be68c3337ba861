/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The channel as a stream, for plots and recordings.
 */
#ifndef INCLUDED_SBSTACK_CHANNEL_TAG_CONSUMER_H
#define INCLUDED_SBSTACK_CHANNEL_TAG_CONSUMER_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sbstack/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack {

/** The options of channel_tag_consumer. */
using channel_tag_consumer_options = channel_options;

/**
 * Takes the channel out of the tags and into streams.
 *
 * Outputs: the n_rx inputs without their csi tags; vlen matrices for each item, zeros while
 * unknown; and, if connected, their condition numbers in dB.
 */
class GR_SBSTACK_API channel_tag_consumer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_tag_consumer>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param n_rx Receive antennas, from 1 to 64.
     * @param options See channel_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, int n_rx, const channel_tag_consumer_options& options = {});

    virtual int n_tx() const = 0; ///< transmit antennas
    virtual int n_rx() const = 0; ///< receive antennas

    /** Holds until a tag or a message replaces it. Safe while running. */
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    /** Totals since construction. */
    virtual counters stats() const = 0;
};

} // namespace gr::sbstack

#endif
