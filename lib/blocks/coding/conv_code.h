/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CONV_CODE_H
#define INCLUDED_SBSTACK_CONV_CODE_H

#include "common/checks.h"
#include "common/core_handles.h"

#include <gnuradio/sbstack/conv_encoder.h>
#include <sbstack/fec.h>

#include <string>
#include <vector>

namespace gr::sbstack {

using conv_code = core_handle<sbstack_conv, sbstack_conv_destroy>;

inline conv_code make_conv_code(const std::vector<int>& polys, const std::vector<int>& puncture,
                                bool terminated)
{
    sbstack_error error;
    sbstack_conv* created = nullptr;
    check(sbstack_conv_create(&created, polys.data(), polys.size(), &error), error);
    conv_code code(created);
    check(sbstack_conv_set_puncture(created, puncture.data(), puncture.size(), &error), error);
    sbstack_conv_set_terminated(created, terminated);
    return code;
}

inline bool is_streaming(const conv_encoder_options& options)
{
    return options.mode == "streaming";
}

//! The code of a stream is truncated, so that it counts coded bits as the stream does.
inline conv_code make_conv_code(const std::vector<int>& polys, const conv_encoder_options& options)
{
    const auto mode =
        one_of("mode", options.mode, { "terminated", "truncated", "tail-biting", "streaming" });
    conv_code code =
        make_conv_code(polys, options.puncture, mode == "terminated" && options.terminated);
    sbstack_error error;
    if (mode == "tail-biting")
        check(sbstack_conv_set_mode(code.get(), SBSTACK_CONV_TAIL_BITING, &error), error);
    check(sbstack_conv_set_inverted(code.get(), options.inverted.data(), options.inverted.size(),
                                    &error),
          error);
    return code;
}

inline size_t round_up(size_t count, size_t multiple)
{
    return (count + multiple - 1) / multiple * multiple;
}

} // namespace gr::sbstack

#endif
