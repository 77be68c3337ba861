/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/conv_block.h"

#include "common/checks.h"

namespace gr::sbstack {
namespace {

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

} // namespace

conv_block::conv_block(const std::vector<int>& polys, int frame_bits,
                       const conv_encoder_options& options, step_size fast_call)
    : frame_block(frame_bits == 0, options.length_key, fast_call),
      d_code(make_conv_code(polys, options)), d_frame_bits(frame_bits), d_pad_to(options.pad_to),
      d_puncture(options.puncture)
{
    if (frame_bits < 0 || frame_bits > SBSTACK_MAX_FRAME_BITS)
        refuse("frame_bits is {}; it must be from 1 to {}, or 0 for tagged frames", frame_bits,
               int(SBSTACK_MAX_FRAME_BITS));
    in_range("pad_to", options.pad_to, 1, max_pad_to);
}

void conv_block::choose_puncture(const std::vector<tag_t>& tags)
{
    const auto use = [&](const std::vector<int>& pattern) {
        return sbstack_conv_set_puncture(d_code.get(), pattern.data(), pattern.size(), nullptr);
    };
    use(d_puncture);
    for (const tag_t& tag : tags)
        if (tag.key == d_puncture_key) {
            const auto pattern = to_pattern(tag.value);
            if (!pattern.empty() && use(pattern) != SBSTACK_OK)
                d_log.warn("puncture tag at item {} must hold up to {} zeros and ones, and keep "
                           "a coded bit of each input bit. Ignoring it.",
                           tag.offset, int(SBSTACK_MAX_PUNCTURE));
        }
}

bool conv_block::frame_fits()
{
    const bool fits = d_frame_bits >= 1 && d_frame_bits <= SBSTACK_MAX_FRAME_BITS;
    if (!fits)
        d_log.warn("a tagged frame holds {} bits; it must hold 1 to {}. Dropping it.", d_frame_bits,
                   int(SBSTACK_MAX_FRAME_BITS));
    return fits;
}

} // namespace gr::sbstack
