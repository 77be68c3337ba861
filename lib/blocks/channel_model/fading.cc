/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "channel_model/fading.h"

#include <algorithm>
#include <numeric>

namespace gr::sbstack {

namespace {

constexpr int max_taps = 1024;
constexpr size_t max_doppler_processes = 1 << 18;

} // namespace

fading::fading(int n_tx, int n_rx, int64_t coherence, uint64_t seed,
               const channel_model_options& options)
    : d_n_tx(n_tx), d_n_rx(n_rx), d_entries(d_n_tx * d_n_rx), d_vlen(options.vlen),
      d_tx_correlation(float(options.tx_correlation)),
      d_rx_correlation(float(options.rx_correlation)), d_random(seed, random_source::for_fading),
      d_given(options.channel)
{
    in_range("channel_taps", options.channel_taps, 1, max_taps);
    const auto& profile = options.delay_profile;
    in_range("the length of delay_profile", long(profile.size()), 0, max_taps);
    const bool multipath = options.channel_taps > 1 || !profile.empty();
    const size_t paths = multipath ? std::max<size_t>(options.channel_taps, profile.size())
                         : d_given.size() == d_entries ? 1
                                                       : d_vlen;
    d_paths.resize(paths * d_entries);
    if (d_given.empty())
        check_rayleigh(options);
    else
        check_given(options);

    const double total = std::accumulate(profile.begin(), profile.end(), 0.0);
    for (const double power : profile)
        d_amplitudes.push_back(float(std::sqrt(power / total)));
    if (options.doppler > 0)
        draw_scatterers(options.doppler * double(coherence));
    if (multipath && d_vlen > 1) {
        d_response.resize(d_vlen * d_entries);
        d_fft = std::make_unique<fft::fft_complex_fwd>(int(d_vlen));
    }
}

void fading::check_given(const channel_model_options& options) const
{
    if (!options.delay_profile.empty() || options.doppler != 0 || options.tx_correlation != 0 ||
        options.rx_correlation != 0)
        refuse("delay_profile, doppler, tx_correlation and rx_correlation shape Rayleigh fading; "
               "they cannot be used with a given channel");
    if (d_given.size() % d_paths.size() != 0)
        refuse(
            "channel has {} values; {} inputs and {} outputs with vlen {} and channel_taps {} need "
            "a multiple of {}",
            d_given.size(), d_n_tx, d_n_rx, d_vlen, options.channel_taps, d_paths.size());
    for (size_t i = 0; i < d_given.size(); i++)
        if (!std::isfinite(d_given[i].real()) || !std::isfinite(d_given[i].imag()))
            refuse("channel has NaN or infinity in matrix {}; every value must be finite",
                   i / d_entries);
}

void fading::check_rayleigh(const channel_model_options& options) const
{
    const auto& profile = options.delay_profile;
    if (options.channel_taps != 1)
        refuse(
            "channel_taps is {}, but no channel is given; for Rayleigh multipath set delay_profile",
            options.channel_taps);
    for (const double power : profile)
        real_in_range("a power in delay_profile", power, 0, 1e30);
    if (!profile.empty() && *std::max_element(profile.begin(), profile.end()) == 0)
        refuse("delay_profile is all zeros; at least one path needs power");
    real_in_range("doppler", options.doppler, 0, 0.5);
    if (options.doppler > 0 && d_paths.size() > max_doppler_processes)
        refuse("doppler would move {} channel coefficients; the limit is {}", d_paths.size(),
               max_doppler_processes);
    real_in_range("tx_correlation", options.tx_correlation, 0, 1);
    real_in_range("rx_correlation", options.rx_correlation, 0, 1);
}

//! `doppler` is in cycles from one channel to the next.
void fading::draw_scatterers(double doppler)
{
    d_processes.resize(d_paths.size());
    for (sbstack_clarke& process : d_processes) {
        double uniform[2 * SBSTACK_SCATTERERS];
        std::generate(std::begin(uniform), std::end(uniform), [&] { return d_random.uniform(); });
        sbstack_clarke_start(&process, doppler, uniform);
    }
}

void fading::advance()
{
    if (d_given.empty()) {
        draw_gains();
        correlate(d_tx_correlation, 1, d_n_tx);
        correlate(d_rx_correlation, d_n_tx, d_n_rx);
        for (size_t path = 0; path < d_amplitudes.size(); path++)
            for (size_t entry = 0; entry < d_entries; entry++)
                d_paths[path * d_entries + entry] *= d_amplitudes[path];
    } else {
        std::copy_n(&d_given[d_next_given], d_paths.size(), d_paths.begin());
        d_next_given = (d_next_given + d_paths.size()) % d_given.size();
    }
    if (d_fft)
        compute_response();
}

void fading::draw_gains()
{
    if (d_processes.empty())
        std::generate(d_paths.begin(), d_paths.end(), [&] { return d_random.gaussian(); });
    for (size_t i = 0; i < d_processes.size(); i++)
        sbstack_clarke_run(&d_processes[i], 1, &d_paths[i]);
}

//! A first-order recursion along the array gives antennas i and j the correlation r^|i - j|.
void fading::correlate(float correlation, size_t stride, size_t antennas)
{
    if (correlation == 0)
        return;
    const float innovation = std::sqrt(1 - correlation * correlation);
    for (size_t first = 0; first < d_paths.size(); first += stride * antennas)
        for (size_t i = first + stride; i < first + stride * antennas; i++)
            d_paths[i] = correlation * d_paths[i - stride] + innovation * d_paths[i];
}

//! The frequency response of the paths, with DC on carrier vlen / 2.
void fading::compute_response()
{
    gr_complex* taps = d_fft->get_inbuf();
    const gr_complex* bins = d_fft->get_outbuf();
    const size_t delays = d_paths.size() / d_entries, dc = d_vlen / 2;
    for (size_t entry = 0; entry < d_entries; entry++) {
        std::fill_n(taps, d_vlen, 0);
        for (size_t tap = 0; tap < d_vlen; tap++)
            for (size_t delay = tap; delay < delays; delay += d_vlen) // those past vlen alias
                taps[tap] += d_paths[delay * d_entries + entry];
        d_fft->execute();
        for (size_t carrier = 0; carrier < d_vlen; carrier++)
            d_response[carrier * d_entries + entry] =
                bins[carrier < dc ? carrier + d_vlen - dc : carrier - dc];
    }
}

} // namespace gr::sbstack
