/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/checks.h"
#include "common/limited_log.h"
#include "wifi/metadata.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/wifi_channel_monitor.h>
#include <sbstack/matrix.h>

#include <cmath>
#include <numeric>

namespace gr::sbstack {
namespace {

using clock = std::chrono::steady_clock;
using wifi::key;

int bins_of(const wifi::band& band) { return band.width * 64 / 20; }

float power_of(const gr_complex* values, size_t size)
{
    return std::accumulate(values, values + size, 0.0F,
                           [](float sum, gr_complex value) { return sum + std::norm(value); });
}

class wifi_channel_monitor_impl final : public wifi_channel_monitor
{
public:
    wifi_channel_monitor_impl(int n_rx, const wifi::band& band)
        : sync_block("wifi_channel_monitor", io_signature::make(0, 0, 0),
                     io_signature::make(1, 1 + n_rx, bins_of(band) * int(sizeof(float)))),
          d_n_rx(n_rx), d_bins(bins_of(band)), d_spacing(band.megahertz * 20 / 64), d_log(d_logger)
    {
        message_port_register_in(pmt::mp("pdus"));
        set_msg_handler(pmt::mp("pdus"), [this](const pmt::pmt_t& pdu) { d_newest = pdu; });
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        if (d_newest && (clock::now() >= d_next_update || finished()))
            update();
        const int items = std::min(room, d_copies);
        for (size_t port = 0; port < outputs.size(); port++)
            for (int item = 0; item < items; item++)
                std::copy_n(&d_curves[port * d_bins], d_bins,
                            static_cast<float*>(outputs[port]) + item * d_bins);
        d_copies -= items;
        return items;
    }

private:
    void update()
    {
        try {
            draw(std::exchange(d_newest, nullptr));
            d_next_update = clock::now() + std::chrono::milliseconds(100);
            // The vector sink of GNU Radio 3.10.5 draws the item after the one that it reads.
            d_copies = 2;
        } catch (const std::exception& error) {
            d_log.warn("{}. Leaving the PDU out.", error.what());
        }
    }

    void draw(const pmt::pmt_t& pdu)
    {
        if (!pmt::is_pair(pdu))
            refuse("a message is no PDU");
        const wifi::metadata given(pdu);
        const std::vector<int> carriers = given.whole_numbers(key().carriers);
        const pmt::pmt_t matrices = given.find(key().csi);
        size_t size = 0;
        const gr_complex* channel = matrices && pmt::is_c32vector(matrices)
                                        ? pmt::c32vector_elements(matrices, size)
                                        : nullptr;
        const size_t n_levels = pmt::length(antenna_levels(given));
        if (size == 0 || carriers.empty() || int(n_levels) != d_n_rx ||
            size % (carriers.size() * d_n_rx) != 0)
            refuse("a PDU lacks the channel of a wifi_receiver with {} antennas", d_n_rx);

        const size_t streams = size / carriers.size() / d_n_rx;
        const float mean_power = power_of(channel, size) / float(carriers.size() * d_n_rx);
        const double gain_to_snr = given.number(key().snr_db, 0) - 10 * std::log10(mean_power);
        const double centre = d_bins / 2.0 + given.number(key().centre, 0) / d_spacing;
        d_curves.assign(size_t(1 + d_n_rx) * d_bins, 0);
        for (size_t row = 0; row < carriers.size(); row++, channel += d_n_rx * streams) {
            // A carrier also stands for the pilots or the DC gap above it.
            const double first = centre + carriers[row];
            const double end = row + 1 < carriers.size() ? centre + carriers[row + 1] : first + 1;
            plot(0, first, end, sbstack_condition_db(channel, d_n_rx, int(streams)));
            for (int rx = 0; rx < d_n_rx; rx++)
                plot(1 + rx, first, end,
                     gain_to_snr + 10 * std::log10(power_of(channel + rx * streams, streams)));
        }
    }

    static pmt::pmt_t antenna_levels(const wifi::metadata& given)
    {
        const pmt::pmt_t levels = given.find(key().antenna_level_db);
        return levels && pmt::is_f32vector(levels) ? levels : pmt::PMT_NIL;
    }

    void plot(int curve, double first, double end, double decibels)
    {
        for (int bin = 0; bin < d_bins && std::isfinite(decibels); bin++)
            if (bin + 0.5 > first && bin + 0.5 <= end)
                d_curves[curve * d_bins + bin] = float(decibels);
    }

    const int d_n_rx, d_bins;
    const double d_spacing; // of the carriers, in Hz
    limited_log d_log;
    pmt::pmt_t d_newest;
    clock::time_point d_next_update;
    std::vector<float> d_curves; // [output][bin]
    int d_copies = 0;            // of those that are still to be sent
};

} // namespace

wifi_channel_monitor::sptr wifi_channel_monitor::make(int n_rx, double bandwidth)
{
    return gnuradio::make_block_sptr<wifi_channel_monitor_impl>(in_range("n_rx", n_rx, 1, 8),
                                                                wifi::band(bandwidth));
}

} // namespace gr::sbstack
