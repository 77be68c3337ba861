/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_DETECTOR_H
#define INCLUDED_SBSTACK_DETECTOR_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>

#include <optional>

namespace gr::sbstack {

struct detector_options : channel_options {
    std::string channel_source = "tags"; //!< "stream" adds an input of matrices
    std::string noise_key = "noise_var";
    std::string evm_key = "tx_evm";
    std::string length_key = "packet_len";

    std::optional<double> noise_var;
    std::vector<gr_complex>
        noise_cov; //!< instead of noise_var: [rx], [rx][rx] or [carrier][rx][rx]
    double tx_evm = 0;

    space_time_code code;
    bool symbol_map = false; //!< follow the constellation's symbol map, as the modulator does

    std::string algorithm = "auto";
    double bias = 0;
    std::optional<double> max_nodes;
    double node_budget = 0; //!< mean nodes for each vector; 0 means no budget
    int threads = 1;
    named_options core; //!< any other option of the core, such as "stack_width"

    double stats_interval = 1; //!< seconds between messages on the port "stats"; 0 means none
};

/*! What hard_detector and soft_detector share.
 *
 * Any thread may call the setters while the flowgraph runs; they apply from the next call to
 * work(). A bad value throws std::invalid_argument and changes nothing. */
class GR_SBSTACK_API detector : virtual public gr::block
{
public:
    virtual int n_tx() const = 0;
    virtual int n_rx() const = 0;

    //! These hold until a tag or a message replaces them. An empty channel is an unknown one.
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual void set_noise_var(double noise_var) = 0;
    virtual void set_noise_cov(const std::vector<gr_complex>& noise_cov) = 0;
    virtual void set_tx_evm(double tx_evm) = 0;

    //! Any option of the core but `code`.
    virtual void set_option(const std::string& name, const option_value& value) = 0;
    void set_algorithm(const std::string& algorithm) { set_option("algorithm", algorithm); }
    void set_bias(double bias) { set_option("bias", bias); }
    void set_max_nodes(double max_nodes) { set_option("max_nodes", max_nodes); }
    void set_node_budget(double node_budget) { set_option("node_budget", node_budget); }
    void set_threads(int threads) { set_option("threads", double(threads)); }

    //! Totals since construction or reset_stats().
    virtual counters stats() const = 0;
    virtual void reset_stats() = 0;

    //! The instruction set in use: "generic", "avx2", "avx512" or "neon".
    virtual std::string simd() const = 0;
};

} // namespace gr::sbstack

#endif
