/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/packet_reader.h"

#include <gnuradio/sbstack/wifi_stages.h>
#include <sbstack/matrix.h>

#include <chrono>

namespace gr::sbstack::wifi {
namespace {

class monitor_impl final : public monitor
{
public:
    monitor_impl()
        : sync_block("wifi_monitor", io_signature::make(1, 1, sizeof(float)),
                     io_signature::make(0, 0, 0))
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
        const pmt::pmt_t csi = pmt::dict_ref(d_reader.meta, keys().csi, pmt::PMT_NIL);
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

monitor::sptr monitor::make() { return gnuradio::make_block_sptr<monitor_impl>(); }

} // namespace gr::sbstack::wifi
