/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the Wi-Fi stages tell each other about a packet. */
#ifndef INCLUDED_SBSTACK_WIFI_PACKET_H
#define INCLUDED_SBSTACK_WIFI_PACKET_H

#include "common/core_handles.h"
#include "common/pmt_values.h"
#include "common/ports.h"

#include <gnuradio/block.h>
#include <sbstack/crc32.h>
#include <sbstack/wifi.h>

namespace gr::sbstack::wifi {

//! Interned once, as that takes a lock.
struct key_table {
    const pmt::pmt_t packet = pmt::mp("wifi_packet"), channel = pmt::mp("wifi_csi"),
                     length = pmt::mp("packet_len"), mcs = pmt::mp("mcs"),
                     psdu_size = pmt::mp("psdu_size"), pdus = pmt::mp("pdus"), csi = pmt::mp("csi");
};

inline const key_table& keys()
{
    static const key_table table;
    return table;
}

//! pmt::dict_add for a key that is known to be new, without the search.
inline pmt::pmt_t with(const pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::acons(key, value, dict);
}

inline sbstack_wifi_mcs get_mcs(int index)
{
    sbstack_wifi_mcs mcs;
    sbstack_error error;
    check(sbstack_wifi_get_mcs(index, &mcs, &error), error);
    return mcs;
}

struct packet {
    sbstack_wifi_mcs mcs;
    size_t psdu_size;

    size_t data_symbols() const { return sbstack_wifi_data_symbols(&mcs, psdu_size); }
    size_t decoded_bits() const { return SBSTACK_WIFI_SERVICE_BITS + 8 * psdu_size; }

    //! Goes before the rest, as every stage looks it up.
    pmt::pmt_t to_tag(const pmt::pmt_t& rest = pmt::make_dict()) const
    {
        const pmt::pmt_t dict = with(rest, keys().mcs, pmt::from_long(mcs.index));
        return with(dict, keys().psdu_size, pmt::from_long(psdu_size));
    }

    static std::optional<packet> from_tag(const pmt::pmt_t& dict)
    {
        if (!pmt::is_dict(dict))
            return std::nullopt;
        const auto index =
            count_in(pmt::dict_ref(dict, keys().mcs, pmt::PMT_NIL), 0, SBSTACK_WIFI_MAX_MCS);
        if (!index)
            return std::nullopt;
        const sbstack_wifi_mcs mcs = get_mcs(*index);
        const auto size = count_in(pmt::dict_ref(dict, keys().psdu_size, pmt::PMT_NIL),
                                   SBSTACK_WIFI_CRC_BYTES + 1, mcs.max_psdu);
        return size ? std::optional(packet{ mcs, *size }) : std::nullopt;
    }
};

} // namespace gr::sbstack::wifi

#endif
