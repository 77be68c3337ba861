/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/conv_block.h"
#include "coding/conv_stream_block.h"
#include "common/packed_bits.h"

#include <gnuradio/io_signature.h>

namespace gr::sbstack {
namespace {

class conv_encoder_impl : public conv_encoder, public conv_block
{
public:
    conv_encoder_impl(const std::vector<int>& polys, int frame_bits,
                      const conv_encoder_options& options)
        : gr::block("conv_encoder", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          conv_block(polys, frame_bits, options), d_as_built(make_conv_code(polys, options))
    {
        set_relative_rate(polys.size(), 1);
    }

    size_t coded_bits(size_t frame_bits) const override
    {
        return padded_bits(d_as_built, frame_bits);
    }

private:
    step_size plan(std::optional<size_t> length, std::vector<tag_t>& tags) override
    {
        choose_puncture(tags);
        d_frame_bits = length.value_or(d_frame_bits);
        const auto is_stale = [&](const tag_t& tag) { return tag.key == d_frame_bits_key; };
        tags.erase(std::remove_if(tags.begin(), tags.end(), is_stale), tags.end());
        if (length && d_pad_to > 1) { // the padding hides the length from the decoder
            tags.emplace_back();
            tags.back().key = d_frame_bits_key;
            tags.back().value = pmt::from_long(long(d_frame_bits));
        }
        return { d_frame_bits, frame_fits() ? padded_bits(d_code, d_frame_bits) : 0 };
    }

    void convert(const void* in, void* out) override
    {
        auto* coded = static_cast<uint8_t*>(out);
        const auto* bits = static_cast<const uint8_t*>(in);
        d_alarm.inspect(bits, d_frame_bits, d_log);
        sbstack_conv_encode(d_code.get(), bits, d_frame_bits, coded);
        std::fill(coded + sbstack_conv_coded_bits(d_code.get(), d_frame_bits),
                  coded + padded_bits(d_code, d_frame_bits), 0);
    }

    const conv_code d_as_built; // no tag changes it, so any thread may read it
    packed_bits_alarm d_alarm;
};

class stream_encoder : public conv_encoder, public conv_stream_block
{
public:
    stream_encoder(const std::vector<int>& polys, const conv_encoder_options& options)
        : gr::block("conv_encoder", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          conv_stream_block(make_conv_code(polys, options), 0, options), d_n_polys(polys.size())
    {
        set_relative_rate(d_period_coded, d_period_bits);
    }

    size_t coded_bits(size_t frame_bits) const override
    {
        return sbstack_conv_coded_bits(d_code.get(), frame_bits);
    }

private:
    size_t convert(const void* in, size_t count, std::vector<uint8_t>& out) override
    {
        const auto* bits = static_cast<const uint8_t*>(in);
        d_alarm.inspect(bits, count, d_log);
        out.resize(std::max(out.size(), count * d_n_polys));
        return sbstack_conv_stream_encode(d_stream.get(), bits, count, out.data());
    }

    uint64_t output_item(uint64_t bit) const override
    {
        return bit / d_period_bits * d_period_coded + coded_bits(bit % d_period_bits);
    }

    const size_t d_n_polys;
    packed_bits_alarm d_alarm;
};

} // namespace

conv_encoder::sptr conv_encoder::make(const std::vector<int>& polys, int frame_bits,
                                      const conv_encoder_options& options)
{
    if (is_streaming(options))
        return gnuradio::make_block_sptr<stream_encoder>(polys, options);
    return gnuradio::make_block_sptr<conv_encoder_impl>(polys, frame_bits, options);
}

} // namespace gr::sbstack
