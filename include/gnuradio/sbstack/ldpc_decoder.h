/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The decoder of LDPC codes.
 */
#ifndef INCLUDED_SBSTACK_LDPC_DECODER_H
#define INCLUDED_SBSTACK_LDPC_DECODER_H

#include <gnuradio/sbstack/ldpc_encoder.h>
#include <gnuradio/sbstack/options.h>

namespace gr::sbstack {

/** The options of ldpc_decoder. */
struct ldpc_decoder_options : ldpc_encoder_options, ldpc_options {
};

/**
 * Layered LDPC decoder: LLRs of any scale in, unpacked bits out.
 *
 * The first bit of a codeword whose checks fail gets the tag "ldpc_failed". A "frame_bits" tag
 * beside a frame's length tag says how many bits it holds, so that its padding is dropped.
 */
class GR_SBSTACK_API ldpc_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_decoder>; ///< owns the block

    /**
     * @param code The code.
     * @param options See ldpc_decoder_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(const ldpc_code& code, const ldpc_decoder_options& options = {});

    /** From 1 to 1000. Any thread may call it while the flowgraph runs. */
    virtual void set_iterations(int iterations) = 0;

    /** The totals of "codewords", "failed" and "iterations" since construction or reset_stats(). */
    virtual counters stats() const = 0;
    /** Sets all totals to 0. */
    virtual void reset_stats() = 0;
};

} // namespace gr::sbstack

#endif
