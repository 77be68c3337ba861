/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/limited_log.h"
#include "common/ports.h"
#include "ofdm/packet.h"

#include <gnuradio/sbstack/ofdm_stages.h>
#include <volk/volk.h>

#include <atomic>
#include <cmath>

namespace gr::sbstack {
namespace {

using ofdm::keys;

class ofdm_header_inserter_impl final : public ofdm_header_inserter
{
public:
    ofdm_header_inserter_impl(const ofdm_format& format,
                              const ofdm_header_inserter_options& options)
        : block("ofdm_header_inserter", complex_ports(format.n_tx(), format.fft_len()),
                complex_ports(format.n_tx(), format.fft_len())),
          d_format(format), d_shape(format.shape()), d_fft(format.fft_len()),
          d_modem(ofdm::make_modem(format)), d_gap(in_range("gap", options.gap, 0, 100000)),
          d_length_key(key_or_none(options.length_key)), d_log(d_logger),
          d_sync_field(d_fft * d_shape.sync_symbols * d_shape.n_tx),
          d_signs(d_fft * d_shape.header_symbols)
    {
        set_amplitude(options.amplitude);
        set_tag_propagation_policy(TPP_DONT);
        for (int symbol = 0; symbol < d_shape.sync_symbols; symbol++)
            for (int tx = 0; tx < d_shape.n_tx; tx++)
                sbstack_ofdm_sync_symbol(format.core(), symbol, tx, sync_symbol(symbol, tx));
    }

    void set_amplitude(double amplitude) override
    {
        real_in_range("amplitude", amplitude, 0, 1e6);
        d_amplitude = amplitude;
    }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the burst.
    bool start() override
    {
        d_position = d_length;
        return d_buffers.started();
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), needs_input());
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t n_in = *std::min_element(available.begin(), available.end());
        const auto& tags = d_tags.collect(*this, 1, n_in);
        auto first = tags.begin();
        size_t consumed = 0;
        int produced = 0;
        while (produced < room && (consumed < n_in || !needs_input())) {
            const auto last = tags_after(first, tags.end(), consumed);
            if (d_position == d_length && !start_burst(first, last, produced)) {
                first = last;
                consumed++;
                continue;
            }
            if (in_frame() && d_position > d_shape.sync_symbols &&
                find_tag(first, last, keys().packet))
                end_frame_early(nitems_read(0) + consumed);
            for (int tx = 0; tx < d_shape.n_tx; tx++)
                fill(tx, static_cast<const gr_complex*>(inputs[tx]) + consumed * d_fft,
                     static_cast<gr_complex*>(outputs[tx]) + produced * d_fft);
            if (in_frame()) {
                first = last;
                consumed++;
            }
            d_position++;
            produced++;
        }
        consume_each(int(consumed));
        return produced;
    }

private:
    bool in_frame() const { return d_position >= d_shape.sync_symbols && d_position < d_frame_end; }
    bool needs_input() const { return d_position == d_length || in_frame(); }

    gr_complex* sync_symbol(long symbol, int tx)
    {
        return &d_sync_field[(symbol * d_shape.n_tx + tx) * d_fft];
    }

    //! The burst keeps the length that its tag has promised.
    void end_frame_early(uint64_t item)
    {
        d_log.warn("a packet starts at item {}, {} before the last one should end. Sending silence "
                   "in their place.",
                   item, d_frame_end - d_position);
        d_frame_end = d_position;
    }

    bool start_burst(tag_iterator first, tag_iterator last, int output)
    {
        const tag_t* packet = find_tag(first, last, keys().packet);
        const auto header = packet ? ofdm::from_tag(packet->value) : std::nullopt;
        if (!header) {
            d_log.warn("a frame must start with the ofdm_packet tag of ofdm_encoder. Dropping "
                       "items until one does.");
            return false;
        }
        sbstack_ofdm_write_header(d_modem.get(), &*header, d_signs.data());
        d_scale = float(d_amplitude / std::sqrt(d_shape.carriers));
        d_position = 0;
        d_frame_end = d_shape.sync_symbols + d_shape.training_symbols +
                      long(sbstack_ofdm_data_symbols(d_modem.get(), &*header));
        d_length = d_frame_end + d_gap;

        const pmt::pmt_t samples = pmt::from_long(d_length * (d_shape.fft_len + d_shape.cp_len));
        const tag_t* time = find_tag(first, last, keys().tx_time);
        for (int tx = 0; tx < d_shape.n_tx; tx++) {
            if (d_length_key)
                add_item_tag(tx, nitems_written(tx) + output, d_length_key, samples);
            if (time)
                add_item_tag(tx, nitems_written(tx) + output, time->key, time->value);
        }
        return true;
    }

    void fill(int tx, const gr_complex* in, gr_complex* out)
    {
        if (d_position >= d_frame_end) {
            std::fill_n(out, d_fft, 0);
            return;
        }
        const gr_complex* symbol = in_frame() ? in : sync_symbol(d_position, tx);
        volk_32f_s32f_multiply_32f(reinterpret_cast<float*>(out),
                                   reinterpret_cast<const float*>(symbol), d_scale, 2 * d_fft);
        const long header_end = d_shape.sync_symbols + d_shape.training_symbols;
        const long header_symbol = d_position - (header_end - d_shape.header_symbols);
        if (header_symbol >= 0 && d_position < header_end)
            volk_32fc_32f_multiply_32fc(out, out, &d_signs[header_symbol * d_fft], d_fft);
    }

    const ofdm_format d_format;
    const sbstack_ofdm_shape d_shape;
    const size_t d_fft;
    const ofdm::modem_handle d_modem;
    const int d_gap;
    const pmt::pmt_t d_length_key;
    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    input_tags d_tags;
    std::atomic<double> d_amplitude = 1;
    std::vector<gr_complex> d_sync_field; // [symbol][tx][bin]

    std::vector<float> d_signs; // of this burst's header
    float d_scale = 1;
    // In symbols of the burst. Between bursts, d_position is d_length.
    long d_position = 0, d_frame_end = 0, d_length = 0;
};

} // namespace

ofdm_header_inserter::sptr ofdm_header_inserter::make(const ofdm_format& format,
                                                      const ofdm_header_inserter_options& options)
{
    return gnuradio::make_block_sptr<ofdm_header_inserter_impl>(format, options);
}

} // namespace gr::sbstack
