/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/limited_log.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>

#include <cstring>

namespace gr::sbstack::wifi {
namespace {

io_signature::sptr floats() { return io_signature::make(1, 1, sizeof(float)); }

class deinterleaver_impl final : public deinterleaver
{
public:
    deinterleaver_impl() : block("wifi_deinterleaver", floats(), floats()), d_log(d_logger)
    {
        for (int index = 0; index <= SBSTACK_WIFI_MAX_MCS; index++) {
            const sbstack_wifi_mcs mcs = get_mcs(index);
            sbstack_wifi_interleaver(&mcs, d_places.emplace_back(mcs.coded_bits).data());
            d_punctures.push_back(pmt::init_s32vector(mcs.puncture_size, mcs.puncture));
        }
        set_output_multiple(SBSTACK_WIFI_MAX_CODED_BITS); // so that any symbol has room
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int, int) override
    {
        return d_buffers.request({}, SBSTACK_WIFI_MAX_CODED_BITS);
    }

    //! A restart or an unlock empties the buffers, and so ends the symbol.
    bool start() override
    {
        d_needed = 1;
        return d_buffers.started();
    }

    void forecast(int, gr_vector_int& required) override { required[0] = d_needed; }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto in = static_cast<const float*>(inputs[0]);
        const auto out = static_cast<float*>(outputs[0]);
        const size_t items = std::min(room, available[0]);
        get_tags_in_window(d_starts, 0, 0, items, keys().packet);
        size_t consumed = 0, produced = 0;
        auto start = d_starts.cbegin();
        d_needed = 1;
        while (consumed < items) {
            const uint64_t item = nitems_read(0) + consumed;
            const tag_t* first = nullptr;
            for (; start != d_starts.cend() && start->offset == item; ++start)
                first = &*start;
            const auto info = first ? packet::from_tag(first->value) : std::nullopt;
            d_mcs = info ? info->mcs.index : d_mcs;
            const std::vector<uint16_t>& places = d_places[d_mcs];
            if (start != d_starts.cend() && start->offset < item + places.size()) {
                d_log.warn("the packet at item {} starts inside a symbol. Dropping the {} LLRs "
                           "before it.",
                           start->offset, start->offset - item);
                consumed += start->offset - item;
                continue;
            }
            if (consumed + places.size() > items) {
                d_needed = places.size();
                break;
            }
            if (info)
                write_tags(nitems_written(0) + produced, *info, *first);
            reorder(out + produced, in + consumed, places);
            consumed += places.size();
            produced += places.size();
        }
        consume_each(consumed);
        return produced;
    }

private:
    static void reorder(float* __restrict out, const float* in, const std::vector<uint16_t>& places)
    {
        using four = float __attribute__((vector_size(16))); // divides every symbol
        const size_t size = places.size();
#pragma GCC unroll 4
        for (size_t i = 0; i < size; i += 4) {
            __builtin_prefetch(in + size + i); // no processor foresees these reads
            const uint16_t* from = &places[i];
            const four llrs = { in[from[0]], in[from[1]], in[from[2]], in[from[3]] };
            std::memcpy(out + i, &llrs, sizeof llrs);
        }
    }

    //! The decoder's frame, and one dict of all that the PDU will say.
    void write_tags(uint64_t offset, const packet& info, const tag_t& start)
    {
        const sbstack_wifi_mcs& mcs = info.mcs;
        add_item_tag(0, offset, keys().length,
                     pmt::from_long(info.data_symbols() * mcs.coded_bits));
        add_item_tag(0, offset, d_bits_key, pmt::from_long(info.decoded_bits()));
        add_item_tag(0, offset, d_puncture_key, d_punctures[mcs.index]);
        get_tags_in_range(d_channels, 0, start.offset, start.offset + 1, keys().channel);
        add_item_tag(0, offset, keys().packet,
                     d_channels.empty() ? start.value
                                        : with(start.value, keys().csi, d_channels[0].value));
    }

    const pmt::pmt_t d_bits_key = pmt::mp("frame_bits"), d_puncture_key = pmt::mp("puncture");
    std::vector<std::vector<uint16_t>> d_places; // by MCS
    std::vector<pmt::pmt_t> d_punctures;
    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    std::vector<tag_t> d_starts, d_channels;
    int d_mcs = 0, d_needed = 1;
};

} // namespace

deinterleaver::sptr deinterleaver::make()
{
    return gnuradio::make_block_sptr<deinterleaver_impl>();
}

} // namespace gr::sbstack::wifi
