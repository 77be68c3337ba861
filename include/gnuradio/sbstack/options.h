/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Options that several blocks share. docs/blocks.md says what each one means.
 *
 * Option structs may gain fields in any release. Start from a default one and set fields by name:
 * such source keeps compiling, but must be built again for each release.
 */
#ifndef INCLUDED_SBSTACK_OPTIONS_H
#define INCLUDED_SBSTACK_OPTIONS_H

#include <gnuradio/gr_complex.h>

#include <map>
#include <string>
#include <variant>
#include <vector>

namespace gr::sbstack {

/** A name, or vec(C) = linear * x + conjugate * conj(x), time-major. Empty means no code. */
struct space_time_code {
    std::string name;                               ///< such as "alamouti" or "golden"
    std::vector<std::vector<gr_complex>> linear;    ///< [slots * n_tx][symbols]
    std::vector<std::vector<gr_complex>> conjugate; ///< the same shape, or empty
};

/** How the channel reaches a block. */
struct channel_options {
    int vlen = 1;                           ///< carriers in each item
    std::vector<gr_complex> channel;        ///< [rx][tx] or [carrier][rx][tx]; empty means unknown
    std::string csi_key = "csi";            ///< the tag that holds the channel
    std::string csi_layout = "matrix";      ///< or "rows": each antenna's tag holds its own row
    std::string format_key = "mimo_format"; ///< the tag that changes the streams or constellations
};

/** The value of one of the core's options. The empty one stands for its default. */
using option_value = std::variant<std::monostate, double, std::string>;
/** Options of the core, by the names in docs/options.md. */
using named_options = std::map<std::string, option_value>;

/** What a block has counted, by name. A release may add names. */
using counters = std::map<std::string, uint64_t>;

} // namespace gr::sbstack

#endif
