/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/ldpc_block.h"

#include "common/checks.h"

#include <sbstack/fec.h>

namespace gr::sbstack {
namespace {

constexpr size_t max_coded_bits = 4 * size_t(SBSTACK_MAX_FRAME_BITS);

} // namespace

ldpc_block::ldpc_block(const ldpc_code& code, const ldpc_encoder_options& options,
                       step_size fast_call)
    : frame_block(options.frame_bits == 0, options.length_key, fast_call), d_code(code),
      d_k(code.k()), d_n(code.n()), d_pad_to(in_range("pad_to", options.pad_to, 1, max_pad_to)),
      d_frame_bits(options.frame_bits.value_or(d_k)),
      d_max_frame_bits(std::min<size_t>(SBSTACK_MAX_FRAME_BITS, max_coded_bits / d_n * d_k))
{
    if (d_frame_bits > d_max_frame_bits)
        refuse("frame_bits is {}; it must be from 1 to {}, or 0 for tagged frames",
               int(d_frame_bits), d_max_frame_bits);
}

bool ldpc_block::frame_fits()
{
    const bool fits = d_frame_bits >= 1 && d_frame_bits <= d_max_frame_bits;
    if (!fits)
        d_log.warn("a tagged frame holds {} bits; it must hold 1 to {}. Dropping it.", d_frame_bits,
                   d_max_frame_bits);
    return fits;
}

} // namespace gr::sbstack
