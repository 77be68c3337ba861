/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The detector with soft output.
 */
#ifndef INCLUDED_SBSTACK_SOFT_DETECTOR_H
#define INCLUDED_SBSTACK_SOFT_DETECTOR_H

#include <gnuradio/sbstack/detector.h>

namespace gr::sbstack {

/** The options of soft_detector. */
struct soft_detector_options : detector_options {
    std::string output = "float";     ///< or "int8", which rounds and saturates at +-127
    double llr_clip = 8;              ///< the largest magnitude; a lower one searches less
    double llr_scale = 1;             ///< a factor applied after the clip
    std::string llr_rule = "max-log"; ///< or "log-map"
    int list_size = 0;                ///< 0 is exact; N takes the LLRs from the N cheapest points
    std::optional<double> max_cost;   ///< only points up to this cost are listed
    bool prior = false; ///< adds an input of a-priori LLRs; the output is then extrinsic
};

/** LLRs, ln P(1)/P(0), from n_rx complex inputs. */
class GR_SBSTACK_API soft_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<soft_detector>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param n_rx Receive antennas, from 1 to 64.
     * @param constellation One for all streams, or one for each.
     * @param options See soft_detector_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, int n_rx, const constellation_list& constellation,
                     const soft_detector_options& options = {});

    /**
     * @name Short forms of set_option()
     * @{
     */
    void set_llr_clip(double llr_clip) { set_option("llr_clip", llr_clip); }
    void set_llr_scale(double llr_scale) { set_option("llr_scale", llr_scale); }
    void set_llr_rule(const std::string& llr_rule) { set_option("llr_rule", llr_rule); }
    void set_list_size(int list_size) { set_option("list_size", double(list_size)); }
    void set_max_cost(double max_cost) { set_option("max_cost", max_cost); }
    /** @} */
};

} // namespace gr::sbstack

#endif
