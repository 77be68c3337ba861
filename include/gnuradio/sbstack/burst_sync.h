/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Timing, frequency and DC from a known preamble.
 */
#ifndef INCLUDED_SBSTACK_BURST_SYNC_H
#define INCLUDED_SBSTACK_BURST_SYNC_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/api.h>

#include <map>
#include <optional>

namespace gr::sbstack {

/** The options of burst_sync. */
struct burst_sync_options {
    int fft_len = 0;            ///< of OFDM; 0 for a single carrier, which needs a flat channel
    std::optional<int> cp_len;  ///< the cyclic prefix; a quarter of fft_len if left out
    int samples_per_symbol = 1; ///< above 1, the preamble holds symbols before their pulses
    double rolloff = 0.35;      ///< of those root-raised-cosine pulses
    int skip = 0;               ///< values at the preamble's start that are not put out
    int burst_items = 0;        ///< every burst has exactly so many items, and a length tag
    int max_items = 0;          ///< or at most so many, where a header gives the length
    std::optional<double> max_frequency_offset; ///< in Hz; 2.5 carriers, or 4% of the symbol rate
    double clock_ppm = 40;                      ///< the sample clock offset to follow; 0 for none
    bool use_repetition = true; ///< search by the preamble's repeating field, if it has one
    double samp_rate = 1;       ///< for frequencies in Hz, and for a burst's time

    std::string frame_key = "frame";       ///< marks each burst's first item
    std::string length_key = "packet_len"; ///< holds burst_items
    std::string noise_key = "noise_var";   ///< holds the variance to weigh each antenna by
    std::string report_key = "burst";      ///< holds a dict of what the preamble told
};

/**
 * Finds the bursts that start with a known preamble, and gives their items from every antenna.
 *
 * An item is an OFDM symbol in time, without its prefix and ready for the FFT, or one symbol of a
 * single carrier. It has lost its DC and frequency offsets. With neither burst_items nor max_items,
 * a burst lasts until the next one starts.
 *
 * The tags go on port 0. An empty key turns one off. The report holds `offset`, `time` (after an
 * rx_time tag), `frequency_offset`, `snr_db`, `level_db`, and `signal_power` and `noise_var` for
 * each antenna. The input's tags are dropped.
 */
class GR_SBSTACK_API burst_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_sync>; ///< owns the block

    /**
     * @param n_rx Receive antennas, from 1 to 64, each at any gain.
     * @param preamble [tx][sample], as sent.
     * @param options See burst_sync_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_rx, const std::vector<std::vector<gr_complex>>& preamble,
                     const burst_sync_options& options = {});

    /** The period of the repeating field that the search uses, or 0 if it uses matched filters. */
    virtual int period() const = 0;

    /** Changes the rate that reports are given for. The range of the search stays as it is.
     * @param samp_rate In samples a second. */
    virtual void set_samp_rate(double samp_rate) = 0;

    /** Totals: `bursts` found, and those `interrupted` before their burst_items were in. */
    virtual std::map<std::string, uint64_t> stats() const = 0;
};

} // namespace gr::sbstack

#endif
