/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * What the hard and the soft detector share.
 */
#ifndef INCLUDED_SBSTACK_DETECTOR_H
#define INCLUDED_SBSTACK_DETECTOR_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>

#include <optional>

namespace gr::sbstack {

/** The options of both detectors. docs/options.md describes those of the search. */
struct detector_options : channel_options {
    std::string channel_source = "tags";   ///< "stream" adds an input of matrices
    std::string noise_key = "noise_var";   ///< the tag that holds the noise variance or covariance
    std::string evm_key = "tx_evm";        ///< the tag that holds the transmitter's distortion
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length

    std::optional<double> noise_var; ///< E|w|^2 on one antenna, until the first tag
    /** Instead of noise_var: [rx], [rx][rx] or [carrier][rx][rx]. */
    std::vector<gr_complex> noise_cov;
    double tx_evm = 0; ///< the transmitter's distortion, until the first tag

    space_time_code code;    ///< none by default
    bool symbol_map = false; ///< follow the constellation's symbol map, as the modulator does

    std::string algorithm = "auto";  ///< exact; "layered", "ep" and "mmse" have a fixed cost
    double bias = 0;                 ///< a reward for depth; 0 is maximum likelihood
    std::optional<double> max_nodes; ///< nodes allowed for one vector
    double node_budget = 0;          ///< mean nodes for each vector; 0 means no budget
    int threads = 1;                 ///< the output does not depend on it
    named_options core;              ///< any other option of the core, such as "stack_width"

    double stats_interval = 1; ///< seconds between messages on the port "stats"; 0 means none

    std::string frame_key = "frame"; ///< this tag, like a length tag, starts a space-time codeword

    int root_points = 0;       ///< points that each root of "layered" tries; 0 means automatic
    int passes = 4;            ///< of "ep"
    std::string truncated_key; ///< the tag that marks the vectors that were cut; empty for none
};

/**
 * The base of hard_detector and soft_detector.
 *
 * Any thread may call the setters while the flowgraph runs; they apply from the next call to
 * work(). A bad value throws std::invalid_argument and changes nothing.
 */
class GR_SBSTACK_API detector : virtual public gr::block
{
public:
    virtual int n_tx() const = 0; ///< transmit antennas
    virtual int n_rx() const = 0; ///< receive antennas

    /** Holds until a tag or a message replaces it. An empty channel is an unknown one. */
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    /** E|w|^2 on one antenna. Holds until a tag replaces it. */
    virtual void set_noise_var(double noise_var) = 0;
    /** [rx], [rx][rx] or [carrier][rx][rx]. Holds until a tag replaces it. */
    virtual void set_noise_cov(const std::vector<gr_complex>& noise_cov) = 0;
    /** The transmitter's distortion. Holds until a tag replaces it. */
    virtual void set_tx_evm(double tx_evm) = 0;

    /** Changes any option of the core but `code`. */
    virtual void set_option(const std::string& name, const option_value& value) = 0;
    /**
     * @name Short forms of set_option()
     * @{
     */
    void set_algorithm(const std::string& algorithm) { set_option("algorithm", algorithm); }
    void set_bias(double bias) { set_option("bias", bias); }
    void set_max_nodes(double max_nodes) { set_option("max_nodes", max_nodes); }
    void set_node_budget(double node_budget) { set_option("node_budget", node_budget); }
    void set_threads(int threads) { set_option("threads", double(threads)); }
    void set_root_points(int root_points) { set_option("root_points", double(root_points)); }
    void set_passes(int passes) { set_option("passes", double(passes)); }
    /** @} */

    /** Totals since construction or reset_stats(). */
    virtual counters stats() const = 0;
    /** Sets all totals to 0. */
    virtual void reset_stats() = 0;

    /** The instruction set in use: "generic", "avx2", "avx512" or "neon". */
    virtual std::string simd() const = 0;
};

} // namespace gr::sbstack

#endif
