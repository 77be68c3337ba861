/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/core_handles.h"
#include "common/end_of_input.h"
#include "common/pmt_values.h"
#include "common/ports.h"
#include "common/rx_time.h"
#include "common/sample_times.h"
#include "common/stop_request.h"

#include <gnuradio/sbstack/burst_sync.h>
#include <sbstack/burst_sync.h>

#include <atomic>

namespace gr::sbstack {
namespace {

using sync_handle = core_handle<sbstack_burst_sync, sbstack_burst_sync_destroy>;

constexpr double longest_lag = 1 << 20; // samples, from a burst's start until it is found

double checked_rate(double samp_rate)
{
    if (!(samp_rate > 0 && std::isfinite(samp_rate)))
        refuse("samp_rate is {}; it must be above 0", samp_rate);
    return samp_rate;
}

sync_handle make_core(int n_rx, const std::vector<std::vector<gr_complex>>& preamble,
                      const burst_sync_options& options)
{
    const size_t length = preamble.empty() ? 0 : preamble[0].size();
    std::vector<gr_complex> values;
    for (const auto& row : preamble) {
        if (row.size() != length)
            refuse("the preamble has rows of {} and {} values; they must be equally long", length,
                   row.size());
        values.insert(values.end(), row.begin(), row.end());
    }
    std::vector<sbstack_burst_option> named = {
        { "fft_len", double(options.fft_len) },
        { "samples_per_symbol", double(options.samples_per_symbol) },
        { "rolloff", options.rolloff },
        { "skip", double(options.skip) },
        { "burst_items", double(options.burst_items) },
        { "max_items", double(options.max_items) },
        { "clock_ppm", options.clock_ppm },
        { "use_repetition", double(options.use_repetition) },
    };
    const double rate = checked_rate(options.samp_rate);
    if (options.cp_len)
        named.push_back({ "cp_len", double(*options.cp_len) });
    if (const auto hertz = options.max_frequency_offset) {
        real_in_range("max_frequency_offset", *hertz, 0, rate / 2);
        named.push_back({ "max_frequency_offset", *hertz / rate });
    }
    sbstack_burst_sync* core;
    sbstack_error error;
    check(sbstack_burst_sync_create(&core, n_rx, values.data(), int(preamble.size()), length,
                                    named.data(), named.size(), &error),
          error);
    return sync_handle(core);
}

class burst_sync_impl final : public burst_sync
{
public:
    burst_sync_impl(int n_rx, sync_handle core, const burst_sync_options& options)
        : block("burst_sync", complex_ports(n_rx, 1),
                complex_ports(n_rx, sbstack_burst_sync_vlen(core.get()))),
          d_n_rx(n_rx), d_burst_items(options.burst_items), d_core(std::move(core)),
          d_frame_key(key_or_none(options.frame_key)),
          d_length_key(key_or_none(options.length_key)),
          d_noise_key(key_or_none(options.noise_key)),
          d_report_key(key_or_none(options.report_key)), d_samp_rate(options.samp_rate)
    {
        set_tag_propagation_policy(TPP_DONT);
        sbstack_burst_sync_set_cancel(
            d_core.get(), [](void*) { return stop_requested(); }, nullptr);
    }

    int period() const override { return sbstack_burst_sync_period(d_core.get()); }
    void set_samp_rate(double samp_rate) override { d_samp_rate = checked_rate(samp_rate); }

    std::map<std::string, uint64_t> stats() const override
    {
        return { { "bursts", d_bursts }, { "interrupted", d_interrupted } };
    }

    bool check_topology(int, int) override
    {
        const size_t samples = std::max(65536 / d_n_rx, 4096);
        const size_t vlen = sbstack_burst_sync_vlen(d_core.get());
        return d_buffers.request({ samples, std::max<size_t>(samples / vlen, 1) });
    }

    //! A restart or an unlock empties the buffers, and so ends the burst.
    bool start() override
    {
        cut();
        d_losses.reset();
        d_times.reset();
        return d_buffers.started();
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool has_work = d_unread || (!d_cut && input_has_ended(*this));
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t n_in = *std::min_element(available.begin(), available.end());
        const auto antennas = reinterpret_cast<const gr_complex* const*>(inputs.data());
        if (n_in == 0 && !d_unread && !d_cut && input_has_ended(*this))
            cut();

        d_core_to_input = double(nitems_read(0)) - double(d_written);
        d_losses.scan(*this, n_in, d_samp_rate);
        size_t consumed = 0;
        int produced = 0;
        while (drain(outputs, room, produced) && consumed < n_in && !stop_requested()) {
            if (!d_cut && d_losses.next(consumed, consumed + 1) == consumed) {
                cut();
                continue;
            }
            const size_t size = sbstack_burst_sync_write(
                d_core.get(), antennas, consumed, d_losses.next(consumed + 1, n_in) - consumed);
            d_times.scan(*this, consumed, consumed + size);
            consumed += size;
            d_unread = true;
            d_cut = false;
        }
        d_times.forget_before(double(nitems_read(0)) - longest_lag);
        d_written += consumed;
        consume_each(consumed);

        const sbstack_burst_counts counts = sbstack_burst_sync_counts(d_core.get());
        d_bursts = counts.bursts;
        d_interrupted = counts.interrupted;
        return produced;
    }

private:
    void cut()
    {
        sbstack_burst_sync_cut(d_core.get());
        d_cut = d_unread = true;
    }

    //! False while items may be left for lack of room.
    bool drain(gr_vector_void_star& outputs, int room, int& produced)
    {
        const auto antennas = reinterpret_cast<gr_complex* const*>(outputs.data());
        while (d_unread && produced < room) {
            const sbstack_burst* started = nullptr;
            const size_t given = sbstack_burst_sync_read(d_core.get(), antennas, produced,
                                                         room - produced, &started);
            if (started)
                write_tags(*started, nitems_written(0) + produced);
            produced += int(given);
            d_unread = given > 0;
        }
        return !d_unread;
    }

    pmt::pmt_t report(const sbstack_burst& burst)
    {
        pmt::pmt_t dict = pmt::make_dict();
        const auto add = [&dict](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            dict = pmt::acons(key, value, dict);
        };
        const double offset = burst.offset + d_core_to_input;
        add(d_names.offset, pmt::from_uint64(std::llround(std::max(offset, 0.0))));
        if (const pmt::pmt_t time = d_times.at(offset, d_samp_rate))
            add(d_names.time, time);
        add(d_names.frequency, pmt::from_double(burst.frequency_offset * d_samp_rate));
        add(d_names.snr, pmt::from_double(burst.snr_db));
        add(d_names.level, pmt::from_double(burst.level_db));
        add(d_names.signal, pmt::init_f32vector(d_n_rx, burst.signal_power));
        add(d_names.noise, pmt::init_f32vector(d_n_rx, burst.noise_var));
        return dict;
    }

    void write_tags(const sbstack_burst& burst, uint64_t offset)
    {
        const auto write = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            if (key)
                add_item_tag(0, offset, key, value);
        };
        write(d_frame_key, pmt::from_long(0));
        write(d_noise_key, pmt::init_f32vector(d_n_rx, burst.weighing_var));
        write(d_report_key, report(burst));
        if (d_burst_items)
            write(d_length_key, pmt::from_long(d_burst_items));
    }

    const int d_n_rx, d_burst_items;
    const sync_handle d_core;
    const pmt::pmt_t d_frame_key, d_length_key, d_noise_key, d_report_key;
    const struct {
        pmt::pmt_t offset = pmt::mp("offset"), time = pmt::mp("time"),
                   frequency = pmt::mp("frequency_offset"), snr = pmt::mp("snr_db"),
                   level = pmt::mp("level_db"), signal = pmt::mp("signal_power"),
                   noise = pmt::mp("noise_var");
    } d_names;
    std::atomic<double> d_samp_rate;
    std::atomic<uint64_t> d_bursts = 0, d_interrupted = 0;

    buffer_sizes d_buffers{ *this };
    sample_losses d_losses;
    sample_times d_times;
    uint64_t d_written = 0;     // samples, into the core
    double d_core_to_input = 0; // a restart sets the input's count back, but not the core's
    bool d_unread = false;      // the core may have items
    bool d_cut = true;          // nothing was written since the last cut
};

} // namespace

burst_sync::sptr burst_sync::make(int n_rx, const std::vector<std::vector<gr_complex>>& preamble,
                                  const burst_sync_options& options)
{
    return gnuradio::make_block_sptr<burst_sync_impl>(n_rx, make_core(n_rx, preamble, options),
                                                      options);
}

} // namespace gr::sbstack
