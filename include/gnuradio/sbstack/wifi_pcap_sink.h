/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Wi-Fi frames into Wireshark.
 */
#ifndef INCLUDED_SBSTACK_WIFI_PCAP_SINK_H
#define INCLUDED_SBSTACK_WIFI_PCAP_SINK_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/api.h>
#include <gnuradio/sbstack/options.h>

namespace gr::sbstack {

/**
 * Writes the PDUs on the port "pdus" as a pcap file with radiotap headers.
 *
 * A file is complete after each frame. A FIFO never holds up the flowgraph: its reader may come
 * late, leave and come back, and meanwhile the newest 16 MB of frames wait for it.
 */
class GR_SBSTACK_API wifi_pcap_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<wifi_pcap_sink>; ///< owns the block

    /**
     * @param path A file, which is replaced, or a FIFO.
     * @param frequency That of the radio in Hz, or 0 if it is unknown.
     * @throws std::invalid_argument with the path and the cause if it cannot be written.
     */
    static sptr make(const std::string& path, double frequency = 0);

    /** For the frames that follow.
     * @param frequency That of the radio in Hz, or 0 if it is unknown. */
    virtual void set_frequency(double frequency) = 0;

    /** `frames` written, the `backlog` that waits for a FIFO's reader, frames `dropped` for lack of
     * room, and messages `refused` as bad. */
    virtual counters stats() const = 0;
};

} // namespace gr::sbstack

#endif
