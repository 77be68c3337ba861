// SPDX-License-Identifier: GPL-3.0-or-later
// Links of every kind that a detector takes, and random problems on them.
#ifndef SBSTACK_TESTS_LINKS_H
#define SBSTACK_TESTS_LINKS_H

#include "detect/kernels.h"

#include <sbstack/codes.h>

namespace reference {

inline samples moved(samples points, complex factor, complex offset = 0)
{
    for (auto& point : points)
        point = complex(point) * factor + offset;
    return points;
}

inline samples stretched(samples points)
{
    for (auto& point : points)
        point.imag(point.imag() * 0.6F);
    return points;
}

// Still Gray, but with the label's bits in reverse order and some inverted.
inline samples relabelled(const samples& points)
{
    samples made(points.size());
    for (size_t label = 0; label < points.size(); label++) {
        size_t reversed = 0;
        for (int b = 0; b < bits_of(points); b++)
            reversed = reversed << 1 | (label >> b & 1);
        made[reversed ^ 5] = points[label];
    }
    return made;
}

// A square of 6 by 6 without its corners.
inline samples cross_32()
{
    samples points;
    for (int i = -5; i <= 5; i += 2)
        for (int q = -5; q <= 5; q += 2)
            if (std::abs(i * q) < 25)
                points.emplace_back(complex(i, q) / std::sqrt(20.0));
    return points;
}

inline double energy_of(const samples& points)
{
    double total = 0;
    for (const complex point : points)
        total += std::norm(point);
    return total / points.size();
}

enum class noise { white, white_per_channel, coloured, coloured_per_channel };

struct radio_link {
    const char* name;
    int n_tx, n_rx;
    std::vector<samples> constellations; // they repeat until each symbol has one
    double snr_db;                       // at which a coded link would just work
    const char* code = "none";
    noise kind = noise::white;
    double tx_evm = 0;
};

inline void PrintTo(const radio_link& l, std::ostream* out) { *out << l.name; }

enum class priors { none, zero, random, strong, wrong, huge };

// A problem on any link. Its constellations and `sent` are by symbol, and `received` by slot too.
struct transmission : problem {
    transmission(const radio_link& l, size_t count, priors kind = priors::none, unsigned seed = 1)
        : code(l.code), tx_evm(l.tx_evm),
          per_channel(l.kind == noise::white_per_channel || l.kind == noise::coloured_per_channel)
    {
        generator random(seed);
        static_cast<problem&>(*this) =
            random.make(l.n_tx, l.n_rx, l.constellations, l.snr_db, count);
        load_code();
        constellations.clear();
        for (int s = 0; s < symbols; s++)
            constellations.push_back(l.constellations[s % l.constellations.size()]);
        for (size_t v = 0; v < (per_channel ? vectors : 1); v++)
            add_noise_model(random, l.kind);
        transmit(random);
        set_priors(random, kind);
    }

    // The noise is drawn white, whatever the detector is told.
    void transmit(generator& random)
    {
        sent.clear();
        received.clear();
        for (size_t v = 0; v < vectors; v++) {
            for (const auto& points : constellations)
                sent.push_back(static_cast<uint16_t>(random.uniform() * points.size()));
            for (int row = 0; row < slots * n_rx; row++) {
                complex y = random.gaussian() * std::sqrt(noise_var);
                for (int s = 0; s < symbols; s++)
                    y += response(v, row, s, constellations[s][sent[v * symbols + s]]);
                received.emplace_back(y);
            }
        }
    }

    // What symbol s adds to a sample when it has the value x.
    complex response(size_t v, int row, int s, complex x) const
    {
        const sbstack_complex* gains = &channels[(v * n_rx + row % n_rx) * n_tx];
        if (linear.empty())
            return complex(gains[s]) * x;
        complex sum = 0;
        for (int tx = 0; tx < n_tx; tx++) {
            const int entry = (row / n_rx * n_tx + tx) * symbols + s;
            sum += complex(gains[tx]) * (linear[entry] * x + conjugate[entry] * std::conj(x));
        }
        return sum;
    }

    // Of the noise and the transmitter's distortion together.
    complex covariance(size_t v, int i, int j) const
    {
        const size_t own = per_channel ? v : 0;
        complex sum = covariances.empty() ? complex(i == j ? variances[own] : 0)
                                          : complex(covariances[(own * n_rx + i) * n_rx + j]);
        for (int tx = 0; tx_evm > 0 && tx < n_tx; tx++)
            sum += tx_evm * tx_evm * antenna_energy(tx) *
                   complex(channels[(v * n_rx + i) * n_tx + tx]) *
                   std::conj(complex(channels[(v * n_rx + j) * n_tx + tx]));
        return sum;
    }

    std::vector<uint8_t> sent_bits() const
    {
        std::vector<uint8_t> all;
        for (size_t i = 0; i < sent.size(); i++)
            for (int b = bits_of(constellations[i % symbols]) - 1; b >= 0; b--)
                all.push_back(sent[i] >> b & 1);
        return all;
    }

    options settings(const options& chosen) const { return with(chosen, { "code", code }); }

    // The vectors from `first` on.
    sbstack_batch part(size_t first, size_t count) const
    {
        const size_t own = per_channel ? first : 0;
        sbstack_batch made{};
        made.items = count;
        made.hold = 1;
        made.samples = &received[first * slots * n_rx];
        made.channels = &channels[first * n_rx * n_tx];
        made.noise_var = covariances.empty() ? &variances[own] : nullptr;
        made.noise_cov = covariances.empty() ? nullptr : &covariances[own * n_rx * n_rx];
        made.noise_per_channel = per_channel;
        made.tx_evm = &tx_evm;
        made.prior = prior.empty() ? nullptr : &prior[first * bits()];
        return made;
    }

    sbstack_batch whole() const { return part(0, vectors); }

    const char* code;
    double tx_evm;
    bool per_channel;
    int slots = 1, symbols = 0;
    std::vector<complex> linear, conjugate; // [slot][tx][symbol]; empty without a code
    std::vector<double> variances;
    samples covariances; // they replace the variances

private:
    void load_code()
    {
        symbols = n_tx;
        if (code == std::string("none"))
            return;
        sbstack_code_shape shape{};
        if (sbstack_space_time_code(code, n_tx, &shape, nullptr, nullptr, nullptr))
            throw std::invalid_argument(code);
        slots = shape.slots;
        symbols = shape.symbols;
        linear.resize(static_cast<size_t>(slots) * n_tx * symbols);
        conjugate.resize(linear.size());
        sbstack_space_time_code(code, n_tx, &shape, reinterpret_cast<double*>(linear.data()),
                                reinterpret_cast<double*>(conjugate.data()), nullptr);
    }

    double antenna_energy(int tx) const
    {
        if (linear.empty())
            return energy_of(constellations[tx]);
        double total = 0;
        for (size_t i = 0; i < linear.size(); i++)
            if (static_cast<int>(i) / symbols % n_tx == tx)
                total += (std::norm(linear[i]) + std::norm(conjugate[i])) *
                         energy_of(constellations[i % symbols]);
        return total / slots;
    }

    // Coloured noise has an interferer on top.
    void add_noise_model(generator& random, noise kind)
    {
        variances.push_back(noise_var * (per_channel ? 0.5 + random.uniform() : 1));
        if (kind == noise::white || kind == noise::white_per_channel)
            return;
        std::vector<complex> interferer(n_rx);
        for (auto& gain : interferer)
            gain = 2.0 * random.gaussian();
        for (int i = 0; i < n_rx; i++)
            for (int j = 0; j < n_rx; j++)
                covariances.emplace_back(variances.back() *
                                         (i == j ? 1 + std::norm(interferer[i])
                                                 : interferer[i] * std::conj(interferer[j])));
    }

    // Random and strong priors are consistent, as a decoder's are: their variance is twice their
    // mean.
    void set_priors(generator& random, priors kind)
    {
        if (kind == priors::none)
            return;
        const double mean = kind == priors::zero ? 0 : kind == priors::random ? 1.5 : 7;
        for (const uint8_t bit : sent_bits()) {
            const double towards_truth =
                kind == priors::huge ? 1e30 : mean + 2 * std::sqrt(mean) * random.gaussian().real();
            const bool positive = (bit == 1) != (kind == priors::wrong);
            prior.push_back(static_cast<float>(positive ? towards_truth : -towards_truth));
        }
    }
};

// A code's symbols are equally reliable, which leaves their order to rounding unless they differ in
// power.
inline std::vector<samples> unequal(const samples& points, int symbols)
{
    std::vector<samples> made(symbols);
    for (int s = 0; s < symbols; s++)
        made[s] = moved(points, 0.8 + 0.4 * s / symbols);
    return made;
}

inline std::vector<radio_link> every_kind_of_link()
{
    generator random(1);
    const samples bpsk = grid(1, 0), off_centre = moved(qam(16), 0.7, { 0.5, -0.4 });
    return {
        { "OneBpsk", 1, 1, { bpsk }, 2 },
        { "One4096Qam", 1, 2, { qam(4096) }, 28 },
        { "OneEightPsk", 1, 1, { psk(8) }, 8 },
        { "TwoQpsk", 2, 2, { qam(4) }, 4 },
        { "Two16Qam", 2, 2, { qam(16) }, 11 },
        { "Two64QamTall", 2, 5, { relabelled(qam(64)) }, 12 },
        { "Two256Qam", 2, 2, { qam(256) }, 22 },
        { "TwoUnlike", 2, 3, { grid(0, 1), grid(3, 2) }, 10 },
        { "TwoStretched", 2, 2, { stretched(qam(16)) }, 12 },
        { "TwoClouds", 2, 3, { random.cloud(32) }, 14 },
        { "TwoCrosses", 2, 2, { cross_32() }, 15 },
        { "ThreeBpsk", 3, 3, { bpsk }, 2 },
        { "ThreeTurnedBpsk", 3, 3, { moved(bpsk, std::polar(1.0, pi / 4)) }, 2 },
        { "ThreeEightPsk", 3, 3, { psk(8) }, 9 },
        { "ThreeShuffled", 3, 3, { random.shuffled(qam(16)) }, 12 },
        { "ThreeRectangles", 3, 4, { moved(grid(2, 1), 2, { 1, -2 }) }, 2 },
        { "ThreeOffCentre", 3, 3, { off_centre }, 14 },
        { "ThreeOfUnequalPower", 3, 3, { qam(16), moved(qam(16), 3), moved(qam(16), 0.4) }, 11 },
        { "Three1024Qam", 3, 3, { qam(1024) }, 30 },
        { "Four16Qam", 4, 4, { qam(16) }, 11 },
        { "Four64Qam", 4, 4, { qam(64) }, 18 },
        { "FourUnlikeSquares", 4, 4, { qam(16), qam(4), qam(256), qam(16) }, 14 },
        { "FourOn64Antennas", 4, 64, { qam(16) }, -4 },
        { "OneForEachStream", 5, 5, { qam(4), psk(8), qam(64), qam(4), bpsk }, 10 },
        { "SevenQpsk", 7, 9, { qam(4) }, 4 },
        { "Nine64Qam", 9, 10, { qam(64) }, 19 },
        { "Sixteen16Qam", 16, 16, { qam(16) }, 15 },
        { "SixteenBpskOn64Antennas", 16, 64, { bpsk }, -5 },
        { "Overloaded", 4, 2, { qam(4) }, 10 },
        { "OverloadedBpsk", 5, 2, { bpsk }, 8 },
        { "Overloaded16Qam", 3, 1, { qam(16) }, 25 },
        { "NoisePerChannel", 3, 3, { qam(16) }, 11, "none", noise::white_per_channel },
        { "Coloured", 3, 4, { off_centre }, 14, "none", noise::coloured },
        { "ColouredPerChannel", 2, 2, { qam(256) }, 25, "none", noise::coloured_per_channel },
        { "ColouredBpsk", 3, 3, { bpsk }, 4, "none", noise::coloured_per_channel, 0.2 },
        { "Distorted", 4, 5, { qam(16), qam(4) }, 12, "none", noise::white_per_channel, 0.15 },
        { "Golden", 2, 2, unequal(qam(16), 4), 11, "golden" },
        { "GoldenColoured",
          2,
          3,
          { qam(4), psk(8), moved(qam(4), 1.2), moved(qam(4), 0.9) },
          7,
          "golden",
          noise::coloured,
          0.1 },
        { "TastBpsk", 3, 3, unequal(bpsk, 9), 1, "tast" },
        { "Perfect", 4, 4, unequal(qam(4), 16), 6, "perfect" },
        { "Alamouti64Qam", 2, 1, { qam(64) }, 18, "alamouti" },
        { "AlamoutiEightPsk", 2, 2, { psk(8) }, 5, "alamouti" },
        { "AlamoutiColoured", 2, 2, { off_centre, bpsk }, 9, "alamouti", noise::coloured, 0.1 },
    };
}

#define RUN_ON_LINKS(suite, links)                                                                 \
    INSTANTIATE_TEST_SUITE_P(, suite, testing::ValuesIn(links),                                    \
                             [](const auto& info) { return info.param.name; })

// What LLRs tell about the bits that were sent, in bit for each bit.
inline double information(const std::vector<float>& llrs, const std::vector<uint8_t>& sent)
{
    double doubt = 0;
    for (size_t i = 0; i < sent.size(); i++)
        doubt += std::log2(1 + std::exp(sent[i] ? -llrs.at(i) : llrs.at(i)));
    return 1 - doubt / sent.size();
}

inline size_t errors(const std::vector<uint8_t>& bits, const std::vector<uint8_t>& sent)
{
    size_t count = 0;
    for (size_t i = 0; i < sent.size(); i++)
        count += bits.at(i) != sent[i];
    return count;
}

} // namespace reference

#endif
