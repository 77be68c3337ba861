/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detection/detector_impl.h"

#include <gnuradio/sbstack/soft_detector.h>

namespace gr::sbstack {

soft_detector::sptr soft_detector::make(int n_tx, int n_rx, const constellation_list& constellation,
                                        const soft_detector_options& options)
{
    detector_options all = options;
    all.core.insert({ { "llr_clip", options.llr_clip },
                      { "llr_scale", options.llr_scale },
                      { "llr_rule", options.llr_rule },
                      { "list_size", double(options.list_size) },
                      { "max_cost", or_default(options.max_cost) } });
    const bool int8 = one_of("output", options.output, { "float", "int8" }) == "int8";
    return gnuradio::make_block_sptr<concrete_detector<soft_detector>>(
        "soft_detector", make_format(n_tx, constellation, options.symbol_map), n_rx, all,
        int8 ? detector_output::llrs_int8 : detector_output::llrs, options.prior);
}

} // namespace gr::sbstack
