/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The channel and the noise from training and pilots.
 */
#ifndef INCLUDED_SBSTACK_CHANNEL_ESTIMATOR_H
#define INCLUDED_SBSTACK_CHANNEL_ESTIMATOR_H

#include <gnuradio/block.h>
#include <gnuradio/digital/constellation.h>
#include <gnuradio/sbstack/frame_format.h>

namespace gr::sbstack {

/** The options of channel_estimator. */
struct channel_estimator_options {
    int smoothing = 0;                         ///< carriers on each side that help to estimate one
    std::string tracking = "common";           ///< "separate" for one oscillator each, or "none"
    double phase_noise = 0.01;                 ///< radians rms from one item to the next
    double clock_ppm = 0;                      ///< the sample clock offset to follow in OFDM
    std::string noise = "white";               ///< or "antenna", "covariance", "carrier-covariance"
    bool distortion = true;                    ///< estimate tx_evm
    int refinements = 0;                       ///< rounds of estimating again from decisions
    digital::constellation_sptr constellation; ///< for refinements; tx_evm is relative to its Es
    int window = 0;                            ///< items that are solved together; 0 chooses

    std::string frame_key = "frame";       ///< the tag on a frame's first item
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length
    std::string csi_key = "csi";           ///< the tag that holds the channel
    std::string noise_key = "noise_var";   ///< the tag that holds the noise variance or covariance
    std::string evm_key = "tx_evm";        ///< the tag that holds the transmitter's distortion
    std::string known_noise_key; ///< an input tag with the noise variance, or one for each antenna
    std::string report_key;      ///< copies each frame's first csi to a key that detectors pass on

    double doppler = 0;      ///< the largest shift in cycles an item; selects the Wiener filter
    double delay_spread = 0; ///< the latest path's delay in samples; selects the Wiener filter
};

/**
 * Frames from n_rx antennas to their data carriers, tagged for the detectors.
 *
 * A frame tag marks the first item of training. The frame ends as the format or a length tag on
 * that item says, or else at the next frame tag.
 */
class GR_SBSTACK_API channel_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_estimator>; ///< owns the block

    /**
     * @param n_rx Receive antennas, from 1 to 64.
     * @param formats With several, the frame tag's value is the index of one. They must agree in
     *     vlen and in the number of data carriers.
     * @param options See channel_estimator_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_rx, const std::vector<frame_format>& formats,
                     const channel_estimator_options& options = {});
};

} // namespace gr::sbstack

#endif
