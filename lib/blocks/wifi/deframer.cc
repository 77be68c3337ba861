/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/limited_log.h"
#include "wifi/packet_reader.h"

#include <gnuradio/sbstack/wifi_stages.h>

#include <atomic>

namespace gr::sbstack::wifi {
namespace {

class deframer_impl final : public deframer
{
public:
    deframer_impl()
        : sync_block("wifi_deframer", io_signature::make(1, 1, 1), io_signature::make(0, 0, 0)),
          d_log(d_logger)
    {
        message_port_register_out(keys().pdus);
    }

    counters stats() const override
    {
        return { { "packets", d_packets }, { "crc_errors", d_crc_errors } };
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        const int cut_short = d_reader.read(
            *this, inputs[0], items, std::mem_fn(&packet::decoded_bits), [this] { deliver(); });
        if (cut_short)
            d_log.warn("a packet has fewer bits than its psdu_size needs. Dropping it.");
        d_crc_errors += cut_short;
        return items;
    }

private:
    void deliver()
    {
        const size_t size = d_reader.info.psdu_size - SBSTACK_WIFI_CRC_BYTES;
        d_psdu.resize(d_reader.info.psdu_size);
        sbstack_wifi_descramble(d_reader.items.data(), d_psdu.size(), d_psdu.data());
        if (!sbstack_crc32_holds(d_psdu.data(), size + SBSTACK_CRC32_BYTES)) {
            d_crc_errors++;
            return;
        }
        d_packets++;
        message_port_pub(keys().pdus,
                         pmt::cons(d_reader.meta, pmt::init_u8vector(size, d_psdu.data())));
    }

    limited_log d_log;
    packet_reader<uint8_t> d_reader;
    std::vector<uint8_t> d_psdu;
    std::atomic<uint64_t> d_packets = 0, d_crc_errors = 0;
};

} // namespace

deframer::sptr deframer::make() { return gnuradio::make_block_sptr<deframer_impl>(); }

} // namespace gr::sbstack::wifi
