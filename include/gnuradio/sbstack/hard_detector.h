/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The detector with hard output.
 */
#ifndef INCLUDED_SBSTACK_HARD_DETECTOR_H
#define INCLUDED_SBSTACK_HARD_DETECTOR_H

#include <gnuradio/sbstack/detector.h>

namespace gr::sbstack {

/** The options of hard_detector. */
struct hard_detector_options : detector_options {
    /** Or "symbols", or "labels": bytes up to 256 points and 16 bits above, or "labels16". */
    std::string output = "bits";
};

/** Maximum-likelihood decisions from n_rx complex inputs. */
class GR_SBSTACK_API hard_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<hard_detector>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param n_rx Receive antennas, from 1 to 64.
     * @param constellation One for all streams, or one for each.
     * @param options See hard_detector_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, int n_rx, const constellation_list& constellation,
                     const hard_detector_options& options = {});
};

} // namespace gr::sbstack

#endif
