/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Wi-Fi packets from PDUs.
 */
#ifndef INCLUDED_SBSTACK_WIFI_TRANSMITTER_H
#define INCLUDED_SBSTACK_WIFI_TRANSMITTER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/api.h>
#include <gnuradio/sbstack/options.h>

namespace gr::sbstack {

/** The options of wifi_transmitter. A PDU's metadata overrules those down to scrambler_seed. */
struct wifi_transmitter_options {
    std::string format = "auto"; ///< "legacy", "ht" or "vht"; "auto" suits the bandwidth
    int mcs = 0;                 ///< legacy: 0 to 7; HT: 0 to 31; VHT: 0 to 9
    int streams = 0;             ///< spatial ones; 0 means those of an HT MCS, and otherwise 1
    int stbc = 0;                ///< HT: the streams that are sent twice; VHT: 1 sends all twice
    int extension_streams = 0;   ///< HT: further dimensions that only the training sounds
    bool short_guard = false;    ///< 400 ns in the data symbols, not 800
    bool ldpc = false;           ///< or else the convolutional code
    bool aggregate = false;      ///< HT: even a single frame is sent as an A-MPDU
    int scrambler_seed = 0;      ///< from 1 to 127, or 0 for a new one in each packet

    double samp_rate = 0; ///< 1, 2, 4 or 8 times the bandwidth; 0 means the bandwidth
    int primary = 0;      ///< the 20 MHz channel of narrow packets, from the lowest frequency
    double amplitude = 1; ///< the rms of each output; the peaks are some 12 dB higher
    double window = 100;  ///< nanoseconds in which a symbol fades into the next
    /** Beamforming matrices [1 or carriers][tx][stream], with 64 carriers for each 20 MHz. */
    std::vector<std::vector<std::vector<gr_complex>>> mapping;

    int gap = 0;             ///< silent symbols of 4 microseconds after each packet
    int pad_to = 1;          ///< zeros fill each burst to a multiple of so many samples
    bool continuous = false; ///< zeros fill the time between packets, and there are no tags
    int max_backlog = 0;     ///< a PDU that comes while so many wait is dropped; 0 for no limit
    std::string length_key = "packet_len"; ///< the tag that gives a burst's samples
};

/**
 * Sends each PDU on the port "pdus" as a packet of 802.11a/g/p, n or ac, and adds the CRC-32.
 *
 * docs/wifi.md lists the metadata that it reads. A bad PDU is logged, counted and dropped. No
 * output ever holds fewer samples than the first, as gr-soapy's sink needs.
 */
class GR_SBSTACK_API wifi_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<wifi_transmitter>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, from 1 to 8. Fewer streams are spread over all of them.
     * @param bandwidth 20e6, 40e6 or 80e6, or 10e6 or 5e6 for 802.11p.
     * @param options See wifi_transmitter_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, double bandwidth = 20e6,
                     const wifi_transmitter_options& options = {});

    /** Applies from the next packet on.
     * @param mcs As in the options. */
    virtual void set_mcs(int mcs) = 0;

    /** Applies from the next packet on.
     * @param amplitude As in the options. */
    virtual void set_amplitude(double amplitude) = 0;

    /** PDUs that wait already stay.
     * @param max_backlog As in the options. */
    virtual void set_max_backlog(int max_backlog) = 0;

    /** `packets` started, PDUs `refused` as bad, the `backlog` of those that wait now, and those
     * `dropped` at max_backlog. */
    virtual counters stats() const = 0;
};

} // namespace gr::sbstack

#endif
