/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The metadata of Wi-Fi PDUs, as wifi_receiver writes it and the other blocks read it. */
#ifndef INCLUDED_SBSTACK_WIFI_METADATA_H
#define INCLUDED_SBSTACK_WIFI_METADATA_H

#include <pmt/pmt.h>
#include <sbstack/wifi_receiver.h>

#include <optional>
#include <vector>

namespace gr::sbstack::wifi {

//! Interned once, as that takes a lock.
struct metadata_keys {
    const pmt::pmt_t format = pmt::mp("format"), bandwidth = pmt::mp("bandwidth"),
                     mcs = pmt::mp("mcs"), streams = pmt::mp("streams"), stbc = pmt::mp("stbc"),
                     extension_streams = pmt::mp("extension_streams"),
                     group_id = pmt::mp("group_id"), partial_aid = pmt::mp("partial_aid"),
                     short_guard = pmt::mp("short_guard"), ldpc = pmt::mp("ldpc"),
                     aggregate = pmt::mp("aggregate"), beamformed = pmt::mp("beamformed"),
                     sounding = pmt::mp("sounding"), scrambler_seed = pmt::mp("scrambler_seed");
    const pmt::pmt_t time = pmt::mp("time"), offset = pmt::mp("offset"), centre = pmt::mp("centre"),
                     frequency_offset = pmt::mp("frequency_offset"), level_db = pmt::mp("level_db"),
                     noise_db = pmt::mp("noise_db"), snr_db = pmt::mp("snr_db"),
                     antenna_level_db = pmt::mp("antenna_level_db"), csi = pmt::mp("csi"),
                     carriers = pmt::mp("carriers"), duration = pmt::mp("duration"),
                     psdu_size = pmt::mp("psdu_size"), megabits = pmt::mp("megabits");
    const pmt::pmt_t packet = pmt::mp("packet"), subframe = pmt::mp("subframe"),
                     subframes = pmt::mp("subframes"), crc_ok = pmt::mp("crc_ok"),
                     crc = pmt::mp("crc");
    const pmt::pmt_t tx_time = pmt::mp("tx_time"), frame_sizes = pmt::mp("frame_sizes");
};

const metadata_keys& key();

//! A channel's width, and how the standard's clock is scaled to give it.
struct band {
    //! Throws for a bandwidth that Wi-Fi lacks.
    explicit band(double bandwidth);

    int width;        //!< MHz at the standard's clock: 20, 40 or 80
    double megahertz; //!< what one of those is in Hz: 1e6, or less for 802.11p
};

//! What the frames of a packet share. The caller gives the place in its stream, and the time there.
pmt::pmt_t packet_metadata(const sbstack_wifi_frame& frame, const band& receiver, uint64_t offset,
                           const pmt::pmt_t& time);

pmt::pmt_t frame_pdu(const sbstack_wifi_frame& frame, const pmt::pmt_t& packet_metadata);

//! Reads a PDU's metadata. A missing key gives the fallback, and a bad value throws with its cause.
class metadata
{
public:
    explicit metadata(const pmt::pmt_t& pdu);

    //! Null if it is missing.
    pmt::pmt_t find(const pmt::pmt_t& key) const;

    double number(const pmt::pmt_t& key, double fallback) const;
    int whole(const pmt::pmt_t& key, int fallback) const;
    uint64_t count(const pmt::pmt_t& key) const; //!< the fallback is 0
    bool flag(const pmt::pmt_t& key, bool fallback) const;
    std::vector<int> whole_numbers(const pmt::pmt_t& key) const;

    //! A tuple as in rx_time, or null. The value may also be a pair, or a number of seconds.
    pmt::pmt_t time(const pmt::pmt_t& key) const;

    //! All but the width. If the PDU names another generation, no field of the fallback holds.
    sbstack_wifi_format format(const sbstack_wifi_format& fallback) const;

private:
    const pmt::pmt_t d_dict;
};

} // namespace gr::sbstack::wifi

#endif
