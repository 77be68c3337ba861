/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/tags.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>

#include <cstring>

namespace gr::sbstack::wifi {
namespace {

io_signature::sptr floats() { return io_signature::make(1, 1, sizeof(float)); }

//! Null if no tag has the key.
template <typename Iterator>
pmt::pmt_t find_value(Iterator first, Iterator last, const pmt::pmt_t& key)
{
    first = std::find_if(first, last, [&](const input_tag& t) { return t.tag.key == key; });
    return first == last ? nullptr : first->tag.value;
}

class deinterleaver_impl final : public deinterleaver
{
public:
    deinterleaver_impl() : block("wifi_deinterleaver", floats(), floats())
    {
        for (int index = 0; index <= SBSTACK_WIFI_MAX_MCS; index++) {
            const sbstack_wifi_mcs mcs = get_mcs(index);
            sbstack_wifi_interleaver(&mcs, d_places.emplace_back(mcs.coded_bits).data());
            d_punctures.push_back(pmt::init_s32vector(mcs.puncture_size, mcs.puncture));
        }
        set_output_multiple(SBSTACK_WIFI_MAX_CODED_BITS); // so that any symbol has room
        set_tag_propagation_policy(TPP_DONT);
    }

    //! A restart or an unlock empties the buffers, and so ends the symbol.
    bool start() override
    {
        d_needed = 1;
        return true;
    }

    void forecast(int, gr_vector_int& required) override { required[0] = d_needed; }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto in = static_cast<const float*>(inputs[0]);
        const auto out = static_cast<float*>(outputs[0]);
        const size_t items = std::min(room, available[0]);
        const auto& tags = d_tags.collect(*this, 1, items);
        auto tag = tags.begin();
        size_t done = 0;
        d_needed = 1;
        while (done < items) {
            const auto first = tag;
            tag = std::find_if(tag, tags.end(), [&](const input_tag& t) { return t.item > done; });
            const pmt::pmt_t meta = find_value(first, tag, keys().packet);
            const auto info = meta ? packet::from_tag(meta) : std::nullopt;
            d_mcs = info ? info->mcs.index : d_mcs;
            const std::vector<uint16_t>& places = d_places[d_mcs];
            if (done + places.size() > items) {
                d_needed = places.size();
                break;
            }
            if (info)
                write_tags(nitems_written(0) + done, *info, meta,
                           find_value(first, tag, keys().channel));
            reorder(out + done, in + done, places);
            done += places.size();
        }
        consume_each(done);
        return done;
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
    void write_tags(uint64_t offset, const packet& info, const pmt::pmt_t& meta,
                    const pmt::pmt_t& channel)
    {
        const sbstack_wifi_mcs& mcs = info.mcs;
        add_item_tag(0, offset, keys().length,
                     pmt::from_long(info.data_symbols() * mcs.coded_bits));
        add_item_tag(0, offset, d_bits_key, pmt::from_long(info.decoded_bits()));
        add_item_tag(0, offset, d_puncture_key, d_punctures[mcs.index]);
        add_item_tag(0, offset, keys().packet, channel ? with(meta, d_csi_key, channel) : meta);
    }

    const pmt::pmt_t d_bits_key = pmt::mp("frame_bits"), d_puncture_key = pmt::mp("puncture"),
                     d_csi_key = pmt::mp("csi");
    std::vector<std::vector<uint16_t>> d_places; // by MCS
    std::vector<pmt::pmt_t> d_punctures;
    input_tags d_tags;
    int d_mcs = 0, d_needed = 1;
};

} // namespace

deinterleaver::sptr deinterleaver::make()
{
    return gnuradio::make_block_sptr<deinterleaver_impl>();
}

} // namespace gr::sbstack::wifi
