/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Options that several blocks share. docs/blocks.md says what each one means. */
#ifndef INCLUDED_SBSTACK_OPTIONS_H
#define INCLUDED_SBSTACK_OPTIONS_H

#include <gnuradio/gr_complex.h>

#include <map>
#include <string>
#include <variant>
#include <vector>

namespace gr::sbstack {

//! A name, or vec(C) = linear * x + conjugate * conj(x), time-major. Empty means no code.
struct space_time_code {
    std::string name;
    std::vector<std::vector<gr_complex>> linear;    //!< [slots * n_tx][symbols]
    std::vector<std::vector<gr_complex>> conjugate; //!< the same shape, or empty
};

//! How the channel reaches a block.
struct channel_options {
    int vlen = 1;
    std::vector<gr_complex> channel; //!< [rx][tx] or [carrier][rx][tx]; empty means unknown
    std::string csi_key = "csi";
    std::string csi_layout = "matrix"; //!< or "rows"
    std::string format_key = "mimo_format";
};

//! The value of one of the core's options. The empty one stands for its default.
using option_value = std::variant<std::monostate, double, std::string>;
using named_options = std::map<std::string, option_value>;

using counters = std::map<std::string, uint64_t>;

} // namespace gr::sbstack

#endif
