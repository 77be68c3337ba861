/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmitter's three stages. */
#include "common/limited_log.h"
#include "wifi/packet.h"

#include <gnuradio/sbstack/wifi_stages.h>

#include <volk/volk.h>

#include <atomic>
#include <deque>

namespace gr::sbstack::wifi {
namespace {

constexpr int fft = SBSTACK_WIFI_FFT;

class framer_impl final : public framer
{
public:
    framer_impl(const sbstack_wifi_mcs& mcs, int scrambler_seed)
        : sync_block("wifi_framer", io_signature::make(0, 0, 0), io_signature::make(1, 1, 1)),
          d_mcs(mcs), d_fixed_seed(scrambler_seed), d_log(d_logger)
    {
        message_port_register_in(keys().pdus);
        set_msg_handler(keys().pdus, [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    counters stats() const override
    {
        return { { "packets", d_packets }, { "refused", d_refused } };
    }

    //! A restart or an unlock empties the buffers, and so ends the packet.
    bool start() override
    {
        d_sent = d_bits.size();
        return true;
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        int produced = 0;
        while (produced < room && (d_sent < d_bits.size() || !d_payloads.empty())) {
            if (d_sent == d_bits.size())
                start_packet(nitems_written(0) + produced);
            const int count = std::min<size_t>(room - produced, d_bits.size() - d_sent);
            std::copy_n(&d_bits[d_sent], count, static_cast<uint8_t*>(outputs[0]) + produced);
            d_sent += count;
            produced += count;
        }
        return produced;
    }

private:
    void accept(const pmt::pmt_t& pdu)
    {
        const size_t most = d_mcs.max_psdu - SBSTACK_WIFI_CRC_BYTES;
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            d_log.warn("a PDU must be a pair of metadata and a u8vector. Dropping the message.");
            d_refused++;
        } else if (const size_t size = pmt::length(pmt::cdr(pdu)); size < 1 || size > most) {
            d_log.warn("the payload has {} bytes; MCS {} carries from 1 to {}. Dropping it.", size,
                       d_mcs.index, most);
            d_refused++;
        } else {
            d_payloads.push_back(pmt::cdr(pdu));
        }
    }

    void start_packet(uint64_t offset)
    {
        std::vector<uint8_t> psdu = pmt::u8vector_elements(d_payloads.front());
        d_payloads.pop_front();
        const uint64_t crc = d_crc.compute(psdu);
        for (int byte = 0; byte < SBSTACK_WIFI_CRC_BYTES; byte++)
            psdu.push_back(crc >> 8 * byte);

        // The changing seed starts at 93, as the standard's example does.
        const int seed = d_fixed_seed ? d_fixed_seed : int((92 + d_packets) % 127 + 1);
        const packet info{ d_mcs, psdu.size() };
        d_bits.resize(info.data_symbols() * d_mcs.data_bits);
        sbstack_wifi_scramble(&d_mcs, psdu.data(), psdu.size(), seed, d_bits.data());
        d_sent = 0;
        d_packets++;
        add_item_tag(0, offset, keys().length, pmt::from_long(d_bits.size()));
        add_item_tag(0, offset, keys().packet, info.to_tag());
    }

    const sbstack_wifi_mcs d_mcs;
    const int d_fixed_seed;
    limited_log d_log;
    digital::crc d_crc = make_crc32();
    std::deque<pmt::pmt_t> d_payloads;
    std::vector<uint8_t> d_bits;
    size_t d_sent = 0;
    std::atomic<uint64_t> d_packets = 0, d_refused = 0;
};

class interleaver_impl final : public interleaver
{
public:
    explicit interleaver_impl(const sbstack_wifi_mcs& mcs)
        : sync_block("wifi_interleaver", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          d_places(mcs.coded_bits)
    {
        sbstack_wifi_interleaver(&mcs, d_places.data());
        set_output_multiple(mcs.coded_bits);
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        auto in = static_cast<const uint8_t*>(inputs[0]);
        const auto out = static_cast<uint8_t*>(outputs[0]);
        for (uint8_t* symbol = out; symbol < out + items; symbol += d_places.size())
            for (const uint16_t place : d_places)
                symbol[place] = *in++;
        return items;
    }

private:
    std::vector<uint16_t> d_places;
};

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
        if (!(amplitude >= 0 && amplitude <= 1e6))
            throw std::invalid_argument(
                fmt::format("amplitude is {}; it must be from 0 to 1e6", amplitude));
        d_amplitude = amplitude;
    }

    //! A restart or an unlock empties the buffers, and so ends the packet.
    bool start() override
    {
        d_position = d_length;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), needs_input());
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int n_in = *std::min_element(available.begin(), available.end());
        int consumed = 0, produced = 0;
        while (produced < room && (consumed < n_in || !needs_input())) {
            if (d_position == d_length && !start_packet(consumed, produced)) {
                consumed++;
                continue;
            }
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
        return d_position >= SBSTACK_WIFI_PREAMBLE && d_position + d_gap < d_length;
    }
    bool needs_input() const { return d_position == d_length || in_frame(); }

    bool start_packet(int input, int output)
    {
        get_tags_in_window(d_tags, 0, input, input + 1, keys().packet);
        const auto info = d_tags.empty() ? std::nullopt : packet::from_tag(d_tags[0].value);
        sbstack_error error = { "a frame has no wifi_packet tag" };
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
        d_length = SBSTACK_WIFI_PREAMBLE + d_mcs.training_symbols + info->data_symbols() + d_gap;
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
    limited_log d_log;
    std::atomic<float> d_amplitude = 1;
    std::vector<gr_complex> d_preamble, d_weights;
    std::vector<tag_t> d_tags;
    size_t d_position = 0, d_length = 0; // in symbols of the packet; equal between packets
};

} // namespace

framer::sptr framer::make(int mcs, int scrambler_seed)
{
    if (scrambler_seed < 0 || scrambler_seed > 127)
        throw std::invalid_argument(fmt::format(
            "scrambler_seed is {}; it must be from 1 to 127, or 0 for a new one each packet",
            scrambler_seed));
    return gnuradio::make_block_sptr<framer_impl>(get_mcs(mcs), scrambler_seed);
}

interleaver::sptr interleaver::make(int mcs)
{
    return gnuradio::make_block_sptr<interleaver_impl>(get_mcs(mcs));
}

preamble::sptr preamble::make(int mcs, double amplitude, int gap, const std::string& length_key)
{
    if (gap < 0)
        throw std::invalid_argument(fmt::format("gap is {}; it must be 0 or more symbols", gap));
    return gnuradio::make_block_sptr<preamble_impl>(get_mcs(mcs), amplitude, gap, length_key);
}

} // namespace gr::sbstack::wifi
