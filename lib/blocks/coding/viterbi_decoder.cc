/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/conv_block.h"
#include "coding/conv_stream_block.h"
#include "coding/hard_decisions.h"
#include "common/stop_request.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/viterbi_decoder.h>

namespace gr::sbstack {
namespace {

constexpr size_t bits_per_call = 1 << 16; // a default buffer holds only 15 us of work

void prepare_decoder(const conv_code& code, const viterbi_decoder_options& options)
{
    sbstack_conv_set_cancel(
        code.get(), [](void*) { return stop_requested(); }, nullptr);
    sbstack_error error;
    check(sbstack_conv_set_quantiser(code.get(), options.llr_bits, options.llr_range, &error),
          error);
}

class viterbi_decoder_impl : public viterbi_decoder, public conv_block
{
public:
    viterbi_decoder_impl(const std::vector<int>& polys, int frame_bits,
                         const viterbi_decoder_options& options)
        : gr::block("viterbi_decoder", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          conv_block(polys, frame_bits, options, { polys.size() * bits_per_call, bits_per_call })
    {
        prepare_decoder(d_code, options);
        set_relative_rate(1, polys.size());
    }

private:
    step_size plan(std::optional<size_t> length, std::vector<tag_t>& tags) override
    {
        choose_puncture(tags);
        if (!length)
            return { padded_bits(d_code, d_frame_bits), d_frame_bits };

        const size_t most = sbstack_conv_frame_bits(d_code.get(), *length);
        d_frame_bits = most;
        for (const tag_t& tag : tags)
            if (tag.key == d_frame_bits_key) {
                const auto count = count_in(tag.value, 1, most);
                if (!count)
                    d_log.warn(
                        "frame_bits tag at item {} is {}; {} LLRs hold 1 to {} bits. Ignoring it.",
                        tag.offset, describe(tag.value), *length, most);
                d_frame_bits = count.value_or(most);
            }
        return { *length, frame_fits() ? d_frame_bits : 0 };
    }

    void convert(const void* in, void* out) override
    {
        auto* bits = static_cast<uint8_t*>(out);
        const float* llrs =
            d_hard.as_llrs(static_cast<const float*>(in),
                           sbstack_conv_coded_bits(d_code.get(), d_frame_bits), d_log);
        sbstack_error error;
        const sbstack_status status =
            sbstack_conv_viterbi(d_code.get(), llrs, d_frame_bits, bits, &error);
        if (status != SBSTACK_OK && status != SBSTACK_CANCELLED) {
            d_log.warn("{}. Erasing the frame.", error.message);
            std::fill_n(bits, d_frame_bits, 0);
        }
    }

    hard_decisions d_hard;
};

class stream_decoder : public viterbi_decoder, public conv_stream_block
{
public:
    stream_decoder(const std::vector<int>& polys, int block_bits,
                   const viterbi_decoder_options& options)
        : gr::block("viterbi_decoder", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          conv_stream_block(decoder_code(polys, options), block_bits, options,
                            { polys.size() * bits_per_call, bits_per_call })
    {
        set_relative_rate(d_period_bits, d_period_coded);
    }

private:
    static conv_code decoder_code(const std::vector<int>& polys,
                                  const viterbi_decoder_options& options)
    {
        conv_code code = make_conv_code(polys, options);
        prepare_decoder(code, options);
        return code;
    }

    size_t convert(const void* in, size_t count, std::vector<uint8_t>& out) override
    {
        out.resize(std::max(out.size(), count + sbstack_conv_stream_delay(d_stream.get())));
        return sbstack_conv_stream_decode(
            d_stream.get(), as_llrs(static_cast<const float*>(in), count), count, out.data());
    }

    size_t flush(std::vector<uint8_t>& out) override
    {
        out.resize(std::max(out.size(), sbstack_conv_stream_delay(d_stream.get())));
        return sbstack_conv_stream_flush(d_stream.get(), out.data());
    }

    uint64_t output_item(uint64_t llr) const override
    {
        return llr / d_period_coded * d_period_bits +
               sbstack_conv_frame_bits(d_code.get(), llr % d_period_coded);
    }

    //! A stream holds hard decisions for as long as it has held nothing but zeros and ones.
    const float* as_llrs(const float* in, size_t count)
    {
        if (!d_only_bits)
            return in;
        d_signs.assign(in, in + count);
        for (float& value : d_signs) {
            d_only_bits &= value == 0 || value == 1;
            value = d_only_bits ? 2 * value - 1 : value;
        }
        return d_signs.data();
    }

    bool d_only_bits = true;
    std::vector<float> d_signs;
};

} // namespace

viterbi_decoder::sptr viterbi_decoder::make(const std::vector<int>& polys, int frame_bits,
                                            const viterbi_decoder_options& options)
{
    if (is_streaming(options))
        return gnuradio::make_block_sptr<stream_decoder>(polys, frame_bits, options);
    return gnuradio::make_block_sptr<viterbi_decoder_impl>(polys, frame_bits, options);
}

} // namespace gr::sbstack
