/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/checks.h"
#include "common/limited_log.h"
#include "common/stop_request.h"
#include "common/tags.h"
#include "common/ticker.h"
#include "ofdm/packet.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/ofdm_stages.h>
#include <sbstack/crc32.h>

#include <atomic>

namespace gr::sbstack {
namespace {

using ofdm::keys;

class ofdm_decoder_impl final : public ofdm_decoder
{
public:
    ofdm_decoder_impl(const ofdm_format& format, double stats_interval)
        : block("ofdm_decoder", io_signature::make(1, 1, sizeof(float)),
                io_signature::make(0, 0, 0)),
          d_format(format), d_modem(ofdm::make_modem(format)), d_stats_interval(stats_interval),
          d_log(d_logger)
    {
        message_port_register_out(keys().pdus);
        message_port_register_out(keys().stats);
    }

    void include_stats(std::function<counters()> source) override
    {
        d_stats_sources.push_back(std::move(source));
    }

    counters stats() const override
    {
        counters totals{ { "packets", d_packets }, { "crc_errors", d_crc_errors } };
        for (const auto& source : d_stats_sources)
            totals.merge(source());
        return totals;
    }

    //! A link that is down brings no input, and that is when its counters are wanted.
    bool start() override
    {
        if (d_stats_interval > 0 && !pmt::is_null(message_subscribers(keys().stats)))
            d_ticker.emplace(d_stats_interval, [this] { publish_stats(); });
        return true;
    }

    bool stop() override
    {
        abandon_packet();
        if (d_ticker)
            publish_stats();
        d_ticker.reset();
        return true;
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        const auto* llrs = static_cast<const float*>(inputs[0]);
        const auto& tags = d_tags.collect(*this, 1, available[0]);
        size_t position = 0;
        for (auto first = tags.begin(); first != tags.end() && !stop_requested();) {
            const auto last = tags_after(first, tags.end(), first->item);
            if (const tag_t* packet = find_tag(first, last, keys().packet)) {
                take(llrs + position, first->item - position);
                position = first->item;
                start_packet(*packet, find_tag(first, last, keys().channel));
            }
            first = last;
        }
        if (!stop_requested())
            take(llrs + position, available[0] - position);
        consume_each(available[0]);
        return 0;
    }

private:
    void abandon_packet() { d_crc_errors += std::exchange(d_wanted, 0) > 0; }

    void start_packet(const tag_t& packet, const tag_t* channel)
    {
        abandon_packet();
        const auto header = ofdm::from_tag(packet.value);
        if (!header) {
            d_log.warn("the ofdm_packet tag at item {} must hold a size, order, fec and rate. "
                       "Dropping its packet.",
                       packet.offset);
            return;
        }
        d_header = *header;
        d_wanted = sbstack_ofdm_data_bits(d_modem.get(), &d_header);
        d_metadata = channel ? pmt::acons(keys().csi, channel->value, packet.value) : packet.value;
        d_gathered.clear();
    }

    //! A packet that lies whole in the input is decoded from there.
    void take(const float* llrs, size_t count)
    {
        if (!d_wanted)
            return;
        if (!d_gathered.empty() || count < d_wanted) {
            count = std::min(count, d_wanted - d_gathered.size());
            d_gathered.insert(d_gathered.end(), llrs, llrs + count);
            if (d_gathered.size() < d_wanted)
                return;
            llrs = d_gathered.data();
        }
        d_wanted = 0;
        if (!decode(llrs)) {
            d_crc_errors++;
            return;
        }
        d_packets++;
        message_port_pub(keys().pdus,
                         pmt::cons(d_metadata, pmt::init_u8vector(d_header.size, d_bytes.data())));
    }

    bool decode(const float* llrs)
    {
        const size_t size = d_header.size;
        d_bytes.resize(size + SBSTACK_OFDM_CRC_BYTES);
        sbstack_error error;
        if (sbstack_ofdm_decode(d_modem.get(), &d_header, llrs, d_bytes.data(), &error)) {
            d_log.warn("{}. Dropping the packet.", error.message);
            return false;
        }
        return sbstack_crc32_holds(d_bytes.data(), d_bytes.size());
    }

    void publish_stats()
    {
        pmt::pmt_t dict = pmt::make_dict();
        for (const auto& [name, count] : stats())
            dict = pmt::acons(pmt::intern(name), pmt::from_uint64(count), dict);
        message_port_pub(keys().stats, dict);
    }

    const ofdm_format d_format;
    const ofdm::modem_handle d_modem;
    const double d_stats_interval;
    limited_log d_log;
    input_tags d_tags;

    sbstack_ofdm_header d_header{};
    pmt::pmt_t d_metadata;
    size_t d_wanted = 0; // LLRs of the packet; 0 between packets
    std::vector<float> d_gathered;
    std::vector<uint8_t> d_bytes;

    std::atomic<uint64_t> d_packets = 0, d_crc_errors = 0;
    std::vector<std::function<counters()>> d_stats_sources;
    std::optional<ticker> d_ticker; // last, as it reads the counters
};

} // namespace

ofdm_decoder::sptr ofdm_decoder::make(const ofdm_format& format, double stats_interval)
{
    real_in_range("stats_interval", stats_interval, 0, 1e6);
    return gnuradio::make_block_sptr<ofdm_decoder_impl>(format, stats_interval);
}

} // namespace gr::sbstack
