/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/core_handles.h"
#include "common/last_message.h"
#include "common/ports.h"
#include "common/sample_times.h"
#include "common/stop_request.h"
#include "common/upstream.h"
#include "wifi/metadata.h"

#include <gnuradio/sbstack/wifi_receiver.h>

#include <atomic>
#include <mutex>

namespace gr::sbstack {
namespace {

using namespace std::chrono_literals;
using receiver_handle = core_handle<sbstack_wifi_receiver, sbstack_wifi_receiver_destroy>;
using clock = std::chrono::steady_clock;
using seconds = std::chrono::duration<double>;

constexpr int step = 32768;                // samples, after which the source gets their room back
constexpr auto longest_radio_pause = 20ms; // a longer one is worth a wait for the workers
constexpr auto grace_after_stop = 300ms;   // for the packets that are in already
constexpr double longest_packet = 0.03;    // seconds, at the slowest clock and with room to spare

receiver_handle make_core(int n_rx, double samp_rate, double bandwidth,
                          const named_options& options)
{
    std::vector<sbstack_wifi_receiver_option> named;
    for (const auto& [name, value] : options)
        if (const auto* number = std::get_if<double>(&value))
            named.push_back({ name.c_str(), *number });
        else if (const auto* text = std::get_if<std::string>(&value))
            refuse("{} is '{}'; it must be a number", name, *text);
    sbstack_wifi_receiver* core;
    sbstack_error error;
    check(sbstack_wifi_receiver_create(&core, n_rx, samp_rate, bandwidth, named.data(),
                                       named.size(), &error),
          error);
    return receiver_handle(core);
}

//! Half of the input buffer. A radio must not overflow before the receiver begins to shed work.
size_t input_room(double samp_rate, const wifi_receiver_options& options)
{
    if (!options.live.value_or(true))
        return step;
    const auto given = options.core.find("max_delay");
    const double* delay =
        given == options.core.end() ? nullptr : std::get_if<double>(&given->second);
    const double samples =
        samp_rate * (delay ? *delay : sbstack_wifi_receiver_option_default("max_delay"));
    return size_t(std::clamp<double>(samples, step, 1 << 21));
}

class wifi_receiver_impl final : public wifi_receiver
{
public:
    wifi_receiver_impl(int n_rx, double samp_rate, double bandwidth, receiver_handle core,
                       const wifi_receiver_options& options)
        : block("wifi_receiver", complex_ports(n_rx, 1), io_signature::make(0, 0, 0)),
          d_samp_rate(samp_rate), d_band(bandwidth), d_core(std::move(core)),
          d_live_option(options.live), d_stats_interval(options.stats_interval),
          d_input_room(input_room(samp_rate, options)), d_live(options.live.value_or(false))
    {
        real_in_range("stats_interval", options.stats_interval, 0, 1e6);
        message_port_register_out(d_pdu_port);
        message_port_register_out(d_stats_port);
        set_tag_propagation_policy(TPP_DONT);
        sbstack_wifi_receiver_set_cancel(
            d_core.get(),
            [](void* self) { return static_cast<wifi_receiver_impl*>(self)->is_past_grace(); },
            this);
        copy_counters();
    }

    bool live() const override { return d_live; }

    counters stats() const override
    {
        const std::lock_guard lock(d_stats_mutex);
        counters named;
        for (size_t i = 0; i < d_counts.size(); i++)
            named[sbstack_wifi_receiver_counter_name(i)] = d_counts[i];
        return named;
    }

    double frame_rate() override
    {
        const uint64_t frames = stats()["frames"];
        const std::lock_guard lock(d_stats_mutex);
        const auto [then, before] = d_last_poll;
        d_last_poll = { clock::now(), frames };
        return double(d_last_poll.second - before) /
               std::max(seconds(d_last_poll.first - then).count(), 1e-9);
    }

    bool check_topology(int, int) override { return d_buffers.request({ d_input_room, 0 }); }

    bool start() override
    {
        d_live = d_live_option ? *d_live_option : is_fed_by_radio(*this);
        sbstack_wifi_receiver_set_live(d_core.get(), d_live);
        d_losses.reset();
        d_times.reset();
        d_stop_time.reset();
        d_last_report = clock::now();
        return d_buffers.started();
    }

    //! A restart or an unlock empties the buffers, and so ends the packet.
    bool stop() override
    {
        d_stop_time = d_stop_time.value_or(clock::now());
        cut();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        const size_t n_in = std::min(*std::min_element(available.begin(), available.end()), step);
        const auto antennas = reinterpret_cast<const gr_complex* const*>(inputs.data());
        d_core_to_input = int64_t(nitems_read(0)) - d_written;
        d_losses.scan(*this, n_in, d_samp_rate);
        size_t consumed = 0;
        while (consumed < n_in && !stop_requested()) {
            if (d_losses.next(consumed, consumed + 1) == consumed)
                cut();
            const size_t size = sbstack_wifi_receiver_write(
                d_core.get(), antennas, consumed, d_losses.next(consumed + 1, n_in) - consumed);
            d_times.scan(*this, consumed, consumed + size);
            consumed += size;
            d_written += int64_t(size);
            deliver();
        }
        consume_each(int(consumed));
        deliver_until_more_input();
        return 0;
    }

private:
    bool is_past_grace()
    {
        if (!d_stop_time && stop_requested())
            d_stop_time = clock::now();
        return d_stop_time && clock::now() > *d_stop_time + grace_after_stop;
    }

    void deliver_until_more_input()
    {
        const auto since = clock::now();
        while (!stop_requested()) {
            copy_counters();
            if (d_stats_interval > 0s && clock::now() - d_last_report >= d_stats_interval)
                report();
            const bool decoding = sbstack_wifi_receiver_pending(d_core.get()) > 0;
            const input_state input = wait_for_input(*this, decoding ? 1ms : 50ms);
            if (input == input_state::ready)
                return;
            if (input == input_state::ended)
                return finish();
            if (clock::now() - since > longest_radio_pause)
                sbstack_wifi_receiver_flush(d_core.get());
            deliver();
        }
    }

    void finish()
    {
        cut();
        if (d_stats_interval > 0s)
            report();
        wait_until_read(*this, d_pdu_port);
        wait_until_read(*this, d_stats_port);
    }

    void cut()
    {
        if (d_last_cut == d_written)
            return;
        sbstack_wifi_receiver_cut(d_core.get());
        deliver();
        copy_counters();
        d_last_cut = d_written;
    }

    void deliver()
    {
        while (const sbstack_wifi_frame* frame = sbstack_wifi_receiver_read(d_core.get())) {
            if (!d_packet.metadata || d_packet.number != frame->packet)
                d_packet = { frame->packet, describe_packet(*frame) };
            message_port_pub(d_pdu_port, wifi::frame_pdu(*frame, d_packet.metadata));
        }
        if (sbstack_wifi_receiver_pending(d_core.get()) == 0)
            d_times.forget_before(double(d_written + d_core_to_input) -
                                  longest_packet * d_samp_rate);
    }

    pmt::pmt_t describe_packet(const sbstack_wifi_frame& frame)
    {
        // The estimate of a start may lie just before a loss, where another time held.
        const int64_t offset = std::max(frame.offset, d_last_cut) + d_core_to_input;
        const pmt::pmt_t time = d_times.at(double(offset), d_samp_rate);
        d_times.forget_before(double(offset));
        return wifi::packet_metadata(frame, d_band, uint64_t(offset),
                                     time ? time : time_tuple(0, double(offset) / d_samp_rate));
    }

    void copy_counters()
    {
        const std::lock_guard lock(d_stats_mutex);
        d_counts.clear();
        while (const char* name = sbstack_wifi_receiver_counter_name(d_counts.size()))
            d_counts.push_back(sbstack_wifi_receiver_counter(d_core.get(), name));
    }

    void report()
    {
        pmt::pmt_t dict = pmt::make_dict();
        for (const auto& [name, count] : stats())
            dict = pmt::acons(pmt::intern(name), pmt::from_uint64(count), dict);
        message_port_pub(d_stats_port, dict);
        d_last_report = clock::now();
    }

    const double d_samp_rate;
    const wifi::band d_band;
    const receiver_handle d_core;
    const std::optional<bool> d_live_option;
    const seconds d_stats_interval;
    const size_t d_input_room;
    const pmt::pmt_t d_pdu_port = pmt::mp("pdus"), d_stats_port = pmt::mp("stats");
    std::atomic<bool> d_live;

    buffer_sizes d_buffers{ *this };
    sample_losses d_losses;
    sample_times d_times;
    int64_t d_written = 0, d_last_cut = 0; // in the core's count of samples
    int64_t d_core_to_input = 0; // a restart sets the input's count back, but not the core's
    struct {
        uint64_t number;
        pmt::pmt_t metadata;
    } d_packet{};
    clock::time_point d_last_report;
    std::optional<clock::time_point> d_stop_time;

    mutable std::mutex d_stats_mutex;
    std::vector<uint64_t> d_counts; // in the order of the core's names
    std::pair<clock::time_point, uint64_t> d_last_poll{ clock::now(), 0 };
};

} // namespace

wifi_receiver::sptr wifi_receiver::make(int n_rx, double samp_rate, double bandwidth,
                                        const wifi_receiver_options& options)
{
    return gnuradio::make_block_sptr<wifi_receiver_impl>(
        n_rx, samp_rate, bandwidth, make_core(n_rx, samp_rate, bandwidth, options.core), options);
}

} // namespace gr::sbstack
