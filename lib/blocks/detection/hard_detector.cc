/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detection/detector_impl.h"

#include <gnuradio/sbstack/hard_detector.h>

namespace gr::sbstack {

hard_detector::sptr hard_detector::make(int n_tx, int n_rx, const constellation_list& constellation,
                                        const hard_detector_options& options)
{
    const link_format format = make_format(n_tx, constellation, options.symbol_map);
    one_of("output", options.output, { "bits", "labels", "labels16", "symbols" });
    auto output = detector_output::labels16;
    if (options.output == "bits")
        output = detector_output::bits;
    else if (options.output == "symbols")
        output = detector_output::symbols;
    else if (options.output == "labels" && format.labels_fit_a_byte())
        output = detector_output::labels8;
    return gnuradio::make_block_sptr<concrete_detector<hard_detector>>(
        "hard_detector", format, n_rx, options, output, false);
}

} // namespace gr::sbstack
