/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_SOFT_DETECTOR_H
#define INCLUDED_SBSTACK_SOFT_DETECTOR_H

#include <gnuradio/sbstack/detector.h>

namespace gr::sbstack {

struct soft_detector_options : detector_options {
    std::string output = "float"; //!< or "int8", which rounds and saturates at +-127
    double llr_clip = 8;
    double llr_scale = 1;
    std::string llr_rule = "max-log"; //!< or "log-map"
    int list_size = 0;
    std::optional<double> max_cost;
    bool prior = false; //!< adds an input of a-priori LLRs; the output is then extrinsic
};

//! LLRs, ln P(1)/P(0), from n_rx complex inputs.
class GR_SBSTACK_API soft_detector : virtual public detector
{
public:
    using sptr = std::shared_ptr<soft_detector>;

    static sptr make(int n_tx, int n_rx, const constellation_list& constellation,
                     const soft_detector_options& options = {});

    void set_llr_clip(double llr_clip) { set_option("llr_clip", llr_clip); }
    void set_llr_scale(double llr_scale) { set_option("llr_scale", llr_scale); }
    void set_llr_rule(const std::string& llr_rule) { set_option("llr_rule", llr_rule); }
    void set_list_size(int list_size) { set_option("list_size", double(list_size)); }
    void set_max_cost(double max_cost) { set_option("max_cost", max_cost); }
};

} // namespace gr::sbstack

#endif
