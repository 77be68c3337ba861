/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/conv_block.h"
#include "coding/hard_decisions.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/viterbi_decoder.h>

namespace gr::sbstack {
namespace {

constexpr size_t bits_per_call = 1 << 16; // a default buffer holds only 15 us of work

class viterbi_decoder_impl : public viterbi_decoder, public conv_block
{
public:
    viterbi_decoder_impl(const std::vector<int>& polys, int frame_bits,
                         const viterbi_decoder_options& options)
        : gr::block("viterbi_decoder", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          conv_block(polys, frame_bits, options, { polys.size() * bits_per_call, bits_per_call })
    {
        sbstack_error error;
        check(sbstack_conv_set_quantiser(d_code.get(), options.llr_bits, options.llr_range, &error),
              error);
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
        if (sbstack_conv_viterbi(d_code.get(), llrs, d_frame_bits, bits, &error) != SBSTACK_OK) {
            d_log.warn("{}. Erasing the frame.", error.message);
            std::fill_n(bits, d_frame_bits, 0);
        }
    }

    hard_decisions d_hard;
};

} // namespace

viterbi_decoder::sptr viterbi_decoder::make(const std::vector<int>& polys, int frame_bits,
                                            const viterbi_decoder_options& options)
{
    return gnuradio::make_block_sptr<viterbi_decoder_impl>(polys, frame_bits, options);
}

} // namespace gr::sbstack
