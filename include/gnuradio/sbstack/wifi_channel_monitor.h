/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The channel of Wi-Fi packets, for plots.
 */
#ifndef INCLUDED_SBSTACK_WIFI_CHANNEL_MONITOR_H
#define INCLUDED_SBSTACK_WIFI_CHANNEL_MONITOR_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack {

/**
 * Turns the PDUs of a wifi_receiver into vectors for a QT GUI Vector Sink, ten times a second.
 *
 * A vector has 64 floats for each 20 MHz, from the lowest frequency. Output 0 is the channel's
 * condition number, and each further output is an antenna's signal over the mean noise, all in dB.
 * Outside the packet's channel they are 0.
 */
class GR_SBSTACK_API wifi_channel_monitor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<wifi_channel_monitor>; ///< owns the block

    /**
     * @param n_rx As in the receiver.
     * @param bandwidth As in the receiver.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_rx, double bandwidth = 20e6);
};

} // namespace gr::sbstack

#endif
