// SPDX-License-Identifier: GPL-3.0-or-later
#include "workload.h"

#include <sbstack/qam.h>

#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>

#include <algorithm>
#include <sstream>
#include <stdexcept>

namespace bench {
namespace {

constexpr size_t n_calls = 8;
constexpr float two_pi = 6.2831853F;
// Priors that carry about half a bit of information, as in a receiver's second iteration.
constexpr float prior_deviation = 2;

complexes constellation(const std::string& name)
{
    std::istringstream text(name);
    int order = 0;
    std::string kind;
    text >> order >> kind;
    if (order < 2 || order > SBSTACK_MAX_POINTS || (order & (order - 1)) ||
        (kind != "qam" && kind != "psk" && name != "16apsk"))
        throw std::runtime_error("constellation is '" + name +
                                 "'; it must be 16apsk, or a power of two from 2 to 4096 "
                                 "followed by qam or psk");
    complexes points(order);
    if (kind == "qam") {
        sbstack_error error;
        check(sbstack_qam(order, points.data(), &error), error);
    } else if (kind == "psk") {
        for (int i = 0; i < order; i++)
            points[i ^ i >> 1] = std::polar(1.F, two_pi * i / order);
    } else {
        const float ratio = 2.85F, inner = std::sqrt(16 / (4 + 12 * ratio * ratio));
        for (int i = 0; i < order; i++)
            points[i] = i < 12 ? std::polar(ratio * inner, two_pi * (i + 0.5F) / 12)
                               : std::polar(inner, two_pi * (i + 0.5F) / 4);
    }
    return points;
}

struct source {
    boost::random::mt19937 engine;

    float real() { return boost::random::normal_distribution<float>()(engine); }
    sbstack_complex circular() { return sbstack_complex{ real(), real() } * std::sqrt(0.5F); }
};

void add_signal(const workload& work, call& input, source& random)
{
    const size_t n_tx = work.system.n_tx, n_rx = work.system.n_rx;
    for (size_t vector = 0; vector < work.vectors; vector++) {
        const sbstack_complex* h = work.channel(input, vector);
        for (size_t tx = 0; tx < n_tx; tx++) {
            const complexes& points = work.points[tx];
            const size_t label = random.engine() % points.size();
            for (size_t rx = 0; rx < n_rx; rx++)
                input.samples[vector * n_rx + rx] += h[rx * n_tx + tx] * points[label];
            for (int bit = label_bits(points); work.system.priors && bit--;) {
                const float mean = (label >> bit & 1 ? 0.5F : -0.5F) * prior_deviation;
                input.prior.push_back(prior_deviation * (mean + random.real()));
            }
        }
    }
}

// A Gaussian interferer whose direction holds for the call.
void add_interferer(const workload& work, double over_noise_db, call& input, source& random)
{
    const size_t n_rx = work.system.n_rx;
    const float gain = std::sqrt(work.noise_var * std::pow(10, over_noise_db / 10));
    complexes direction(n_rx);
    std::generate(direction.begin(), direction.end(), [&] { return gain * random.circular(); });
    for (size_t row = 0; row < n_rx; row++)
        for (size_t column = 0; column < n_rx; column++)
            input.noise_cov.push_back(direction[row] * std::conj(direction[column]) +
                                      float(row == column ? work.noise_var : 0));
    for (size_t vector = 0; vector < work.vectors; vector++) {
        const sbstack_complex symbol = random.circular();
        for (size_t rx = 0; rx < n_rx; rx++)
            input.samples[vector * n_rx + rx] += direction[rx] * symbol;
    }
}

void require(const char* name, double value, double low, double high)
{
    if (value >= low && value <= high)
        return;
    std::ostringstream text;
    text << name << " is " << value << "; it must be from " << low << " to " << high;
    throw std::runtime_error(text.str());
}

} // namespace

void check(sbstack_status status, const sbstack_error& error)
{
    if (status != SBSTACK_OK)
        throw std::runtime_error(error.message);
}

std::string scenario::name() const
{
    std::ostringstream text;
    text << (soft ? "soft " : "hard ") << n_tx << 'x' << n_rx << ' ';
    for (const auto& one : constellations)
        text << one << (&one == &constellations.back() ? ' ' : '/');
    text << snr_db << " dB, " << (carriers > 1 ? "OFDM " : "") << "held " << hold;
    if (priors)
        text << ", priors";
    if (interferer_db)
        text << ", interferer";
    for (const auto& [option, value] : options)
        text << ", " << option << '=' << value;
    return text.str();
}

workload::workload(const scenario& system, size_t call_vectors, unsigned seed) : system(system)
{
    require("--tx", system.n_tx, 1, SBSTACK_MAX_STREAMS);
    require("--rx", system.n_rx, 1, SBSTACK_MAX_ANTENNAS);
    require("--snr", system.snr_db, -100, 200);
    require("--interferer", system.interferer_db.value_or(0), -100, 50);
    require("--carriers", system.carriers, 1, SBSTACK_MAX_CARRIERS);
    require("--hold", system.hold, 1, 1e6 / system.carriers);
    require("--batch", call_vectors, 1, 1e6);

    const size_t n_tx = system.n_tx, n_rx = system.n_rx, given = system.constellations.size();
    if (given != 1 && given != n_tx)
        throw std::runtime_error("--constellation takes one name, or one for each stream");
    for (size_t tx = 0; tx < n_tx; tx++) {
        points.push_back(constellation(system.constellations[tx % given]));
        bits += label_bits(points.back());
    }
    const size_t sets = std::max<size_t>(1, call_vectors / (system.hold * system.carriers));
    vectors = sets * system.hold * system.carriers;
    noise_var = n_tx * std::pow(10, -system.snr_db / 10);

    source random{ boost::random::mt19937(seed) };
    const float deviation = std::sqrt(noise_var);
    calls.resize(n_calls);
    for (call& input : calls) {
        std::generate_n(std::back_inserter(input.channels), sets * system.carriers * n_rx * n_tx,
                        [&] { return random.circular(); });
        std::generate_n(std::back_inserter(input.samples), vectors * n_rx,
                        [&] { return deviation * random.circular(); });
    }
    // Afterwards, so that a system has the same channels with and without priors or interferer.
    for (call& input : calls) {
        add_signal(*this, input, random);
        if (system.interferer_db)
            add_interferer(*this, *system.interferer_db, input, random);
    }
}

sbstack_batch workload::batch(const call& input) const
{
    sbstack_batch batch{};
    batch.items = vectors / system.carriers;
    batch.carriers = system.carriers;
    batch.hold = system.hold;
    batch.samples = input.samples.data();
    batch.channels = input.channels.data();
    batch.noise_var = system.interferer_db ? nullptr : &noise_var;
    batch.noise_cov = system.interferer_db ? input.noise_cov.data() : nullptr;
    batch.prior = system.priors ? input.prior.data() : nullptr;
    return batch;
}

const sbstack_complex* workload::channel(const call& input, size_t vector) const
{
    const size_t set = vector / (system.hold * system.carriers);
    const size_t matrix = set * system.carriers + vector % system.carriers;
    return &input.channels[matrix * system.n_rx * system.n_tx];
}

double workload::cost(const call& input, size_t vector, const float* decisions) const
{
    const sbstack_complex *y = &input.samples[vector * system.n_rx], *h = channel(input, vector);
    std::vector<std::complex<double>> miss(y, y + system.n_rx);
    for (int tx = 0; tx < system.n_tx; tx++) {
        size_t label = 0;
        for (int bit = label_bits(points[tx]); bit--;)
            label = 2 * label + (*decisions++ > 0);
        for (int rx = 0; rx < system.n_rx; rx++)
            miss[rx] -= h[rx * system.n_tx + tx] * points[tx][label];
    }
    double total = 0;
    for (const auto& value : miss)
        total += std::norm(value);
    return total / noise_var;
}

} // namespace bench
