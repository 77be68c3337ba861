/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The separated streams, for constellation plots.
 */
#ifndef INCLUDED_SBSTACK_STREAM_MONITOR_H
#define INCLUDED_SBSTACK_STREAM_MONITOR_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack {

/** The options of stream_monitor. */
struct stream_monitor_options {
    int vlen = 1;          ///< carriers in each item
    std::string code;      ///< the name of a space-time code
    int points = 1024;     ///< the most in one PDU
    double interval = 0.1; ///< the least time between PDUs, in seconds

    std::string csi_key = "csi";           ///< the tag that holds the channel
    std::string noise_key = "noise_var";   ///< the tag that holds each antenna's noise
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length
};

/**
 * Takes what a detector takes, and sends each stream's noisy symbols as PDUs to the ports
 * "stream0", "stream1" and so on.
 *
 * It separates by zero forcing, and does nothing while no port is connected. A PDU starts at a csi
 * tag, or with a space-time code at a length tag, and ends with its frame at the latest.
 */
class GR_SBSTACK_API stream_monitor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<stream_monitor>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, and so ports, from 1 to 16.
     * @param n_rx Receive antennas, from 1 to 64.
     * @param options See stream_monitor_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, int n_rx, const stream_monitor_options& options = {});
};

} // namespace gr::sbstack

#endif
