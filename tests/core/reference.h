// SPDX-License-Identifier: GPL-3.0-or-later
// Random problems, their exhaustive solutions, and a detector that takes them.
#ifndef SBSTACK_TESTS_REFERENCE_H
#define SBSTACK_TESTS_REFERENCE_H

#include <sbstack/detector.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

namespace reference {

using complex = std::complex<double>;
using samples = std::vector<sbstack_complex>;
constexpr double pi = 3.14159265358979323846;

// A Gray-labelled grid of unit energy, I bits then Q bits. grid(1, 0) is BPSK.
inline samples grid(int i_bits, int q_bits)
{
    const int columns = 1 << i_bits, rows = 1 << q_bits;
    const double scale = std::sqrt(3.0 / (columns * columns + rows * rows - 2));
    samples points(columns * rows);
    for (int i = 0; i < columns; i++)
        for (int q = 0; q < rows; q++)
            points[(i ^ i >> 1) << q_bits | (q ^ q >> 1)] =
                complex(2 * i - columns + 1, 2 * q - rows + 1) * scale;
    return points;
}

inline int bits_of(const samples& points) { return __builtin_ctz(points.size()); }
inline samples qam(int order) { return grid(__builtin_ctz(order) / 2, __builtin_ctz(order) / 2); }

inline samples psk(int order)
{
    samples points(order);
    for (int m = 0; m < order; m++)
        points[m ^ m >> 1] = std::polar(1.0, 2 * pi * m / order);
    return points;
}

// One link with many vectors, each through a channel of its own.
struct problem {
    int n_tx = 0, n_rx = 0;
    std::vector<samples> constellations; // one for each stream
    size_t vectors = 0;
    double noise_var = 1;
    samples channels, received; // [vector][rx][tx] and [vector][rx]
    std::vector<uint16_t> sent; // [vector][tx]
    std::vector<float> prior;   // [vector][bit], or empty

    int bits() const
    {
        int total = 0;
        for (const auto& points : constellations)
            total += bits_of(points);
        return total;
    }

    sbstack_complex& h(size_t v, int rx, int tx) { return channels[(v * n_rx + rx) * n_tx + tx]; }

    sbstack_batch batch() const
    {
        sbstack_batch made{};
        made.items = vectors;
        made.hold = 1;
        made.samples = received.data();
        made.channels = channels.data();
        made.noise_var = &noise_var;
        made.prior = prior.empty() ? nullptr : prior.data();
        return made;
    }
};

class generator
{
public:
    explicit generator(unsigned seed) : d_engine(seed) {}

    double uniform() { return (d_engine() + 0.5) / 4294967296.0; }

    complex gaussian()
    {
        const double radius = std::sqrt(-std::log(uniform()));
        return std::polar(radius, 2 * pi * uniform());
    }

    samples shuffled(samples points)
    {
        for (size_t i = points.size() - 1; i > 0; i--)
            std::swap(points[i], points[d_engine() % (i + 1)]);
        return points;
    }

    // Points with no structure at all, and a mean that is not zero.
    samples cloud(int size)
    {
        samples points(size);
        for (auto& point : points)
            point = gaussian() + 0.3;
        return points;
    }

    // Rayleigh channels. The constellations repeat until each stream has one.
    problem make(int n_tx, int n_rx, const std::vector<samples>& constellations, double snr_db,
                 size_t vectors)
    {
        problem p;
        p.n_tx = n_tx;
        p.n_rx = n_rx;
        p.vectors = vectors;
        p.noise_var = n_tx * std::pow(10, -snr_db / 10);
        for (int tx = 0; tx < n_tx; tx++)
            p.constellations.push_back(constellations[tx % constellations.size()]);
        p.channels.resize(vectors * n_rx * n_tx);
        for (auto& entry : p.channels)
            entry = gaussian();
        transmit(p);
        return p;
    }

    // Sends new symbols through the problem's channels.
    void transmit(problem& p)
    {
        p.sent.clear();
        p.received.clear();
        for (size_t v = 0; v < p.vectors; v++) {
            for (const auto& points : p.constellations)
                p.sent.push_back(d_engine() % points.size());
            for (int rx = 0; rx < p.n_rx; rx++) {
                complex y = gaussian() * std::sqrt(p.noise_var);
                for (int tx = 0; tx < p.n_tx; tx++)
                    y += complex(p.h(v, rx, tx)) *
                         complex(p.constellations[tx][p.sent[v * p.n_tx + tx]]);
                p.received.emplace_back(y);
            }
        }
    }

    void add_priors(problem& p, double spread)
    {
        p.prior.resize(p.vectors * p.bits());
        for (auto& llr : p.prior)
            llr = gaussian().real() * spread;
    }

private:
    std::mt19937 d_engine;
};

// Every point of one vector. A point's number is its output bits, the first on top.
class exhaustive
{
public:
    exhaustive(const problem& p, size_t v)
        : d_bits(p.bits()), d_prior(d_bits), d_costs(1U << d_bits)
    {
        if (!p.prior.empty())
            std::copy_n(&p.prior[v * d_bits], d_bits, d_prior.begin());
        for (size_t point = 0; point < d_costs.size(); point++) {
            for (int rx = 0; rx < p.n_rx; rx++) {
                complex error = p.received[v * p.n_rx + rx];
                for (int tx = 0, shift = d_bits; tx < p.n_tx; tx++) {
                    const auto& points = p.constellations[tx];
                    shift -= bits_of(points);
                    error -= complex(p.channels[(v * p.n_rx + rx) * p.n_tx + tx]) *
                             complex(points[point >> shift & (points.size() - 1)]);
                }
                d_costs[point] += std::norm(error) / p.noise_var;
            }
            for (int b = 0; b < d_bits && !p.prior.empty(); b++)
                d_costs[point] += std::max(0.0, bit(point, b) ? -d_prior[b] : d_prior[b]);
        }
    }

    double best() const { return *std::min_element(d_costs.begin(), d_costs.end()); }

    double cost(const uint8_t* bits) const
    {
        size_t point = 0;
        for (int b = 0; b < d_bits; b++)
            point = point << 1 | bits[b];
        return d_costs[point];
    }

    std::vector<double> sorted() const
    {
        auto costs = d_costs;
        std::sort(costs.begin(), costs.end());
        return costs;
    }

    // Extrinsic max-log. No point counts as costlier than `ceiling`, which gives a list's LLRs.
    double max_log(int b, double clip, double ceiling = INFINITY) const
    {
        double least[] = { ceiling, ceiling };
        for (size_t point = 0; point < d_costs.size(); point++)
            least[bit(point, b)] = std::min(least[bit(point, b)], d_costs[point]);
        return std::clamp(least[0] - least[1] - d_prior[b], -clip, clip);
    }

    double log_map(int b, double clip) const
    {
        double sum[] = { 0, 0 };
        const double least = best();
        for (size_t point = 0; point < d_costs.size(); point++)
            sum[bit(point, b)] += std::exp(least - d_costs[point]);
        return std::clamp(std::log(sum[1] / sum[0]) - d_prior[b], -clip, clip);
    }

private:
    bool bit(size_t point, int b) const { return point >> (d_bits - 1 - b) & 1; }

    int d_bits;
    std::vector<double> d_prior, d_costs;
};

struct option {
    option(const char* key, double value) : name(key), number(value) {}
    option(const char* key, const char* value) : name(key), text(value) {}

    const char* name;
    const char* text = nullptr;
    double number = 0;
};
using options = std::vector<option>;

inline std::shared_ptr<sbstack_options> make_options(const options& chosen)
{
    std::shared_ptr<sbstack_options> set(sbstack_options_create(), sbstack_options_destroy);
    sbstack_error error{};
    for (const auto& o : chosen)
        if (o.text ? sbstack_options_set_text(set.get(), o.name, o.text, &error)
                   : sbstack_options_set_number(set.get(), o.name, o.number, &error))
            throw std::invalid_argument(error.message);
    return set;
}

// The C API, with failures thrown as std::invalid_argument.
class detector
{
public:
    explicit detector(const problem& p, const options& chosen = {})
    {
        const auto set = make_options(chosen);
        std::vector<sbstack_constellation> constellations;
        constellations.reserve(p.constellations.size());
        for (const auto& points : p.constellations)
            constellations.push_back({ points.data(), points.size() });
        check(sbstack_detector_create(&d_core, p.n_tx, p.n_rx, constellations.data(),
                                      constellations.size(), set.get(), &d_error));
    }
    detector(const detector&) = delete;
    detector& operator=(const detector&) = delete;
    ~detector() { sbstack_detector_destroy(d_core); }

    sbstack_detector* get() const { return d_core; }
    sbstack_stats stats() const { return sbstack_detector_stats(d_core); }

    std::vector<uint8_t> hard(const sbstack_batch& batch)
    {
        std::vector<uint8_t> bits(output_size(batch));
        check(sbstack_detect_bits(d_core, &batch, bits.data(), &d_error));
        return bits;
    }

    std::vector<float> soft(const sbstack_batch& batch)
    {
        std::vector<float> llrs(output_size(batch));
        check(sbstack_detect_llrs(d_core, &batch, llrs.data(), &d_error));
        return llrs;
    }

    std::pair<std::vector<uint8_t>, std::vector<float>> candidates(const sbstack_batch& batch,
                                                                   size_t size)
    {
        std::vector<uint8_t> bits(output_size(batch) * size);
        std::vector<float> costs(vectors(batch) * size);
        check(sbstack_detect_candidates(d_core, &batch, size, bits.data(), costs.data(), &d_error));
        return { bits, costs };
    }

private:
    static size_t vectors(const sbstack_batch& b)
    {
        return b.items * std::max<size_t>(b.carriers, 1);
    }

    size_t output_size(const sbstack_batch& batch) const
    {
        return vectors(batch) * sbstack_detector_shape(d_core).bits;
    }

    void check(sbstack_status status) const
    {
        if (status != SBSTACK_OK)
            throw std::invalid_argument(d_error.message);
    }

    sbstack_detector* d_core = nullptr;
    sbstack_error d_error{};
};

} // namespace reference

#endif
