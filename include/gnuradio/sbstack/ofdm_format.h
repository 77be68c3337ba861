/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The waveform of ofdm_tx and ofdm_rx.
 */
#ifndef INCLUDED_SBSTACK_OFDM_FORMAT_H
#define INCLUDED_SBSTACK_OFDM_FORMAT_H

#include <gnuradio/sbstack/frame_format.h>
#include <sbstack/ofdm.h>

#include <optional>
#include <string>

namespace gr::sbstack {

/** Carriers are numbered from DC, which stays empty. -1 and fft_len - 1 are the same. */
struct ofdm_format_options {
    std::optional<std::vector<int>> data_carriers;  ///< by default the middle 7/8 of the band
    std::optional<std::vector<int>> pilot_carriers; ///< by default from 4 to 32
    int pilot_spacing = 0; ///< or else, a comb: each transmitter has one carrier in so many
    int pilot_shift = 0;   ///< scatters the comb: it moves by so many carriers with each symbol

    std::string code;                      ///< a space-time code, such as "alamouti" or "golden"
    std::vector<gr_complex> constellation; ///< if given, it replaces the QAM of its size
};

/** What both ends of an OFDM link must agree on. It never changes, and copies share it. */
class GR_SBSTACK_API ofdm_format
{
public:
    /**
     * @param n_tx Transmit antennas, from 1 to 8.
     * @param fft_len A multiple of 8, from 64 to 4096.
     * @param cp_len The cyclic prefix, from 1 to fft_len.
     * @param options See ofdm_format_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    explicit ofdm_format(int n_tx, int fft_len = 64, int cp_len = 16,
                         const ofdm_format_options& options = {});

    int n_tx() const { return shape().n_tx; }             ///< transmit antennas
    int fft_len() const { return shape().fft_len; }       ///< carriers in a symbol
    int cp_len() const { return shape().cp_len; }         ///< samples of its cyclic prefix
    int data_vlen() const { return d_frame.data_vlen(); } ///< the number of data carriers
    const ofdm_format_options& options() const { return d_options; } ///< as they were given

    /** For training_inserter and channel_estimator: all that follows the sync field. */
    const frame_format& frame() const { return d_frame; }

    /** For burst_sync: [tx][sample], the start of every burst. */
    std::vector<std::vector<gr_complex>> preamble() const;
    /** For burst_sync: the samples of the sync field, which come before the frame. */
    int skip() const { return shape().sync_symbols * (fft_len() + cp_len()); }
    /** For burst_sync: no frame has more symbols. */
    int max_items() const { return shape().max_symbols; }

    /** The format for the C API. It lasts as long as this object or a copy. */
    const sbstack_ofdm* core() const { return d_core.get(); }
    /** The lengths of a burst's parts. */
    sbstack_ofdm_shape shape() const { return sbstack_ofdm_get_shape(core()); }

private:
    ofdm_format_options d_options;
    std::shared_ptr<const sbstack_ofdm> d_core;
    frame_format d_frame;
};

} // namespace gr::sbstack

#endif
