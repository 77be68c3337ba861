/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The decoder of convolutional codes.
 */
#ifndef INCLUDED_SBSTACK_VITERBI_DECODER_H
#define INCLUDED_SBSTACK_VITERBI_DECODER_H

#include <gnuradio/sbstack/conv_encoder.h>

namespace gr::sbstack {

/** The options of viterbi_decoder. */
struct viterbi_decoder_options : conv_encoder_options {
    int llr_bits = 0;     ///< quantise the input to 2^llr_bits - 1 levels; 0 leaves it alone
    double llr_range = 0; ///< the outermost level; 0 follows each frame's mean magnitude
};

/**
 * Viterbi decoder: LLRs of any scale in, unpacked bits out, without the tail.
 *
 * Two tags may sit beside a frame's length tag: "puncture" replaces the option for the frame, and
 * "frame_bits" says how many bits it holds, so that LLRs after its tail are dropped as padding.
 */
class GR_SBSTACK_API viterbi_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<viterbi_decoder>; ///< owns the block

    /**
     * @param polys The generators in textbook octal, such as { 0133, 0171 }.
     * @param frame_bits Output bits in each frame. With 0, a length tag starts each frame and
     * counts its LLRs. A stream is decoded so many bits at a time, where 0 means 4096.
     * @param options See viterbi_decoder_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(const std::vector<int>& polys, int frame_bits,
                     const viterbi_decoder_options& options = {});
};

} // namespace gr::sbstack

#endif
