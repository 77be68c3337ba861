// SPDX-License-Identifier: GPL-3.0-or-later
// One vector of any link as a real quadratic form, for plain detectors in double precision.
#ifndef SBSTACK_TESTS_REAL_MODEL_H
#define SBSTACK_TESTS_REAL_MODEL_H

#include "detect/links.h"

#include <numeric>
#include <set>
#include <utility>

namespace reference {

using reals = std::vector<double>;
using matrix = std::vector<reals>;
using labels = std::vector<int>;

// Gauss-Jordan elimination, for a positive definite matrix.
template <typename T>
std::vector<std::vector<T>> inverse(std::vector<std::vector<T>> a)
{
    for (size_t k = 0; k < a.size(); k++) {
        const T per_pivot = 1.0 / std::exchange(a[k][k], 1);
        for (T& entry : a[k])
            entry *= per_pivot;
        for (size_t i = 0; i < a.size(); i++) {
            if (i == k)
                continue;
            const T factor = std::exchange(a[i][k], 0);
            for (size_t j = 0; j < a.size(); j++)
                a[i][j] -= factor * a[k][j];
        }
    }
    return a;
}

inline double dot(const reals& a, const reals& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// The step of a grid with square cells whose neighbours differ in one bit, or else 0.
inline double gray_step(const samples& points)
{
    double step = INFINITY;
    for (size_t m = 1; m < points.size(); m++)
        step = std::min<double>(step, std::abs(points[m] - points[0]));
    std::set<long> ranks[2];
    size_t neighbours = 0;
    for (size_t m = 0; m < points.size(); m++) {
        const complex place = complex(points[m] - points[0]) / step;
        ranks[0].insert(std::lround(100 * place.real()));
        ranks[1].insert(std::lround(100 * place.imag()));
        for (int b = 0; b < bits_of(points); b++)
            neighbours += std::abs(std::abs(points[m] - points[m ^ 1U << b]) / step - 1) < 1e-3;
    }
    const size_t columns = ranks[0].size(), rows = ranks[1].size();
    const bool full = columns * rows == points.size();
    return full && neighbours == 2 * (2 * points.size() - columns - rows) ? step : 0;
}

// With z the symbols' real and imaginary parts in turn, a point costs z' G z - 2 b' z, and what the
// priors charge for it.
class real_model
{
public:
    real_model(const transmission& t, size_t v)
        : symbols(t.symbols), axes(2 * t.symbols), gram(axes, reals(axes)), matched(axes),
          constellations(t.constellations), d_prior(t.bits())
    {
        std::vector<std::vector<complex>> covariance(t.n_rx);
        for (int i = 0; i < t.n_rx * t.n_rx; i++)
            covariance[i / t.n_rx].push_back(t.covariance(v, i / t.n_rx, i % t.n_rx));
        const auto weights = inverse(covariance);
        const int rows = t.slots * t.n_rx;
        std::vector<std::vector<complex>> columns(axes);
        for (int a = 0; a < axes; a++)
            for (int row = 0; row < rows; row++)
                columns[a].push_back(t.response(v, row, a / 2, a % 2 ? complex(0, 1) : 1));
        for (int a = 0; a < axes; a++)
            for (int row = 0; row < rows; row++) {
                complex weighed = 0;
                for (int rx = 0; rx < t.n_rx; rx++)
                    weighed += weights[row % t.n_rx][rx] * columns[a][row - row % t.n_rx + rx];
                matched[a] += (std::conj(weighed) * complex(t.received[v * rows + row])).real();
                for (int other = 0; other < axes; other++)
                    gram[a][other] += (std::conj(weighed) * columns[other][row]).real();
            }
        for (const auto& points : constellations)
            d_first_bit.push_back(d_first_bit.back() + bits_of(points));
        // Beyond this, a prior would leave no digits for the rest of a cost.
        for (size_t b = 0; b < d_prior.size() && !t.prior.empty(); b++)
            d_prior[b] = std::clamp(t.prior[v * t.bits() + b], -1e7F, 1e7F);
    }

    int bits() const { return d_first_bit.back(); }
    int size(int symbol) const { return static_cast<int>(constellations[symbol].size()); }

    double value(int axis, int label) const
    {
        const sbstack_complex point = constellations[axis / 2][label];
        return axis % 2 ? point.imag() : point.real();
    }

    double prior_cost(int symbol, int label) const
    {
        double cost = 0;
        for (int b = d_first_bit[symbol + 1] - 1; b >= d_first_bit[symbol]; b--, label >>= 1)
            cost += std::max(0.0, label & 1 ? -d_prior[b] : d_prior[b]);
        return cost;
    }

    double cost(const labels& point) const
    {
        double z[2 * SBSTACK_MAX_STREAMS], total = 0;
        for (int a = 0; a < axes; a++) {
            z[a] = value(a, point[a / 2]);
            const double cross = std::inner_product(z, z + a, gram[a].begin(), 0.0);
            total += z[a] * (gram[a][a] * z[a] + 2 * cross - 2 * matched[a]);
        }
        for (int s = 0; s < symbols; s++)
            total += prior_cost(s, point[s]);
        return total;
    }

    struct moments {
        double mean, variance;
    };

    // Of an axis, where the symbol's labels have these costs.
    moments moments_of(int axis, const reals& costs) const
    {
        const double least = *std::min_element(costs.begin(), costs.end());
        double total = 0, first = 0, second = 0;
        for (int m = 0; m < size(axis / 2); m++) {
            const double weight = std::exp(least - costs[m]);
            total += weight;
            first += weight * value(axis, m);
            second += weight * value(axis, m) * value(axis, m);
        }
        return { first / total, std::max(second / total - first * first / (total * total), 0.0) };
    }

    // Max-log detection over whatever it is offered.
    class verdict
    {
    public:
        explicit verdict(const real_model& m) : d_model(m), d_least(2 * m.bits(), INFINITY) {}

        void offer(int symbol, int label, double cost)
        {
            const auto& first = d_model.d_first_bit;
            for (int b = first[symbol + 1] - 1; b >= first[symbol]; b--, label >>= 1)
                d_least[2 * b + label % 2] = std::min(d_least[2 * b + label % 2], cost);
        }

        void offer(const labels& point)
        {
            const double cost = d_model.cost(point);
            for (int s = 0; s < d_model.symbols; s++)
                offer(s, point[s], cost);
        }

        double best() const { return std::min(d_least[0], d_least[1]); }
        double posterior(int b) const { return d_least[2 * b] - d_least[2 * b + 1]; }
        double extrinsic(int b) const { return posterior(b) - d_model.d_prior[b]; }

    private:
        const real_model& d_model;
        reals d_least; // [bit][value]
    };

    verdict exhaustive() const
    {
        verdict found(*this);
        labels point(symbols);
        for (int carry = 0; carry < symbols;) {
            found.offer(point);
            for (carry = 0; carry < symbols && ++point[carry] == size(carry); carry++)
                point[carry] = 0;
        }
        return found;
    }

    int symbols, axes;
    matrix gram;
    reals matched;
    const std::vector<samples>& constellations;

private:
    reals d_prior;
    std::vector<int> d_first_bit{ 0 };
};

// What a plain detector makes of every vector.
struct answers {
    template <typename Detect>
    answers(const transmission& t, Detect detect)
    {
        models.reserve(t.vectors);
        for (size_t v = 0; v < t.vectors; v++)
            verdicts.push_back(detect(models.emplace_back(t, v)));
    }
    answers(const answers&) = delete;

    testing::AssertionResult match(const std::vector<float>& llrs, double clip) const
    {
        const size_t bits = models[0].bits();
        for (size_t i = 0; i < models.size() * bits; i++) {
            const double want = std::clamp(verdicts[i / bits].extrinsic(i % bits), -clip, clip);
            const double tolerance = 0.01 + 1e-3 * std::abs(want);
            if (!(std::abs(llrs.at(i) - want) <= tolerance))
                return testing::AssertionFailure() << "vector " << i / bits << ", bit " << i % bits
                                                   << ": " << llrs[i] << ", not " << want;
        }
        return testing::AssertionSuccess();
    }

    // A bit that is too close to call may go either way.
    testing::AssertionResult match(const std::vector<uint8_t>& decided) const
    {
        const size_t bits = models[0].bits();
        for (size_t i = 0; i < models.size() * bits; i++) {
            const double llr = verdicts[i / bits].posterior(i % bits);
            if (decided.at(i) > 1 || (decided[i] ? -llr : llr) > 0.005)
                return testing::AssertionFailure() << "vector " << i / bits << ", bit " << i % bits
                                                   << " goes against the LLR " << llr;
        }
        return testing::AssertionSuccess();
    }

    // On every instruction set.
    void expect_from(const transmission& t, const options& chosen, double clip) const
    {
        for (const char* simd : instruction_sets()) {
            detector d(t, t.settings(with(with(chosen, { "simd", simd }), { "llr_clip", clip })));
            EXPECT_TRUE(match(d.soft(t.whole()), clip)) << simd;
            EXPECT_TRUE(match(d.hard(t.whole()))) << simd;
            EXPECT_EQ(d.stats().truncated + d.stats().erased, 0U) << simd;
        }
    }

    std::vector<real_model> models;
    std::vector<real_model::verdict> verdicts;
};

} // namespace reference

#endif
