/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the OFDM stages tell each other about a packet. */
#ifndef INCLUDED_SBSTACK_OFDM_PACKET_H
#define INCLUDED_SBSTACK_OFDM_PACKET_H

#include "common/core_handles.h"
#include "common/pmt_values.h"

#include <gnuradio/sbstack/ofdm_format.h>

namespace gr::sbstack::ofdm {

//! Interned once, as that takes a lock.
struct key_table {
    const pmt::pmt_t packet = pmt::mp("ofdm_packet"), channel = pmt::mp("ofdm_csi"),
                     length = pmt::mp("packet_len"), frame = pmt::mp("frame"),
                     noise = pmt::mp("noise_var"), burst = pmt::mp("burst"),
                     format = pmt::mp("mimo_format"), constellation = pmt::mp("constellation"),
                     size = pmt::mp("size"), order = pmt::mp("order"), fec = pmt::mp("fec"),
                     rate = pmt::mp("rate"), tx_time = pmt::mp("tx_time"), csi = pmt::mp("csi"),
                     pdus = pmt::mp("pdus"), stats = pmt::mp("stats");
};

const key_table& keys();

using modem_handle = core_handle<sbstack_ofdm_modem, sbstack_ofdm_modem_destroy>;

modem_handle make_modem(const ofdm_format& format);

// These throw std::invalid_argument.
sbstack_ofdm_fec fec_named(const std::string& name);
sbstack_ofdm_rate rate_named(const std::string& name);
sbstack_ofdm_header checked(const sbstack_ofdm_header& header);
//! The header with the order, fec and rate that the metadata names.
sbstack_ofdm_header changed_by(const pmt::pmt_t& metadata, sbstack_ofdm_header header);

//! The value under the key, or null. Unlike pmt::dict_ref(), it takes any PMT.
pmt::pmt_t entry(const pmt::pmt_t& dict, const pmt::pmt_t& key);

//! The header's fields, before the entries of `rest`.
pmt::pmt_t to_tag(const sbstack_ofdm_header& header, const pmt::pmt_t& rest = pmt::PMT_NIL);
std::optional<sbstack_ofdm_header> from_tag(const pmt::pmt_t& value);

} // namespace gr::sbstack::ofdm

#endif
