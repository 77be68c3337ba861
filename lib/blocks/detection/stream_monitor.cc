/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/checks.h"
#include "common/core_handles.h"
#include "common/limited_log.h"
#include "common/ports.h"
#include "common/tags.h"

#include <gnuradio/sbstack/stream_monitor.h>
#include <sbstack/separate.h>

#include <chrono>

namespace gr::sbstack {
namespace {

using separator_handle = core_handle<sbstack_separator, sbstack_separator_destroy>;

class stream_monitor_impl final : public stream_monitor
{
public:
    stream_monitor_impl(int n_tx, int n_rx, separator_handle separator,
                        const stream_monitor_options& options)
        : sync_block("stream_monitor", complex_ports(n_rx, options.vlen),
                     io_signature::make(0, 0, 0)),
          d_n_rx(n_rx), d_vlen(options.vlen), d_points(options.points),
          d_interval(options.interval), d_separator(std::move(separator)),
          d_code(sbstack_separator_shape(d_separator.get())),
          d_csi_key(key_or_none(options.csi_key)), d_noise_key(key_or_none(options.noise_key)),
          d_length_key(key_or_none(options.length_key)), d_log(d_logger),
          d_samples(d_vlen * d_code.slots * n_rx), d_symbols(d_code.symbols), d_streams(n_tx)
    {
        for (int tx = 0; tx < n_tx; tx++) {
            d_ports.push_back(pmt::intern(fmt::format("stream{}", tx)));
            message_port_register_out(d_ports.back());
        }
    }

    bool start() override
    {
        d_watched = std::any_of(d_ports.begin(), d_ports.end(), [this](const pmt::pmt_t& port) {
            return !pmt::is_null(message_subscribers(port));
        });
        d_left = 0;
        return true;
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        if (!d_watched || (!d_left && !is_due()))
            return items;
        const auto& tags = d_tags.collect(*this, int(d_n_rx), items);
        auto first = tags.begin();
        for (size_t item = 0; item < size_t(items); item++) {
            const auto last = tags_after(first, tags.end(), item);
            if (first != last)
                follow_tags(first, last);
            first = last;
            if (d_left)
                take(inputs, item);
        }
        return items;
    }

private:
    using clock = std::chrono::steady_clock;

    bool is_due() const { return !d_last_report || clock::now() - *d_last_report >= d_interval; }

    void follow_tags(tag_iterator first, tag_iterator last)
    {
        const tag_t* length = find_tag(first, last, d_length_key);
        if (length && d_left)
            publish();
        if (const tag_t* noise = find_tag(first, last, d_noise_key))
            d_noise = pmt::is_f32vector(noise->value) ? noise->value : nullptr;
        const tag_t* csi = find_tag(first, last, d_csi_key);
        if (!csi)
            return;
        const size_t matrix = d_n_rx * d_streams.size();
        const size_t size = pmt::is_c32vector(csi->value) ? pmt::length(csi->value) : 0;
        if (size != matrix && size != matrix * d_vlen) {
            d_log.warn("csi tag at item {} must be a c32vector of {} or {}. Waiting for one.",
                       csi->offset, matrix, matrix * d_vlen);
            publish();
            return;
        }
        d_channel = csi->value;
        if (!d_left && (length || d_code.slots == 1) && is_due()) {
            const size_t most = d_points * d_code.slots; // ends it where nothing separates
            d_left = length ? count_in(length->value, 1, most).value_or(most) : most;
            d_slot = 0;
        }
    }

    void take(const gr_vector_const_void_star& inputs, size_t item)
    {
        for (size_t rx = 0; rx < d_n_rx; rx++)
            for (size_t k = 0; k < d_vlen; k++)
                d_samples[(k * d_code.slots + d_slot) * d_n_rx + rx] =
                    static_cast<const gr_complex*>(inputs[rx])[item * d_vlen + k];
        d_slot = (d_slot + 1) % d_code.slots;
        if (d_slot == 0)
            separate();
        if (--d_left == 0 || d_streams[0].size() >= d_points)
            publish();
    }

    void separate()
    {
        const size_t matrix = d_n_rx * d_streams.size();
        size_t size, variances = 0;
        const gr_complex* channel = pmt::c32vector_elements(d_channel, size);
        const float* noise = d_noise ? pmt::f32vector_elements(d_noise, variances) : nullptr;
        for (size_t k = 0; k < d_vlen && d_streams[0].size() < d_points; k++) {
            const float* own_noise = variances == d_n_rx            ? noise
                                     : variances == d_n_rx * d_vlen ? noise + k * d_n_rx
                                                                    : nullptr;
            if (sbstack_separate(d_separator.get(), channel + k * matrix % size, own_noise,
                                 &d_samples[k * d_code.slots * d_n_rx], d_symbols.data()))
                for (size_t i = 0; i < d_symbols.size(); i++)
                    d_streams[i % d_streams.size()].push_back(d_symbols[i]);
        }
    }

    void publish()
    {
        for (size_t tx = 0; tx < d_streams.size(); tx++) {
            const size_t count = std::min(d_streams[tx].size(), d_points);
            if (count)
                message_port_pub(d_ports[tx], pmt::cons(pmt::make_dict(),
                                                        pmt::init_c32vector(count, d_streams[tx])));
            d_streams[tx].clear();
        }
        d_left = 0;
        d_last_report = clock::now();
    }

    const size_t d_n_rx, d_vlen, d_points;
    const std::chrono::duration<double> d_interval;
    const separator_handle d_separator;
    const sbstack_code_shape d_code;
    const pmt::pmt_t d_csi_key, d_noise_key, d_length_key;
    std::vector<pmt::pmt_t> d_ports;
    limited_log d_log;
    input_tags d_tags;
    bool d_watched = false;
    std::optional<clock::time_point> d_last_report;

    pmt::pmt_t d_channel, d_noise;
    size_t d_left = 0;                 // items that the report may still take; 0 between reports
    size_t d_slot = 0;                 // in the codeword
    std::vector<gr_complex> d_samples; // [carrier][slot][rx]
    std::vector<gr_complex> d_symbols; // of one vector
    std::vector<std::vector<gr_complex>> d_streams;
};

} // namespace

stream_monitor::sptr stream_monitor::make(int n_tx, int n_rx, const stream_monitor_options& options)
{
    in_range("vlen", options.vlen, 1, SBSTACK_MAX_CARRIERS);
    in_range("points", options.points, 1, 1 << 20);
    real_in_range("interval", options.interval, 0, 1e6);
    sbstack_separator* separator;
    sbstack_error error;
    check(sbstack_separator_create(&separator, n_tx, n_rx, options.code.c_str(), &error), error);
    return gnuradio::make_block_sptr<stream_monitor_impl>(n_tx, n_rx, separator_handle(separator),
                                                          options);
}

} // namespace gr::sbstack
