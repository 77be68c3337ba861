/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_MIMO_FILTER_H
#define INCLUDED_SBSTACK_MIMO_FILTER_H

#include <gnuradio/types.h>
#include <volk/volk.h>

namespace gr::sbstack {

/*! A matrix FIR filter:  y_rx[n] = sum over delay and tx of  h[delay][rx][tx] x_tx[n - delay].
 *
 * The samples are interleaved as [time][tx] and the taps are stored as [rx][longest delay
 * first][tx]. Each output is then one dot product, whose rounding no buffer size can change. */
class mimo_filter
{
public:
    mimo_filter(size_t n_tx, size_t n_rx, size_t taps)
        : d_n_tx(n_tx), d_n_rx(n_rx), d_length(taps), d_taps(n_rx * taps * n_tx)
    {
    }

    //! Takes [delay][rx][tx].
    void set_taps(const gr_complex* taps)
    {
        auto out = d_taps.begin();
        for (size_t rx = 0; rx < d_n_rx; rx++)
            for (size_t delay = d_length; delay-- > 0;)
                out = std::copy_n(taps + (delay * d_n_rx + rx) * d_n_tx, d_n_tx, out);
    }

    //! Each input holds the taps - 1 samples of history, and then `items` new ones.
    void load(const gr_vector_const_void_star& inputs, size_t items)
    {
        const size_t size = items + d_length - 1;
        d_samples.resize(size * d_n_tx);
        for (size_t tx = 0; tx < d_n_tx; tx++)
            for (size_t n = 0; n < size; n++)
                d_samples[n * d_n_tx + tx] = static_cast<const gr_complex*>(inputs[tx])[n];
    }

    gr_complex output(size_t rx, size_t item) const
    {
        const size_t size = d_length * d_n_tx;
        gr_complex sum;
        volk_32fc_x2_dot_prod_32fc_u(&sum, &d_samples[item * d_n_tx], &d_taps[rx * size], size);
        return sum;
    }

private:
    const size_t d_n_tx, d_n_rx, d_length;
    std::vector<gr_complex> d_taps, d_samples;
};

} // namespace gr::sbstack

#endif
