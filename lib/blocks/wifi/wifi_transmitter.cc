/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/core_handles.h"
#include "common/in_step.h"
#include "common/last_message.h"
#include "common/pdu_queue.h"
#include "common/ports.h"
#include "common/stop_request.h"
#include "wifi/metadata.h"

#include <gnuradio/sbstack/wifi_transmitter.h>
#include <sbstack/wifi_transmitter.h>

#include <cmath>
#include <numeric>

namespace gr::sbstack {
namespace {

using transmitter_handle = core_handle<sbstack_wifi_transmitter, sbstack_wifi_transmitter_destroy>;
using wifi::key;

constexpr int symbol_samples = 4; // for each MHz of width

//! The widest packet of a generation that fits in the channel.
int widest(sbstack_wifi_phy phy, const wifi::band& band)
{
    return phy == SBSTACK_WIFI_HT ? std::min(band.width, 40) : band.width;
}

sbstack_wifi_format default_format(const wifi_transmitter_options& options, const wifi::band& band)
{
    sbstack_wifi_format format{};
    sbstack_error error;
    if (options.format != "auto")
        check(sbstack_wifi_find_phy(options.format.c_str(), &format.phy, &error), error);
    else if (band.megahertz == 1e6)
        format.phy = band.width < 80 ? SBSTACK_WIFI_HT : SBSTACK_WIFI_VHT;
    format.width = widest(format.phy, band);
    format.streams = options.streams;
    format.stbc = options.stbc;
    format.extension_streams = options.extension_streams;
    format.short_guard = options.short_guard;
    format.ldpc = options.ldpc;
    format.aggregate = options.aggregate;
    format.beamformed = !options.mapping.empty() && format.phy != SBSTACK_WIFI_LEGACY;
    return format;
}

int oversampling(double samp_rate, double bandwidth)
{
    const double ratio = samp_rate == 0 ? 1 : samp_rate / bandwidth;
    if (ratio != 1 && ratio != 2 && ratio != 4 && ratio != 8)
        refuse("samp_rate is {}; it must be 1, 2, 4 or 8 times the bandwidth of {}", samp_rate,
               bandwidth);
    return int(ratio);
}

//! The PDU's bytes as one frame, or as those of an aggregate.
std::vector<sbstack_wifi_mpdu> frames_of(const pmt::pmt_t& pdu, const std::vector<int>& sizes)
{
    size_t total;
    const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(pdu), total);
    if (sizes.empty())
        return { { bytes, total } };
    const int64_t sum = std::accumulate(sizes.begin(), sizes.end(), int64_t(0));
    if (sum != int64_t(total) || *std::min_element(sizes.begin(), sizes.end()) < 1)
        refuse("frame_sizes add up to {}; they must be above 0 and add up to the PDU's {} bytes",
               sum, total);
    std::vector<sbstack_wifi_mpdu> frames;
    for (const int size : sizes) {
        frames.push_back({ bytes, size_t(size) });
        bytes += size;
    }
    return frames;
}

class wifi_transmitter_impl final : public wifi_transmitter
{
public:
    wifi_transmitter_impl(int n_tx, double bandwidth, const wifi_transmitter_options& options)
        : block("wifi_transmitter", io_signature::make(0, 0, 0), complex_ports(n_tx, 1)),
          d_n_tx(n_tx), d_band(bandwidth), d_format(default_format(options, d_band)),
          d_scrambler_seed(options.scrambler_seed), d_continuous(options.continuous),
          d_pad_to(in_range("pad_to", options.pad_to, 1, 1 << 24)),
          d_length_key(key_or_none(options.length_key)), d_log(d_logger),
          d_queue(d_logger, SBSTACK_WIFI_MAX_VHT_AGGREGATE)
    {
        sbstack_wifi_transmitter* core;
        sbstack_error error;
        check(sbstack_wifi_transmitter_create(&core, n_tx, d_band.width, &error), error);
        d_core.reset(core);
        const int ratio = oversampling(options.samp_rate, bandwidth);
        d_gap =
            size_t(in_range("gap", options.gap, 0, 500000)) * symbol_samples * d_band.width * ratio;
        set("oversampling", ratio);
        set("primary", options.primary);
        set("window", options.window);
        set("scrambler_seed", options.scrambler_seed);
        set_mapping(options.mapping);
        set_mcs(options.mcs);
        set_amplitude(options.amplitude);
        set_max_backlog(options.max_backlog);
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& pdu) { d_queue.push(pdu); });
    }

    void set_mcs(int mcs) override
    {
        sbstack_wifi_format format = d_format;
        format.mcs = mcs;
        sbstack_wifi_shape shape;
        sbstack_error error;
        check(sbstack_wifi_get_shape(&format, &shape, &error), error);
        if (const int needed = shape.space_time_streams + format.extension_streams; needed > d_n_tx)
            refuse("n_tx is {}; MCS {} with these options needs {} antennas", d_n_tx, mcs, needed);
        d_mcs = mcs;
    }

    void set_amplitude(double amplitude) override
    {
        real_in_range("amplitude", amplitude, 0, 1e6);
        d_amplitude = amplitude;
    }

    void set_max_backlog(int max_backlog) override { d_queue.set_limit(max_backlog); }
    counters stats() const override { return d_queue.stats(); }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the packet.
    bool start() override
    {
        d_sent = d_length;
        return d_buffers.started();
    }

    int general_work(int room, gr_vector_int&, gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) override
    {
        if (finished())
            handle_unread(*this, d_port, [this](const pmt::pmt_t& pdu) { d_queue.push(pdu); });
        int produced = 0;
        while (produced < room && (d_sent < d_length || !d_queue.empty()) && !stop_requested())
            if (d_sent < d_length)
                produced += copy_burst(outputs, produced, room);
            else
                start_next_burst(nitems_written(0) + produced);
        if (produced == 0 && d_continuous && !finished() && !stop_requested()) {
            for (void* output : outputs)
                std::fill_n(static_cast<gr_complex*>(output), room, 0);
            produced = room;
        }
        return produce_in_step(*this, produced);
    }

private:
    void set(const char* option, double value)
    {
        sbstack_error error;
        check(sbstack_wifi_transmitter_set(d_core.get(), option, value, &error), error);
    }

    void set_mapping(const std::vector<std::vector<std::vector<gr_complex>>>& matrices)
    {
        if (matrices.empty())
            return;
        const size_t columns = matrices[0].empty() ? 0 : matrices[0][0].size();
        std::vector<gr_complex> values;
        for (const auto& matrix : matrices) {
            const auto fits = [columns](const auto& row) { return row.size() == columns; };
            if (int(matrix.size()) != d_n_tx || !std::all_of(matrix.begin(), matrix.end(), fits))
                refuse("mapping has a matrix of {} rows; each needs {} rows of equal length",
                       matrix.size(), d_n_tx);
            for (const auto& row : matrix)
                values.insert(values.end(), row.begin(), row.end());
        }
        sbstack_error error;
        check(sbstack_wifi_transmitter_set_mapping(d_core.get(), values.data(), matrices.size(),
                                                   int(columns), &error),
              error);
    }

    sbstack_wifi_format format_of(const wifi::metadata& given) const
    {
        sbstack_wifi_format format = d_format;
        format.mcs = d_mcs;
        format = given.format(format);
        const double bandwidth =
            given.number(key().bandwidth, widest(format.phy, d_band) * d_band.megahertz);
        const double width = bandwidth / d_band.megahertz;
        if ((width != 20 && width != 40 && width != 80) || width > d_band.width)
            refuse("bandwidth is {}; a transmitter of {} cannot send that", bandwidth,
                   d_band.width * d_band.megahertz);
        format.width = int(width);
        return format;
    }

    void start_next_burst(uint64_t offset)
    {
        try {
            start_burst(d_queue.pop(), offset);
        } catch (const std::exception& error) {
            d_queue.refuse_last(error.what());
        }
    }

    void start_burst(const pmt::pmt_t& pdu, uint64_t offset)
    {
        const wifi::metadata given(pdu);
        const sbstack_wifi_format format = format_of(given);
        const auto frames = frames_of(pdu, given.whole_numbers(key().frame_sizes));
        const pmt::pmt_t time = given.time(key().tx_time);
        set("scrambler_seed", given.whole(key().scrambler_seed, d_scrambler_seed));
        set("amplitude", d_amplitude);
        sbstack_error error;
        check(sbstack_wifi_transmit(d_core.get(), &format, frames.data(), frames.size(), &d_burst,
                                    &error),
              error);
        d_sent = 0;
        d_length = (d_burst.size + d_gap + d_pad_to - 1) / d_pad_to * d_pad_to;

        if (d_continuous && time)
            d_log.warn("a PDU has a tx_time, but a continuous stream has no tags. Sending it now.");
        for (int port = 0; port < d_n_tx && !d_continuous; port++) {
            if (d_length_key)
                add_item_tag(port, offset, d_length_key, pmt::from_long(long(d_length)));
            if (time)
                add_item_tag(port, offset, key().tx_time, time);
        }
    }

    //! The packet's next samples, or the zeros after it. Returns their number.
    int copy_burst(gr_vector_void_star& outputs, int first, int room)
    {
        const bool in_packet = d_sent < d_burst.size;
        const size_t count =
            std::min<size_t>(room - first, (in_packet ? d_burst.size : d_length) - d_sent);
        for (int port = 0; port < d_n_tx; port++) {
            gr_complex* out = static_cast<gr_complex*>(outputs[port]) + first;
            if (in_packet)
                std::copy_n(d_burst.samples + port * d_burst.size + d_sent, count, out);
            else
                std::fill_n(out, count, 0);
        }
        d_sent += count;
        return int(count);
    }

    const int d_n_tx;
    const wifi::band d_band;
    const sbstack_wifi_format d_format; // but for the MCS
    const int d_scrambler_seed;
    const bool d_continuous;
    const size_t d_pad_to;
    const pmt::pmt_t d_length_key, d_port = pmt::mp("pdus");
    transmitter_handle d_core;
    size_t d_gap = 0; // samples
    std::atomic<int> d_mcs = 0;
    std::atomic<double> d_amplitude = 1;

    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    pdu_queue d_queue;
    sbstack_wifi_burst d_burst{};
    size_t d_sent = 0, d_length = 0; // samples of the burst, with the zeros after its packet
};

} // namespace

wifi_transmitter::sptr wifi_transmitter::make(int n_tx, double bandwidth,
                                              const wifi_transmitter_options& options)
{
    in_range("n_tx", n_tx, 1, SBSTACK_WIFI_MAX_TRANSMITTERS);
    return gnuradio::make_block_sptr<wifi_transmitter_impl>(n_tx, bandwidth, options);
}

} // namespace gr::sbstack
