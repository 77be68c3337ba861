/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/limited_log.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>
#include <volk/volk.h>

#include <atomic>

namespace gr::sbstack::wifi {
namespace {

constexpr int fft = SBSTACK_WIFI_FFT;

class preamble_impl final : public preamble
{
public:
    preamble_impl(const sbstack_wifi_mcs& mcs, double amplitude, int gap,
                  const std::string& length_key)
        : block("wifi_preamble", complex_ports(mcs.streams, fft), complex_ports(mcs.streams, fft)),
          d_mcs(mcs), d_gap(gap), d_length_key(pmt::intern(length_key)), d_log(d_logger),
          d_preamble(mcs.streams * SBSTACK_WIFI_PREAMBLE * fft), d_weights(mcs.streams * fft)
    {
        set_amplitude(amplitude);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_amplitude(double amplitude) override
    {
        real_in_range("amplitude", amplitude, 0, 1e6);
        d_amplitude = amplitude;
    }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the packet.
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
        const int n_in = *std::min_element(available.begin(), available.end());
        get_tags_in_window(d_tags, 0, 0, n_in, keys().packet);
        auto tag = d_tags.cbegin();
        int consumed = 0, produced = 0;
        while (produced < room && (consumed < n_in || !needs_input())) {
            const uint64_t item = nitems_read(0) + consumed;
            tag =
                std::find_if(tag, d_tags.cend(), [&](const tag_t& t) { return t.offset >= item; });
            const bool tagged = tag != d_tags.cend() && tag->offset == item;
            if (d_position == d_length &&
                !start_packet(tagged ? tag->value : pmt::PMT_NIL, produced)) {
                consumed++;
                continue;
            }
            if (tagged && in_frame() && d_position > SBSTACK_WIFI_PREAMBLE)
                end_frame_early(item);
            for (int stream = 0; stream < d_mcs.streams; stream++)
                fill(stream, static_cast<const gr_complex*>(inputs[stream]) + consumed * fft,
                     static_cast<gr_complex*>(outputs[stream]) + produced * fft);
            consumed += in_frame();
            d_position++;
            produced++;
        }
        consume_each(consumed);
        return produced;
    }

private:
    bool in_frame() const
    {
        return d_position >= SBSTACK_WIFI_PREAMBLE && d_position < d_frame_end;
    }
    bool needs_input() const { return d_position == d_length || in_frame(); }

    //! The burst keeps the length that its tag has promised.
    void end_frame_early(uint64_t item)
    {
        d_log.warn("a packet starts at item {}, {} before the last one should end. Sending silence "
                   "in their place.",
                   item, d_frame_end - d_position);
        d_frame_end = d_position;
    }

    bool start_packet(const pmt::pmt_t& description, int output)
    {
        const auto info = packet::from_tag(description);
        sbstack_error error = { "an item lies outside any packet" };
        if (!info || sbstack_wifi_preamble(&d_mcs, info->psdu_size, d_preamble.data(), &error)) {
            d_log.warn("{}. Dropping it.", error.message);
            return false;
        }
        sbstack_wifi_stream_weights(&d_mcs, d_weights.data());
        const float amplitude = d_amplitude;
        for (gr_complex& value : d_preamble)
            value *= amplitude;
        for (gr_complex& weight : d_weights)
            weight *= amplitude;

        d_position = 0;
        d_frame_end = SBSTACK_WIFI_PREAMBLE + d_mcs.training_symbols +
                      sbstack_wifi_data_symbols(&d_mcs, info->psdu_size);
        d_length = d_frame_end + d_gap;
        for (int stream = 0; stream < d_mcs.streams; stream++)
            add_item_tag(stream, nitems_written(stream) + output, d_length_key,
                         pmt::from_long(d_length * SBSTACK_WIFI_SYMBOL));
        return true;
    }

    void fill(int stream, const gr_complex* in, gr_complex* out) const
    {
        if (in_frame())
            volk_32fc_x2_multiply_32fc(out, in, &d_weights[stream * fft], fft);
        else if (d_position < SBSTACK_WIFI_PREAMBLE)
            std::copy_n(&d_preamble[(stream * SBSTACK_WIFI_PREAMBLE + d_position) * fft], fft, out);
        else
            std::fill_n(out, fft, 0);
    }

    const sbstack_wifi_mcs d_mcs;
    const size_t d_gap;
    const pmt::pmt_t d_length_key;
    buffer_sizes d_buffers{ *this };
    limited_log d_log;
    std::atomic<float> d_amplitude = 1;
    std::vector<gr_complex> d_preamble, d_weights;
    std::vector<tag_t> d_tags;
    // In symbols of the burst. Between bursts, d_position is d_length.
    size_t d_position = 0, d_frame_end = 0, d_length = 0;
};

} // namespace

preamble::sptr preamble::make(int mcs, double amplitude, int gap, const std::string& length_key)
{
    if (gap < 0)
        refuse("gap is {}; it must be 0 or more symbols", gap);
    return gnuradio::make_block_sptr<preamble_impl>(get_mcs(mcs), amplitude, gap, length_key);
}

} // namespace gr::sbstack::wifi
