// SPDX-License-Identifier: GPL-3.0-or-later
// The fixed-cost detectors as their papers give them: one vector at a time, and with no economies.
#ifndef SBSTACK_TESTS_FIXED_PLAIN_H
#define SBSTACK_TESTS_FIXED_PLAIN_H

#include "detect/real_model.h"

namespace reference {

// Expectation propagation. Its first pass is MMSE, with interference cancellation given priors.
class plain_propagation
{
public:
    static real_model::verdict detect(const real_model& m, int passes)
    {
        plain_propagation p(m);
        for (int pass = 1; pass < passes; pass++)
            p.move_sites(std::max(first_least_variance / (1 << (pass - 1)), least_variance));
        real_model::verdict found(m);
        for (int s = 0; s < m.symbols; s++) {
            const reals costs = p.label_costs(s);
            for (int label = 0; label < m.size(s); label++)
                found.offer(s, label, costs[label]);
        }
        return found;
    }

private:
    // The product's schedule. Variances are in squared steps of the constellation.
    static constexpr double damping = 0.4, first_least_variance = 1.0 / 32, least_variance = 1e-6;

    // It charges precision z^2 - 2 pull z.
    struct gaussian {
        double precision = 0, pull = 0;
    };

    explicit plain_propagation(const real_model& m) : d_model(m), d_cavities(m.axes)
    {
        for (const samples& points : m.constellations) {
            const double step = gray_step(points);
            d_squared_steps.push_back(step > 0 ? step * step
                                               : 6 * energy_of(points) / points.size());
        }
        for (int a = 0; a < m.axes; a++)
            d_sites.push_back(fit(a, least_variance));
        find_cavities();
    }

    reals label_costs(int s) const
    {
        reals costs;
        for (int label = 0; label < d_model.size(s); label++) {
            costs.push_back(d_model.prior_cost(s, label));
            for (const int a : { 2 * s, 2 * s + 1 }) {
                const double z = d_model.value(a, label);
                costs.back() += (d_cavities[a].precision * z - 2 * d_cavities[a].pull) * z;
            }
        }
        return costs;
    }

    gaussian fit(int a, double least) const
    {
        const auto [mean, variance] = d_model.moments_of(a, label_costs(a / 2));
        const double precision = 0.5 / std::max(variance, least * d_squared_steps[a / 2]);
        return { precision, precision * mean };
    }

    void find_cavities()
    {
        matrix joint = d_model.gram;
        reals pull = d_model.matched;
        for (int a = 0; a < d_model.axes; a++) {
            joint[a][a] += d_sites[a].precision;
            pull[a] += d_sites[a].pull;
        }
        const matrix spread = inverse(joint);
        for (int a = 0; a < d_model.axes; a++)
            d_cavities[a] = { 1 / spread[a][a] - d_sites[a].precision,
                              dot(spread[a], pull) / spread[a][a] - d_sites[a].pull };
    }

    void move_sites(double least)
    {
        for (int a = 0; a < d_model.axes; a++) {
            const bool varies = d_model.moments_of(a, reals(d_model.size(a / 2))).variance > 0;
            const gaussian joint = fit(a, least), cavity = d_cavities[a];
            if (!varies || joint.precision <= 1.001 * cavity.precision)
                continue;
            gaussian& site = d_sites[a];
            site.precision += damping * (joint.precision - cavity.precision - site.precision);
            site.pull += damping * (joint.pull - cavity.pull - site.pull);
        }
        find_cavities();
    }

    const real_model& d_model;
    std::vector<gaussian> d_sites, d_cavities;
    reals d_squared_steps;
};

// LORD. Symbols that are still open count as Gaussian, with their constellations' moments.
class plain_layered
{
public:
    // Each root tries `side` ranks on each axis of a Gray grid, or all its points if that is 0.
    static real_model::verdict detect(const real_model& m, int side = 0)
    {
        const plain_layered l(m);
        real_model::verdict found(m);
        for (int root = 0; root < m.symbols; root++) {
            const std::vector<step> tree = l.grow(root);
            for (const int label : l.window(tree[0], side))
                found.offer(l.complete(tree, label));
        }
        return found;
    }

private:
    // A symbol's turn, with the error's covariance before each of its axes is decided.
    struct step {
        int symbol;
        matrix spread[2];
    };

    // Axes are scaled to u = (z - mean) / deviation, for which the Gaussian charges u^2.
    explicit plain_layered(const real_model& m) : d_model(m), d_spread(m.gram)
    {
        for (int a = 0; a < m.axes; a++) {
            const auto [mean, variance] = m.moments_of(a, reals(m.size(a / 2)));
            d_mean.push_back(mean);
            d_deviation.push_back(std::sqrt(2 * variance));
        }
        reals pull;
        for (int a = 0; a < m.axes; a++) {
            pull.push_back(d_deviation[a] * (m.matched[a] - dot(m.gram[a], d_mean)));
            for (int b = 0; b < m.axes; b++)
                d_spread[a][b] = m.gram[a][b] * d_deviation[a] * d_deviation[b] + (a == b);
        }
        d_spread = inverse(d_spread);
        for (const reals& row : d_spread)
            d_estimate.push_back(dot(row, pull));
        for (const samples& points : m.constellations)
            d_grid.push_back(gray_step(points) > 0);
    }

    double scaled(int a, int label) const
    {
        return d_deviation[a] > 0 ? (d_model.value(a, label) - d_mean[a]) / d_deviation[a] : 0;
    }

    // After the root come the sparsest constellations, and among those the least error variance.
    std::vector<step> grow(int root) const
    {
        std::vector<step> tree;
        std::set<int> open;
        for (int s = 0; s < d_model.symbols; s++)
            open.insert(s);
        matrix spread = d_spread;
        const auto rank = [&](int s) {
            return std::tuple(s != root, d_model.size(s),
                              spread[2 * s][2 * s] + spread[2 * s + 1][2 * s + 1]);
        };
        while (!open.empty()) {
            const int s = *std::min_element(open.begin(), open.end(),
                                            [&](int a, int b) { return rank(a) < rank(b); });
            open.erase(s);
            tree.push_back({ s, {} });
            for (const int a : { 2 * s, 2 * s + 1 }) {
                const matrix& before = tree.back().spread[a % 2] = spread;
                for (int i = 0; i < d_model.axes; i++)
                    for (int j = 0; j < d_model.axes; j++)
                        spread[i][j] -= before[i][a] * before[a][j] / before[a][a];
            }
        }
        return tree;
    }

    // The true cost that a label adds on each axis, without its priors.
    std::pair<double, double> axis_costs(const step& at, const reals& centre, int label) const
    {
        const int re = 2 * at.symbol, im = re + 1;
        const double u = scaled(re, label), v = scaled(im, label), error = u - centre[re];
        const double skewed = v - centre[im] - error * at.spread[0][im][re] / at.spread[0][re][re];
        return { error * error / at.spread[0][re][re] - u * u,
                 skewed * skewed / at.spread[1][im][im] - v * v };
    }

    // The cheapest label. On a Gray grid the real axis is decided first.
    int decide(const step& at, const reals& centre) const
    {
        const int s = at.symbol;
        std::tuple<double, int> column{ INFINITY, 0 }, best = column;
        for (int label = 0; d_grid[s] && label < d_model.size(s); label++)
            column = std::min(
                column,
                { axis_costs(at, centre, label).first + d_model.prior_cost(s, label), label });
        for (int label = 0; label < d_model.size(s); label++) {
            if (d_grid[s] &&
                std::abs(scaled(2 * s, label) - scaled(2 * s, std::get<1>(column))) > 1e-4)
                continue;
            const auto [re, im] = axis_costs(at, centre, label);
            best = std::min(best, { re + im + d_model.prior_cost(s, label), label });
        }
        return std::get<1>(best);
    }

    labels window(const step& at, int side) const
    {
        labels inside(d_model.size(at.symbol));
        std::iota(inside.begin(), inside.end(), 0);
        const size_t ranks = std::lround(std::sqrt(inside.size()));
        for (int axis = 0; side > 0 && ranks > static_cast<size_t>(side) && axis < 2; axis++) {
            const auto cost = [&](int label) {
                const auto [re, im] = axis_costs(at, d_estimate, label);
                return axis ? im : re;
            };
            std::sort(inside.begin(), inside.end(),
                      [&](int a, int b) { return cost(a) < cost(b); });
            inside.resize(inside.size() / ranks * side);
        }
        return inside;
    }

    labels complete(const std::vector<step>& tree, int root_label) const
    {
        labels point(d_model.symbols);
        reals centre = d_estimate;
        for (const step& at : tree) {
            point[at.symbol] = &at == tree.data() ? root_label : decide(at, centre);
            for (const int a : { 2 * at.symbol, 2 * at.symbol + 1 }) {
                const reals& spread = at.spread[a % 2][a];
                const double surprise = (scaled(a, point[at.symbol]) - centre[a]) / spread[a];
                for (int i = 0; i < d_model.axes; i++)
                    centre[i] += spread[i] * surprise;
            }
        }
        return point;
    }

    const real_model& d_model;
    matrix d_spread;
    reals d_mean, d_deviation, d_estimate;
    std::vector<bool> d_grid;
};

} // namespace reference

#endif
