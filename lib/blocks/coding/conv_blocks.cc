/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The convolutional encoder and the Viterbi decoder. */
#include "coding/conv_code.h"
#include "coding/frame_block.h"
#include "common/checks.h"
#include "common/packed_bits.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/viterbi_decoder.h>

namespace gr::sbstack {

namespace {

constexpr int max_pad_to = 1 << 20;
constexpr int buffer_bits = 1 << 16;

//! The whole numbers in a PMT vector of any usual kind. Anything else gives an invalid pattern.
std::vector<int> to_pattern(const pmt::pmt_t& value)
{
    if (pmt::is_s32vector(value))
        return pmt::s32vector_elements(value);
    if (pmt::is_u8vector(value)) {
        const auto bytes = pmt::u8vector_elements(value);
        return { bytes.begin(), bytes.end() };
    }
    if (!pmt::is_vector(value) && !pmt::is_tuple(value) && !pmt::is_pair(value))
        return { -1 };
    try {
        const pmt::pmt_t entries = pmt::to_tuple(value);
        std::vector<int> pattern(pmt::length(entries));
        for (size_t i = 0; i < pattern.size(); i++)
            pattern[i] = int(std::clamp(pmt::to_long(pmt::tuple_ref(entries, i)), -1L, 2L));
        return pattern;
    } catch (const std::logic_error&) {
        return { -1 };
    }
}

//! The code, and the size of its frames.
class conv_block : public frame_block
{
protected:
    conv_block(const std::vector<int>& polys, int frame_bits, const conv_encoder_options& options)
        : frame_block(frame_bits == 0, options.length_key),
          d_code(make_conv_code(polys, options.puncture, options.terminated)),
          d_frame_bits(frame_bits), d_pad_to(options.pad_to), d_puncture(options.puncture)
    {
        if (frame_bits < 0 || frame_bits > SBSTACK_MAX_FRAME_BITS)
            refuse("frame_bits is {}; it must be from 1 to {}, or 0 for tagged frames", frame_bits,
                   int(SBSTACK_MAX_FRAME_BITS));
        in_range("pad_to", options.pad_to, 1, max_pad_to);
    }

    size_t padded_bits(const conv_code& code, size_t frame_bits) const
    {
        return round_up(sbstack_conv_coded_bits(code.get(), frame_bits), d_pad_to);
    }

    void choose_puncture(const std::vector<tag_t>& tags)
    {
        const auto use = [&](const std::vector<int>& pattern) {
            return sbstack_conv_set_puncture(d_code.get(), pattern.data(), pattern.size(), nullptr);
        };
        use(d_puncture);
        for (const tag_t& tag : tags)
            if (tag.key == d_puncture_key) {
                const auto pattern = to_pattern(tag.value);
                if (!pattern.empty() && use(pattern) != SBSTACK_OK)
                    d_log.warn(
                        "puncture tag at item {} must hold up to {} zeros and ones, and keep "
                        "a coded bit of each input bit. Ignoring it.",
                        tag.offset, int(SBSTACK_MAX_PUNCTURE));
            }
    }

    bool frame_fits()
    {
        const bool fits = d_frame_bits >= 1 && d_frame_bits <= SBSTACK_MAX_FRAME_BITS;
        if (!fits)
            d_log.warn("a tagged frame holds {} bits; it must hold 1 to {}. Dropping it.",
                       d_frame_bits, int(SBSTACK_MAX_FRAME_BITS));
        return fits;
    }

    const conv_code d_code;
    size_t d_frame_bits; // of the open frame
    const size_t d_pad_to;
    const pmt::pmt_t d_frame_bits_key = pmt::intern("frame_bits");

private:
    const std::vector<int> d_puncture;
    const pmt::pmt_t d_puncture_key = pmt::intern("puncture");
};

class conv_encoder_impl : public conv_encoder, public conv_block
{
public:
    conv_encoder_impl(const std::vector<int>& polys, int frame_bits,
                      const conv_encoder_options& options)
        : gr::block("conv_encoder", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          conv_block(polys, frame_bits, options),
          d_as_built(make_conv_code(polys, options.puncture, options.terminated))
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

class viterbi_decoder_impl : public viterbi_decoder, public conv_block
{
public:
    viterbi_decoder_impl(const std::vector<int>& polys, int frame_bits,
                         const viterbi_decoder_options& options)
        : gr::block("viterbi_decoder", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          conv_block(polys, frame_bits, options)
    {
        sbstack_error error;
        check(sbstack_conv_set_quantiser(d_code.get(), options.llr_bits, options.llr_range, &error),
              error);
        set_relative_rate(1, polys.size());
        set_output_multiple(buffer_bits);
    }

    // A buffer of the usual size holds 15 us of work, less than it takes to wake a thread. The only
    // way to ask for a larger input buffer is to have a large output multiple while it is made.
    bool start() override
    {
        set_output_multiple(1);
        return frame_block::start();
    }

    bool stop() override
    {
        set_output_multiple(buffer_bits);
        return true;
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
                const auto count = to_count(tag.value, most);
                if (!count)
                    d_log.warn(
                        "frame_bits tag at item {} is {}; {} LLRs hold 1 to {} bits. Ignoring it.",
                        tag.offset, pmt::write_string(tag.value), *length, most);
                d_frame_bits = count.value_or(most);
            }
        return { *length, frame_fits() ? d_frame_bits : 0 };
    }

    void convert(const void* in, void* out) override
    {
        auto* bits = static_cast<uint8_t*>(out);
        sbstack_error error;
        if (sbstack_conv_viterbi(d_code.get(), static_cast<const float*>(in), d_frame_bits, bits,
                                 &error) != SBSTACK_OK) {
            d_log.warn("{}. Erasing the frame.", error.message);
            std::fill_n(bits, d_frame_bits, 0);
        }
    }
};

} // namespace

conv_encoder::sptr conv_encoder::make(const std::vector<int>& polys, int frame_bits,
                                      const conv_encoder_options& options)
{
    return gnuradio::make_block_sptr<conv_encoder_impl>(polys, frame_bits, options);
}

viterbi_decoder::sptr viterbi_decoder::make(const std::vector<int>& polys, int frame_bits,
                                            const viterbi_decoder_options& options)
{
    return gnuradio::make_block_sptr<viterbi_decoder_impl>(polys, frame_bits, options);
}

} // namespace gr::sbstack
