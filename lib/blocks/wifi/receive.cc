/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's stages behind the detector. */
#include "common/tags.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>
#include <sbstack/matrix.h>

#include <atomic>
#include <chrono>
#include <cstring>

namespace gr::sbstack::wifi {
namespace {

io_signature::sptr floats() { return io_signature::make(1, 1, sizeof(float)); }
io_signature::sptr nothing() { return io_signature::make(0, 0, 0); }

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

//! Gathers the first items of each packet, with its tag.
template <typename Item>
class packet_reader
{
public:
    pmt::pmt_t meta;
    packet info{};
    std::vector<Item> items;

    //! wanted(info) says how many items to gather, and done() is called once they are there.
    template <typename Wanted, typename Done>
    void read(block& owner, const void* input, size_t size, Wanted wanted, Done done)
    {
        const auto in = static_cast<const Item*>(input);
        size_t position = 0;
        const auto gather_until = [&](size_t end) {
            const size_t count = std::min(end - position, d_missing);
            items.insert(items.end(), in + position, in + position + count);
            d_missing -= count;
            position = end;
            if (count && !d_missing)
                done();
        };
        const uint64_t start = owner.nitems_read(0);
        owner.detail()->get_tags_in_range(d_tags, 0, start, start + size, keys().packet,
                                          owner.unique_id());
        for (const tag_t& tag : d_tags) {
            gather_until(tag.offset - start);
            const auto next = packet::from_tag(tag.value);
            meta = tag.value;
            info = next.value_or(packet{});
            d_missing = next ? wanted(info) : 0;
            items.clear();
        }
        gather_until(size);
    }

private:
    std::vector<tag_t> d_tags;
    size_t d_missing = 0;
};

class deframer_impl final : public deframer
{
public:
    deframer_impl() : sync_block("wifi_deframer", io_signature::make(1, 1, 1), nothing())
    {
        message_port_register_out(keys().pdus);
    }

    counters stats() const override
    {
        return { { "packets", d_packets }, { "crc_errors", d_crc_errors } };
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        d_reader.read(*this, inputs[0], items, std::mem_fn(&packet::decoded_bits),
                      [this] { deliver(); });
        return items;
    }

private:
    void deliver()
    {
        const size_t size = d_reader.info.psdu_size - SBSTACK_WIFI_CRC_BYTES;
        d_psdu.resize(d_reader.info.psdu_size);
        sbstack_wifi_descramble(d_reader.items.data(), d_psdu.size(), d_psdu.data());
        uint64_t sent = 0;
        for (int byte = 0; byte < SBSTACK_WIFI_CRC_BYTES; byte++)
            sent |= uint64_t(d_psdu[size + byte]) << 8 * byte;
        if (sent != d_crc.compute(d_psdu.data(), size)) {
            d_crc_errors++;
            return;
        }
        d_packets++;
        message_port_pub(keys().pdus,
                         pmt::cons(d_reader.meta, pmt::init_u8vector(size, d_psdu.data())));
    }

    packet_reader<uint8_t> d_reader;
    digital::crc d_crc = make_crc32();
    std::vector<uint8_t> d_psdu;
    std::atomic<uint64_t> d_packets = 0, d_crc_errors = 0;
};

class monitor_impl final : public monitor
{
public:
    monitor_impl() : sync_block("wifi_monitor", floats(), nothing())
    {
        message_port_register_out(d_llr_port);
        message_port_register_out(d_condition_port);
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        if (is_due())
            d_reader.read(
                *this, inputs[0], items, [this](const packet& info) { return wanted(info); },
                [this] { report(); });
        return items;
    }

private:
    using clock = std::chrono::steady_clock;

    bool is_due() const { return clock::now() >= d_next_report; }

    size_t wanted(const packet& info) const
    {
        return is_due() ? std::min<size_t>(info.data_symbols() * info.mcs.coded_bits, 4096) : 0;
    }

    void report()
    {
        d_next_report = clock::now() + std::chrono::milliseconds(100);
        publish(d_llr_port, d_reader.items);
        const pmt::pmt_t csi = pmt::dict_ref(d_reader.meta, pmt::mp("csi"), pmt::PMT_NIL);
        if (!pmt::is_c32vector(csi))
            return;
        size_t size;
        const gr_complex* channel = pmt::c32vector_elements(csi, size);
        const int n_tx = d_reader.info.mcs.streams, n_rx = size / SBSTACK_WIFI_DATA_CARRIERS / n_tx;
        std::vector<float> condition(SBSTACK_WIFI_DATA_CARRIERS);
        for (size_t carrier = 0; carrier < condition.size(); carrier++)
            condition[carrier] = sbstack_condition_db(channel + carrier * n_rx * n_tx, n_rx, n_tx);
        publish(d_condition_port, condition);
    }

    void publish(const pmt::pmt_t& port, const std::vector<float>& values)
    {
        message_port_pub(port,
                         pmt::cons(d_reader.meta, pmt::init_f32vector(values.size(), values)));
    }

    const pmt::pmt_t d_llr_port = pmt::mp("llrs"), d_condition_port = pmt::mp("condition");
    packet_reader<float> d_reader;
    clock::time_point d_next_report;
};

} // namespace

deinterleaver::sptr deinterleaver::make()
{
    return gnuradio::make_block_sptr<deinterleaver_impl>();
}
deframer::sptr deframer::make() { return gnuradio::make_block_sptr<deframer_impl>(); }
monitor::sptr monitor::make() { return gnuradio::make_block_sptr<monitor_impl>(); }

} // namespace gr::sbstack::wifi
