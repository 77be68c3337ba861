/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CONV_CODE_H
#define INCLUDED_SBSTACK_CONV_CODE_H

#include "common/core_handles.h"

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

inline size_t round_up(size_t count, size_t multiple)
{
    return (count + multiple - 1) / multiple * multiple;
}

} // namespace gr::sbstack

#endif
