/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/ldpc_block.h"
#include "common/packed_bits.h"

#include <gnuradio/io_signature.h>

namespace gr::sbstack {
namespace {

class ldpc_encoder_impl : public ldpc_encoder, public ldpc_block
{
public:
    ldpc_encoder_impl(const ldpc_code& code, const ldpc_encoder_options& options)
        : gr::block("ldpc_encoder", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          ldpc_block(code, options), d_last_message(d_k)
    {
        set_relative_rate(d_n, d_k);
    }

    size_t coded_bits(size_t frame_bits) const override { return padded_bits(frame_bits); }

private:
    step_size plan(std::optional<size_t> length, std::vector<tag_t>& tags) override
    {
        d_frame_bits = length.value_or(d_frame_bits);
        const auto is_stale = [&](const tag_t& tag) { return tag.key == d_frame_bits_key; };
        tags.erase(std::remove_if(tags.begin(), tags.end(), is_stale), tags.end());
        if (!frame_fits())
            return { d_frame_bits, 0 };

        const size_t sent = padded_bits(d_frame_bits);
        if (length && sent / d_n * d_k != d_frame_bits) { // the padding hides the length
            tags.emplace_back();
            tags.back().key = d_frame_bits_key;
            tags.back().value = pmt::from_long(long(d_frame_bits));
        }
        return { d_frame_bits, sent };
    }

    void convert(const void* in, void* out) override
    {
        const auto* bits = static_cast<const uint8_t*>(in);
        auto* coded = static_cast<uint8_t*>(out);
        d_alarm.inspect(bits, d_frame_bits, d_log);

        const size_t whole = d_frame_bits / d_k, rest = d_frame_bits % d_k;
        encode(bits, whole, coded);
        if (rest > 0) {
            std::fill(std::copy_n(bits + whole * d_k, rest, d_last_message.begin()),
                      d_last_message.end(), 0);
            encode(d_last_message.data(), 1, coded + whole * d_n);
        }
        std::fill(coded + codewords(d_frame_bits) * d_n, coded + padded_bits(d_frame_bits), 0);
    }

    void encode(const uint8_t* bits, size_t count, uint8_t* coded)
    {
        sbstack_error error;
        if (sbstack_ldpc_encode(d_code.get(), bits, count, coded, &error) != SBSTACK_OK) {
            d_log.warn("{}. Sending zeros.", error.message);
            std::fill_n(coded, count * d_n, 0);
        }
    }

    std::vector<uint8_t> d_last_message;
    packed_bits_alarm d_alarm;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc_code& code, const ldpc_encoder_options& options)
{
    return gnuradio::make_block_sptr<ldpc_encoder_impl>(code, options);
}

} // namespace gr::sbstack
