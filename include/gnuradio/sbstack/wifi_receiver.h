/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Wi-Fi frames from the samples of several antennas.
 */
#ifndef INCLUDED_SBSTACK_WIFI_RECEIVER_H
#define INCLUDED_SBSTACK_WIFI_RECEIVER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/api.h>
#include <gnuradio/sbstack/options.h>

#include <optional>

namespace gr::sbstack {

/** The options of wifi_receiver. */
struct wifi_receiver_options {
    std::optional<bool> live;  ///< shed work when late; if left out, only behind a radio's block
    double stats_interval = 1; ///< seconds between messages on the port "stats"; 0 for none
    named_options core;        ///< those of the core, such as "threads" and "keep_failed"
};

/**
 * Receives 802.11a/g/p, n and ac. docs/wifi.md lists the options, the metadata and the counters.
 *
 * Each frame leaves the port "pdus" in order, without its CRC-32. When the input ends, all frames
 * are delivered before the block finishes. A jump in rx_time ends the packet under way.
 */
class GR_SBSTACK_API wifi_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<wifi_receiver>; ///< owns the block

    /**
     * @param n_rx Receive antennas, from 1 to 8, each at any gain.
     * @param samp_rate Of the input. One above the bandwidth is resampled.
     * @param bandwidth 20e6, 40e6 or 80e6, or 10e6 or 5e6 for 802.11p.
     * @param options See wifi_receiver_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_rx, double samp_rate = 20e6, double bandwidth = 20e6,
                     const wifi_receiver_options& options = {});

    /** Every counter, as a total since the block was made. */
    virtual counters stats() const = 0;

    /** Good frames a second since the last call, for a Function Probe to poll. */
    virtual double frame_rate() = 0;

    /** Whether it sheds work when it is late. Unless the option is given, this is settled when
     * the flowgraph starts. */
    virtual bool live() const = 0;
};

} // namespace gr::sbstack

#endif
