/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CHANNEL_MODEL_H
#define INCLUDED_SBSTACK_CHANNEL_MODEL_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack {

struct channel_model_options {
    int vlen = 1;
    double symbol_energy = 1; // Es, the mean |x|^2 on each input

    // Matrices to use in turn, [set][carrier][rx][tx], or just one. Empty: Rayleigh fading.
    std::vector<gr_complex> channel;
    int channel_taps = 1; // above 1, `channel` holds impulse responses, [set][tap][rx][tx]

    // Rayleigh fading only.
    std::vector<double> delay_profile; // relative power of the paths, one sample apart
    double doppler = 0;                // largest shift in cycles an item; 0: independent draws
    double tx_correlation = 0;         // between neighbouring antennas
    double rx_correlation = 0;

    double frequency_offset = 0; // cycles an item

    std::string channel_output = "tags"; // "stream" adds a last output of matrices; or "none"
    std::string csi_key = "csi";
    std::string noise_key = "noise_var";
};

/* y = H x + w: n_tx complex inputs, n_rx complex outputs, and a new H every `coherence` items.
 * The noise variance is n_tx * symbol_energy / SNR. The output depends on the seed alone, not on
 * the sizes of the buffers. */
class GR_SBSTACK_API channel_model : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_model>;

    static sptr make(int n_tx, int n_rx, double snr_db, int64_t coherence = 1, int64_t seed = 0,
                     const channel_model_options& options = {});

    virtual void set_snr_db(double snr_db) = 0;
    virtual double snr_db() const = 0;
    virtual double noise_var() const = 0;
    virtual void set_frequency_offset(double frequency_offset) = 0;
};

} // namespace gr::sbstack

#endif
