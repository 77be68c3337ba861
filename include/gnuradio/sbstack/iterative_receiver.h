/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_ITERATIVE_RECEIVER_H
#define INCLUDED_SBSTACK_ITERATIVE_RECEIVER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>

#include <optional>

namespace gr::sbstack {

struct iterative_receiver_options {
    int iterations = 4;
    std::vector<int> interleaver; // as the stock block interleaver takes it; empty for none

    // As in conv_encoder.
    std::vector<int> puncture;
    bool terminated = true;

    // As in soft_detector.
    int vlen = 1;
    std::vector<gr_complex> channel;
    std::string channel_source = "tags";
    std::string csi_layout = "matrix";
    std::string csi_key = "csi";
    std::string noise_key = "noise_var";
    std::string evm_key = "tx_evm";
    std::string length_key = "packet_len";
    std::optional<double> noise_var;
    std::vector<gr_complex> noise_cov;
    double tx_evm = 0;
    space_time_code code;
    bool symbol_map = false;
    named_options core; // the options of the search, such as "llr_clip" and "threads"
};

/* A soft detector and a BCJR decoder in a loop: n_rx complex inputs, and decoded bits out.
 *
 * Frames follow each other from the first item on. Each fills whole items, so the encoder must pad
 * to pad_to() bits. */
class GR_SBSTACK_API iterative_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<iterative_receiver>;

    static sptr make(int n_tx, int n_rx, const constellation_list& constellation,
                     const std::vector<int>& polys, int frame_bits,
                     const iterative_receiver_options& options = {});

    virtual int n_tx() const = 0;
    virtual int n_rx() const = 0;
    virtual int pad_to() const = 0;

    virtual void set_iterations(int iterations) = 0;
    virtual void set_channel(const std::vector<gr_complex>& channel) = 0;
    virtual void set_noise_var(double noise_var) = 0;
    virtual void set_noise_cov(const std::vector<gr_complex>& noise_cov) = 0;

    /* The detector's totals over all passes. */
    virtual counters stats() const = 0;
};

} // namespace gr::sbstack

#endif
