/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/pdu_queue.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>

namespace gr::sbstack::wifi {
namespace {

class framer_impl final : public framer
{
public:
    framer_impl(const sbstack_wifi_mcs& mcs, int scrambler_seed)
        : sync_block("wifi_framer", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          d_mcs(mcs), d_fixed_seed(scrambler_seed),
          d_queue(d_logger, mcs.max_psdu - SBSTACK_WIFI_CRC_BYTES)
    {
        message_port_register_in(keys().pdus);
        set_msg_handler(keys().pdus, [this](const pmt::pmt_t& pdu) { d_queue.push(pdu); });
    }

    void set_max_backlog(int max_backlog) override { d_queue.set_limit(max_backlog); }
    counters stats() const override { return d_queue.stats(); }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the packet.
    bool start() override
    {
        d_sent = d_bits.size();
        return d_buffers.started();
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        int produced = 0;
        while (produced < room && (d_sent < d_bits.size() || !d_queue.empty())) {
            if (d_sent == d_bits.size())
                start_packet(nitems_written(0) + produced);
            const int count = std::min<size_t>(room - produced, d_bits.size() - d_sent);
            std::copy_n(&d_bits[d_sent], count, static_cast<uint8_t*>(outputs[0]) + produced);
            d_sent += count;
            produced += count;
        }
        return produced;
    }

private:
    void start_packet(uint64_t offset)
    {
        // The changing seed starts at 93, as the standard's example does.
        const int seed = d_fixed_seed ? d_fixed_seed : int((92 + d_queue.packets()) % 127 + 1);
        std::vector<uint8_t> psdu = pmt::u8vector_elements(pmt::cdr(d_queue.pop()));
        psdu.resize(psdu.size() + SBSTACK_CRC32_BYTES);
        sbstack_crc32_append(psdu.data(), psdu.size() - SBSTACK_CRC32_BYTES);

        const packet info{ d_mcs, psdu.size() };
        d_bits.resize(info.data_symbols() * d_mcs.data_bits);
        sbstack_wifi_scramble(&d_mcs, psdu.data(), psdu.size(), seed, d_bits.data());
        d_sent = 0;
        add_item_tag(0, offset, keys().length, pmt::from_long(d_bits.size()));
        add_item_tag(0, offset, keys().packet, info.to_tag());
    }

    const sbstack_wifi_mcs d_mcs;
    const int d_fixed_seed;
    buffer_sizes d_buffers{ *this };
    pdu_queue d_queue;
    std::vector<uint8_t> d_bits;
    size_t d_sent = 0;
};

} // namespace

framer::sptr framer::make(int mcs, int scrambler_seed)
{
    if (scrambler_seed < 0 || scrambler_seed > 127)
        refuse("scrambler_seed is {}; it must be from 1 to 127, or 0 for a new one each packet",
               scrambler_seed);
    return gnuradio::make_block_sptr<framer_impl>(get_mcs(mcs), scrambler_seed);
}

} // namespace gr::sbstack::wifi
