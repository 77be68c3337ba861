/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_FADING_H
#define INCLUDED_SBSTACK_FADING_H

#include "common/checks.h"

#include <gnuradio/fft/fft.h>
#include <gnuradio/sbstack/channel_model.h>
#include <sbstack/fading.h>

#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/seed_seq.hpp>
#include <boost/random/uniform_01.hpp>

namespace gr::sbstack {

//! Boost's distributions, unlike the standard library's, are the same on every platform.
class random_source
{
public:
    enum purpose { for_fading, for_noise };

    random_source(uint64_t seed, purpose use)
    {
        boost::random::seed_seq words{ uint32_t(seed), uint32_t(seed >> 32), uint32_t(use) };
        d_engine.seed(words);
    }

    gr_complex gaussian() { return { d_normal(d_engine), d_normal(d_engine) }; } // of unit power
    double uniform() { return boost::random::uniform_01<>()(d_engine); }

private:
    boost::random::mt19937_64 d_engine;
    boost::random::normal_distribution<float> d_normal{ 0, float(M_SQRT1_2) };
};

//! Skips the standard product's costly recovery of infinities.
template <typename T>
std::complex<T> times(std::complex<T> a, std::complex<T> b)
{
    return { a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real() };
}

//! The sequence of channels that a channel_model applies.
class fading
{
public:
    fading(int n_tx, int n_rx, int64_t coherence, uint64_t seed,
           const channel_model_options& options);

    void advance();
    bool is_constant() const { return d_given.size() == d_paths.size(); }

    //! More than one if the paths are to be convolved with the samples.
    size_t taps() const { return d_vlen == 1 ? d_paths.size() / d_entries : 1; }

    //! The gains that one item may have to draw or to apply.
    size_t cost() const { return std::max(d_paths.size(), d_vlen * d_entries); }

    //! [tap][rx][tx], or [carrier][rx][tx], or one matrix for all carriers.
    const std::vector<gr_complex>& matrices() const { return d_fft ? d_response : d_paths; }

private:
    void check_given(const channel_model_options& options) const;
    void check_rayleigh(const channel_model_options& options) const;
    void draw_scatterers(double doppler);
    void draw_gains();
    void correlate(float correlation, size_t stride, size_t antennas);
    void compute_response();

    const size_t d_n_tx, d_n_rx, d_entries, d_vlen;
    const float d_tx_correlation, d_rx_correlation;
    random_source d_random;

    const std::vector<gr_complex> d_given;
    size_t d_next_given = 0;
    std::vector<float> d_amplitudes;         // of each path
    std::vector<sbstack_clarke> d_processes; // [path][rx][tx]; empty without Doppler

    std::vector<gr_complex> d_paths;
    std::unique_ptr<fft::fft_complex_fwd> d_fft; // only for multipath over carriers
    std::vector<gr_complex> d_response;
};

} // namespace gr::sbstack

#endif
