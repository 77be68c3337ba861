/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/end_of_input.h"
#include "common/rx_time.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>
#include <sbstack/wifi_sync.h>

#include <atomic>
#include <mutex>
#include <utility>

namespace gr::sbstack::wifi {
namespace {

using sync_handle = core_handle<sbstack_wifi_sync, sbstack_wifi_sync_destroy>;

//! What the detector needs to know of an MCS.
pmt::pmt_t mimo_format(const sbstack_wifi_mcs& mcs)
{
    const pmt::pmt_t format =
        pmt::dict_add(pmt::make_dict(), pmt::mp("n_tx"), pmt::from_long(mcs.streams));
    return pmt::dict_add(format, pmt::mp("constellation"), pmt::from_long(1 << mcs.bits));
}

class sync_impl final : public sync
{
public:
    sync_impl(int n_rx, sync_handle core, double samp_rate)
        : block("wifi_sync", complex_ports(n_rx, 1), complex_ports(n_rx, SBSTACK_WIFI_FFT)),
          d_n_rx(n_rx), d_core(std::move(core))
    {
        set_samp_rate(samp_rate);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_samp_rate(double samp_rate) override
    {
        if (!(samp_rate > 0 && std::isfinite(samp_rate)))
            refuse("samp_rate is {}; it must be above 0", samp_rate);
        d_samp_rate = samp_rate;
    }

    counters stats() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return { { "accepted", d_counts.accepted },
                 { "skipped", d_counts.skipped },
                 { "bad_headers", d_counts.bad_headers },
                 { "interrupted", d_counts.interrupted } };
    }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the packet.
    bool start() override
    {
        cut();
        d_losses.reset();
        d_last_mcs = -1;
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

        d_losses.scan(*this, n_in, d_samp_rate);
        size_t consumed = 0;
        int produced = 0;
        while (drain(outputs, room, produced) && consumed < n_in) {
            if (!d_cut && d_losses.next(consumed, consumed + 1) == consumed) {
                cut();
                continue;
            }
            const size_t size = d_losses.next(consumed + 1, n_in) - consumed;
            consumed += sbstack_wifi_sync_write(d_core.get(), antennas, consumed, size);
            d_unread = true;
            d_cut = false;
        }
        consume_each(consumed);

        const std::lock_guard lock(d_counts_mutex);
        d_counts = sbstack_wifi_sync_counts(d_core.get());
        return produced;
    }

private:
    void cut()
    {
        sbstack_wifi_sync_cut(d_core.get());
        d_cut = d_unread = true;
    }

    //! False while symbols may be left for lack of room.
    bool drain(gr_vector_void_star& outputs, int room, int& produced)
    {
        const auto antennas = reinterpret_cast<gr_complex* const*>(outputs.data());
        const sbstack_wifi_packet* started = nullptr;
        while (d_unread && produced < room) {
            d_unread = sbstack_wifi_sync_read(d_core.get(), antennas, produced, &started);
            if (d_unread && started)
                write_tags(*started, nitems_written(0) + produced);
            produced += d_unread;
        }
        return !d_unread;
    }

    void write_tags(const sbstack_wifi_packet& found, uint64_t offset)
    {
        pmt::pmt_t dict = with(pmt::make_dict(), d_snr_key, pmt::from_double(found.snr_db));
        dict = with(dict, d_frequency_key, pmt::from_double(found.frequency_offset * d_samp_rate));
        dict = with(dict, d_offset_key, pmt::from_uint64(std::max<int64_t>(found.offset, 0)));

        add_item_tag(0, offset, keys().packet, packet{ found.mcs, found.psdu_size }.to_tag(dict));
        add_item_tag(0, offset, d_frame_key, pmt::from_long(found.mcs.streams - 1));
        add_item_tag(0, offset, keys().length, pmt::from_long(found.symbols));
        add_item_tag(
            0, offset, d_noise_key,
            found.carrier_noise_var
                ? pmt::init_f32vector(size_t(SBSTACK_WIFI_FFT) * d_n_rx, found.carrier_noise_var)
                : pmt::init_f32vector(d_n_rx, found.noise_var));
        if (std::exchange(d_last_mcs, found.mcs.index) != found.mcs.index)
            add_item_tag(0, offset, d_format_key, mimo_format(found.mcs));
    }

    const int d_n_rx;
    const sync_handle d_core;
    const pmt::pmt_t d_snr_key = pmt::mp("snr_db"), d_frequency_key = pmt::mp("frequency_offset"),
                     d_offset_key = pmt::mp("offset"), d_frame_key = pmt::mp("frame"),
                     d_noise_key = pmt::mp("noise_var"), d_format_key = pmt::mp("mimo_format");
    int d_last_mcs = -1;
    std::atomic<double> d_samp_rate = 0;
    buffer_sizes d_buffers{ *this };
    sample_losses d_losses;
    bool d_unread = false; // the core may have symbols
    bool d_cut = true;     // nothing was written since the last cut

    mutable std::mutex d_counts_mutex;
    sbstack_wifi_counts d_counts{};
};

} // namespace

sync::sptr sync::make(int n_rx, int max_streams, double samp_rate)
{
    sbstack_wifi_sync* core;
    sbstack_error error;
    check(sbstack_wifi_sync_create(&core, n_rx, max_streams, &error), error);
    return gnuradio::make_block_sptr<sync_impl>(n_rx, sync_handle(core), samp_rate);
}

} // namespace gr::sbstack::wifi
