/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/limited_log.h"
#include "common/ports.h"
#include "ofdm/packet.h"

#include <gnuradio/sbstack/ofdm_stages.h>

#include <atomic>

namespace gr::sbstack {
namespace {

using ofdm::keys;

/*! It holds a burst's training until the header in it is read, and then passes the frame on. */
class ofdm_header_reader_impl final : public ofdm_header_reader
{
public:
    ofdm_header_reader_impl(int n_rx, const ofdm_format& format, double clock_ppm)
        : block("ofdm_header_reader", complex_ports(n_rx, format.fft_len()),
                complex_ports(n_rx, format.fft_len())),
          d_n_rx(n_rx), d_format(format), d_fft(format.fft_len()),
          d_training_symbols(format.shape().training_symbols), d_clock_ppm(clock_ppm),
          d_modem(ofdm::make_modem(format)), d_log(d_logger),
          d_training(n_rx * d_training_symbols * d_fft)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    counters stats() const override
    {
        return { { "bursts", d_bursts },
                 { "accepted", d_accepted },
                 { "bad_headers", d_bad_headers },
                 { "mismatched", d_mismatched },
                 { "interrupted", d_interrupted } };
    }

    bool check_topology(int, int) override { return d_buffers.request(); }
    bool start() override { return d_buffers.started(); }

    //! The end of the input, a restart and an unlock all end the burst.
    bool stop() override
    {
        end_burst();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_state == sending_training ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t n_in = *std::min_element(available.begin(), available.end());
        const auto in = reinterpret_cast<const gr_complex* const*>(inputs.data());
        const auto out = reinterpret_cast<gr_complex* const*>(outputs.data());
        const auto& tags = d_tags.collect(*this, 1, n_in);
        auto first = tags.begin();
        size_t consumed = 0;
        int produced = 0;
        while (produced < room && (consumed < n_in || d_state == sending_training)) {
            if (d_state == sending_training) {
                send_training(out, produced++);
                continue;
            }
            const auto last = tags_after(first, tags.end(), consumed);
            if (find_tag(first, last, keys().frame))
                start_burst(first, last);
            if (d_state == gathering)
                gather(in, consumed);
            else if (d_state == sending_data)
                send_data(in, consumed, out, produced++);
            first = last;
            consumed++;
        }
        consume_each(int(consumed));
        return produced;
    }

private:
    gr_complex* training_symbol(int rx)
    {
        return &d_training[(rx * d_training_symbols + d_position) * d_fft];
    }

    void end_burst()
    {
        d_interrupted += d_state != idle;
        d_state = idle;
    }

    void start_burst(tag_iterator first, tag_iterator last)
    {
        end_burst();
        d_bursts++;
        d_state = gathering;
        d_position = 0;

        const tag_t* report = find_tag(first, last, keys().burst);
        d_report = report && pmt::is_dict(report->value) ? report->value : pmt::PMT_NIL;
        const tag_t* noise = find_tag(first, last, keys().noise);
        if (noise && pmt::is_f32vector(noise->value) && pmt::length(noise->value) == size_t(d_n_rx))
            d_noise_var = pmt::f32vector_elements(noise->value);
        else
            d_noise_var.assign(d_n_rx, 0);
    }

    void gather(const gr_complex* const* in, size_t item)
    {
        for (int rx = 0; rx < d_n_rx; rx++)
            std::copy_n(in[rx] + item * d_fft, d_fft, training_symbol(rx));
        if (++d_position < d_training_symbols)
            return;

        const sbstack_ofdm_verdict verdict = sbstack_ofdm_read_header(
            d_modem.get(), d_n_rx, d_training.data(), d_noise_var.data(), d_clock_ppm, &d_header);
        d_accepted += verdict == SBSTACK_OFDM_GOOD;
        d_bad_headers += verdict == SBSTACK_OFDM_DAMAGED;
        d_mismatched += verdict == SBSTACK_OFDM_MISMATCHED;
        if (verdict == SBSTACK_OFDM_MISMATCHED)
            d_log.warn("a burst comes from a transmitter with another space-time code, other "
                       "pilots or another constellation. Dropping it.");
        d_state = verdict == SBSTACK_OFDM_GOOD ? sending_training : idle;
        d_position = 0;
    }

    void send_training(gr_complex* const* out, int item)
    {
        if (d_position == 0)
            write_tags(nitems_written(0) + item);
        for (int rx = 0; rx < d_n_rx; rx++)
            std::copy_n(training_symbol(rx), d_fft, out[rx] + item * d_fft);
        if (++d_position == d_training_symbols)
            d_state = sending_data;
    }

    void send_data(const gr_complex* const* in, size_t from, gr_complex* const* out, int to)
    {
        sbstack_ofdm_remove_drift(d_modem.get(), d_n_rx, in, from, out, to);
        if (++d_position == d_length)
            d_state = idle;
    }

    void write_tags(uint64_t offset)
    {
        d_length = d_training_symbols + sbstack_ofdm_data_symbols(d_modem.get(), &d_header);
        const std::vector<gr_complex>& points = d_format.options().constellation;
        const pmt::pmt_t constellation = points.size() == size_t(d_header.order)
                                             ? pmt::init_c32vector(points.size(), points)
                                             : pmt::from_long(d_header.order);
        add_item_tag(0, offset, keys().frame, pmt::from_long(0));
        add_item_tag(0, offset, keys().length, pmt::from_long(long(d_length)));
        add_item_tag(0, offset, keys().noise, pmt::init_f32vector(d_n_rx, d_noise_var));
        add_item_tag(0, offset, keys().format,
                     pmt::acons(keys().constellation, constellation, pmt::PMT_NIL));
        add_item_tag(0, offset, keys().packet, ofdm::to_tag(d_header, d_report));
    }

    const int d_n_rx;
    const ofdm_format d_format;
    const size_t d_fft, d_training_symbols;
    const double d_clock_ppm;
    const ofdm::modem_handle d_modem;
    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    input_tags d_tags;
    std::atomic<uint64_t> d_bursts = 0, d_accepted = 0, d_bad_headers = 0, d_mismatched = 0,
                          d_interrupted = 0;

    enum { idle, gathering, sending_training, sending_data } d_state = idle;
    size_t d_position = 0, d_length = 0; // in symbols of the frame
    std::vector<gr_complex> d_training;  // [rx][symbol][bin]
    std::vector<float> d_noise_var;
    pmt::pmt_t d_report; // burst_sync's
    sbstack_ofdm_header d_header{};
};

} // namespace

ofdm_header_reader::sptr ofdm_header_reader::make(int n_rx, const ofdm_format& format,
                                                  double clock_ppm)
{
    in_range("n_rx", n_rx, 1, SBSTACK_MAX_ANTENNAS);
    real_in_range("clock_ppm", clock_ppm, 0, 1000);
    return gnuradio::make_block_sptr<ofdm_header_reader_impl>(n_rx, format, clock_ppm);
}

} // namespace gr::sbstack
