/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CHANNEL_TAG_CONSUMER_H
#define INCLUDED_SBSTACK_CHANNEL_TAG_CONSUMER_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sbstack/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack {

using channel_tag_consumer_options = channel_options;

/*! Takes the channel out of the tags and into streams.
 *
 * Outputs: the n_rx inputs without their csi tags; vlen matrices for each item, zeros while
 * unknown; and, if connected, their condition numbers in dB. */
class GR_SBSTACK_API channel_tag_consumer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_tag_consumer>;

    static sptr make(int n_tx, int n_rx, const channel_tag_consumer_options& options = {});

    virtual int n_tx() const = 0;
    virtual int n_rx() const = 0;

    //! Holds until a tag or a message replaces it. Safe while running.
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual counters stats() const = 0;
};

} // namespace gr::sbstack

#endif
