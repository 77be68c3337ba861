/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * A simulated MIMO channel.
 */
#ifndef INCLUDED_SBSTACK_CHANNEL_MODEL_H
#define INCLUDED_SBSTACK_CHANNEL_MODEL_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack {

/** The options of channel_model. */
struct channel_model_options {
    int vlen = 1;             ///< carriers in each item
    double symbol_energy = 1; ///< Es, the mean |x|^2 on each input

    /**
     * Matrices to use in turn, [set][carrier][rx][tx], or just one. Empty means Rayleigh fading,
     * which delay_profile, doppler and the two correlations shape.
     */
    std::vector<gr_complex> channel;
    int channel_taps = 1; ///< above 1, `channel` holds impulse responses, [set][tap][rx][tx]

    std::vector<double> delay_profile; ///< relative power of the paths, one sample apart
    double doppler = 0;                ///< largest shift in cycles an item; 0: independent draws
    double tx_correlation = 0;         ///< between neighbouring transmit antennas
    double rx_correlation = 0;         ///< between neighbouring receive antennas

    double frequency_offset = 0; ///< cycles an item

    std::string channel_output = "tags"; ///< "stream" adds a last output of matrices; or "none"
    std::string csi_key = "csi";         ///< the tag that holds the channel
    std::string noise_key = "noise_var"; ///< the tag that holds the noise variance or covariance
};

/**
 * y = H x + w, from n_tx complex inputs to n_rx complex outputs.
 *
 * The output depends on the seed alone, not on the sizes of the buffers. Any thread may call the
 * setters while the flowgraph runs.
 */
class GR_SBSTACK_API channel_model : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_model>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param n_rx Receive antennas, from 1 to 64.
     * @param snr_db On one receive antenna: the noise variance is n_tx * symbol_energy / SNR.
     * @param coherence Items that each H serves.
     * @param seed Chooses the fading and the noise.
     * @param options See channel_model_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, int n_rx, double snr_db, int64_t coherence = 1, int64_t seed = 0,
                     const channel_model_options& options = {});

    virtual void set_snr_db(double snr_db) = 0;                     ///< from -200 to infinity
    virtual double snr_db() const = 0;                              ///< as last set
    virtual double noise_var() const = 0;                           ///< E|w|^2 on one antenna
    virtual void set_frequency_offset(double frequency_offset) = 0; ///< the phase stays continuous
};

} // namespace gr::sbstack

#endif
