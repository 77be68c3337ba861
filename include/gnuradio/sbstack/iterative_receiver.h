/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Iterative detection and decoding.
 */
#ifndef INCLUDED_SBSTACK_ITERATIVE_RECEIVER_H
#define INCLUDED_SBSTACK_ITERATIVE_RECEIVER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/ldpc_code.h>
#include <gnuradio/sbstack/options.h>

#include <optional>

namespace gr::sbstack {

/** The options of iterative_receiver, mostly those of conv_encoder and soft_detector. */
struct iterative_receiver_options {
    int iterations = 4;           ///< passes through the detector and the decoder
    std::vector<int> interleaver; ///< as the stock block interleaver takes it; empty for none

    std::vector<int> puncture; ///< 1 sends a coded bit and 0 drops it; empty sends all
    bool terminated = true;    ///< K - 1 zeros end each frame

    int vlen = 1;                          ///< carriers in each item
    std::vector<gr_complex> channel;       ///< [rx][tx] or [carrier][rx][tx]; empty means unknown
    std::string channel_source = "tags";   ///< "stream" adds an input of matrices
    std::string csi_layout = "matrix";     ///< or "rows": each antenna's tag holds its own row
    std::string csi_key = "csi";           ///< the tag that holds the channel
    std::string noise_key = "noise_var";   ///< the tag that holds the noise variance or covariance
    std::string evm_key = "tx_evm";        ///< the tag that holds the transmitter's distortion
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length
    std::optional<double> noise_var;       ///< E|w|^2 on one antenna, until the first tag
    /** Instead of noise_var: [rx], [rx][rx] or [carrier][rx][rx]. */
    std::vector<gr_complex> noise_cov;
    double tx_evm = 0;       ///< the transmitter's distortion, until the first tag
    space_time_code code;    ///< none by default
    bool symbol_map = false; ///< follow the constellation's symbol map, as the modulator does
    named_options core;      ///< the options of the search, such as "llr_clip" and "threads"

    double stats_interval = 1; ///< seconds between messages on the port "stats"; 0 means none

    ldpc_options ldpc; ///< of the decoder within each pass, if the code is an LDPC one

    /** The tag that marks a frame with vectors that its last pass cut; empty for none. */
    std::string truncated_key;
};

/**
 * A soft detector and a BCJR or LDPC decoder in a loop: n_rx complex inputs, and bits out.
 *
 * Frames follow each other from the first item on. Each fills whole items, so the encoder must pad
 * to pad_to() bits.
 */
class GR_SBSTACK_API iterative_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<iterative_receiver>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param n_rx Receive antennas, from 1 to 64.
     * @param constellation One for all streams, or one for each.
     * @param polys The generators in textbook octal, such as { 0133, 0171 }.
     * @param frame_bits Output bits in each frame.
     * @param options See iterative_receiver_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, int n_rx, const constellation_list& constellation,
                     const std::vector<int>& polys, int frame_bits,
                     const iterative_receiver_options& options = {});

    /**
     * The same with an LDPC code. The passes end once all the checks of a frame hold.
     *
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param n_rx Receive antennas, from 1 to 64.
     * @param constellation One for all streams, or one for each.
     * @param code The code.
     * @param frame_bits Output bits in each frame: a multiple of the code's k.
     * @param options See iterative_receiver_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, int n_rx, const constellation_list& constellation,
                     const ldpc_code& code, int frame_bits,
                     const iterative_receiver_options& options = {});

    virtual int n_tx() const = 0;   ///< transmit antennas
    virtual int n_rx() const = 0;   ///< receive antennas
    virtual int pad_to() const = 0; ///< the encoder's option of that name

    /** From 1 to 64. Any thread may call the setters while the flowgraph runs. */
    virtual void set_iterations(int iterations) = 0;
    /** Holds until a tag or a message replaces it. An empty channel is an unknown one. */
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    /** E|w|^2 on one antenna. Holds until a tag replaces it. */
    virtual void set_noise_var(double noise_var) = 0;
    /** [rx], [rx][rx] or [carrier][rx][rx]. Holds until a tag replaces it. */
    virtual void set_noise_cov(const std::vector<gr_complex>& noise_cov) = 0;
    /** The transmitter's distortion. Holds until a tag replaces it. */
    virtual void set_tx_evm(double tx_evm) = 0;

    /** Changes any option of the core but `code`, from the next frame on. */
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
    void set_llr_clip(double llr_clip) { set_option("llr_clip", llr_clip); }
    void set_llr_scale(double llr_scale) { set_option("llr_scale", llr_scale); }
    void set_llr_rule(const std::string& llr_rule) { set_option("llr_rule", llr_rule); }
    void set_list_size(int list_size) { set_option("list_size", double(list_size)); }
    void set_max_cost(double max_cost) { set_option("max_cost", max_cost); }
    /** @} */

    /** The detector's totals over all passes, since construction or reset_stats(). */
    virtual counters stats() const = 0;
    /** Sets all totals to 0. */
    virtual void reset_stats() = 0;

    /** The instruction set in use: "generic", "avx2", "avx512" or "neon". */
    virtual std::string simd() const = 0;
};

} // namespace gr::sbstack

#endif
