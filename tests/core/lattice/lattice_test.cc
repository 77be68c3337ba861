// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference.h"

#include <sbstack/lattice.h>

#include <gtest/gtest.h>

using namespace reference;

namespace {

using vector = std::vector<double>;

struct lattice {
    lattice(vector matrix, size_t columns, const options& chosen = {})
        : basis(std::move(matrix)), n(columns), rows(basis.size() / n)
    {
        status = sbstack_lattice_create(&core, basis.data(), rows, n, make_options(chosen).get(),
                                        &error);
    }
    lattice(const lattice&) = delete;
    ~lattice() { sbstack_lattice_destroy(core); }

    template <typename T>
    double distance(const T* x, const vector& target) const
    {
        double sum = 0;
        for (size_t i = 0; i < rows; i++) {
            double part = target[i];
            for (size_t j = 0; j < n; j++)
                part -= basis[i * n + j] * x[j];
            sum += part * part;
        }
        return sum;
    }

    // The squared distances of the points found, each checked against its coordinates.
    vector nearest(const vector& target, size_t size, sbstack_lattice_query query = {})
    {
        query.targets = target.data();
        query.count = 1;
        vector distances(size);
        found.assign(size * n, 0);
        status =
            sbstack_lattice_nearest(core, &query, size, found.data(), distances.data(), &error);
        for (size_t i = 0; status == SBSTACK_OK && i < size && distances[i] < INFINITY; i++)
            EXPECT_NEAR(distances[i] / distance(&found[i * n], target), 1, 1e-6);
        return distances;
    }

    // Those of every point within `reach` of the centre in each coordinate, in order.
    vector box(const vector& target, const std::vector<int64_t>& centre,
               const std::vector<int>& reach) const
    {
        vector distances, x(n);
        for (size_t index = 0;; index++) {
            size_t rest = index;
            for (size_t j = 0; j < n; rest /= 2 * reach[j++] + 1)
                x[j] = centre[j] + int(rest % (2 * reach[j] + 1)) - reach[j];
            if (rest)
                break;
            distances.push_back(distance(x.data(), target));
        }
        std::sort(distances.begin(), distances.end());
        return distances;
    }

    vector basis;
    size_t n, rows;
    sbstack_lattice* core = nullptr;
    sbstack_status status;
    sbstack_error error{};
    std::vector<int64_t> found;
};

vector normal(generator& random, size_t size, double spread = 1)
{
    vector values(size);
    for (auto& value : values)
        value = random.gaussian().real() * spread;
    return values;
}

// Close enough to orthogonal that a small box holds the nearest points.
vector tame_basis(generator& random, size_t rows, size_t n)
{
    auto basis = normal(random, rows * n, 0.4);
    for (size_t j = 0; j < n; j++)
        basis[j * n + j] += 1.5;
    return basis;
}

const option unreduced("reduce", 0.0), natural("ordering", "natural");

TEST(Lattice, EveryAlgorithmAndRadiusRuleFindsTheNearestPointsOfABox)
{
    generator random(1);
    sbstack_lattice_query noisy{};
    noisy.noise_var = 0.05;
    for (int trial = 0; trial < 12; trial++) {
        const size_t n = 1 + trial % 4, rows = n + trial % 3;
        const auto basis = tame_basis(random, rows, n), target = normal(random, rows);
        const auto wanted =
            lattice(basis, n).box(target, std::vector<int64_t>(n), std::vector<int>(n, 7));
        for (const char* algorithm : { "auto", "sb-stack", "sphere", "schnorr-euchner" }) {
            for (const char* rule : { "auto", "noise", "fading", "fixed" }) {
                for (const option& preparation : { option("reduce", 1), unreduced }) {
                    lattice l(basis, n,
                              { { "algorithm", algorithm }, { "radius_rule", rule }, preparation });
                    EXPECT_NEAR(l.nearest(target, 1, noisy)[0], wanted[0], 1e-9);
                    const auto got = l.nearest(target, 9, noisy);
                    for (size_t i = 0; i < got.size(); i++)
                        ASSERT_NEAR(got[i], wanted[i], 1e-9) << algorithm << " " << rule;
                }
            }
        }
    }
}

TEST(Lattice, FindsTheSamePointsThroughASkewedBasisAtAnyScale)
{
    generator random(2);
    const size_t n = 8;
    auto basis = normal(random, n * n, 100);
    for (auto& entry : basis)
        entry = std::round(entry);
    const auto target = normal(random, n, 1000);
    const double wanted = lattice(basis, n, { unreduced }).nearest(target, 1)[0];
    for (int step = 0; step < 60; step++)
        for (size_t i = 0; i < n; i++)
            basis[i * n + step * 3 % n] += basis[i * n + (step * 3 + 5) % n] * (step % 3 - 1);
    for (const int exponent : { 0, -400, 400 }) {
        auto scaled_basis = basis, scaled_target = target;
        for (auto* values : { &scaled_basis, &scaled_target })
            for (auto& value : *values)
                value = std::ldexp(value, exponent);
        const double got = lattice(scaled_basis, n).nearest(scaled_target, 1)[0];
        EXPECT_NEAR(std::ldexp(got, -2 * exponent) / wanted, 1, 1e-9);
    }
}

TEST(Lattice, RegionSearchFindsTheBestOfItsBoxEvenWhenTheStackIsFull)
{
    generator random(3);
    for (int trial = 0; trial < 20; trial++) {
        const auto basis = normal(random, 25), target = normal(random, 5, 3);
        const std::vector<int> none(5), reach = { 2, 0, 1, 3, 1 };
        lattice l(basis, 5,
                  { unreduced, natural, { "algorithm", trial % 2 ? "auto" : "sb-stack" } });
        sbstack_lattice_query query{};
        query.region = none.data();
        EXPECT_EQ(l.nearest(target, 2, query)[1], INFINITY);
        const auto wanted = l.box(target, l.found, reach);
        query.region = reach.data();
        const auto got = l.nearest(target, 200, query);
        for (size_t i = 0; i < got.size(); i++)
            ASSERT_NEAR(got[i], wanted[i], 1e-8);
    }
}

TEST(Lattice, VisitsTheTwoHundredAndFortyRootsOfE8AndTheOrigin)
{
    vector basis(64), origin(8);
    for (int j = 0; j < 8; j++) {
        basis[j * 8 + j] = j ? 1 : 2;
        if (j > 0 && j < 7)
            basis[(j - 1) * 8 + j] = -1;
        basis[j * 8 + 7] = 0.5;
    }
    lattice e8(basis, 8);
    int visits = 0;
    sbstack_lattice_query query{};
    query.targets = origin.data();
    query.count = 1;
    query.context = &visits;
    const auto count = [](void* total, size_t, const int64_t*, double) {
        return ++*static_cast<int*>(total) < 1000;
    };
    EXPECT_EQ(sbstack_lattice_visit(e8.core, &query, 2, count, nullptr), SBSTACK_OK);
    EXPECT_EQ(visits, 241);
    EXPECT_EQ(sbstack_lattice_visit(e8.core, &query, 1e6, count, nullptr), SBSTACK_CANCELLED);
    EXPECT_EQ(visits, 1000);
}

TEST(Lattice, SaysSoWhenItCannotFinishOrIsCancelled)
{
    generator random(4);
    const auto basis = normal(random, 40 * 40), target = normal(random, 40, 10);
    lattice hurried(basis, 40, { { "max_nodes", 1000 } });
    hurried.nearest(target, 1);
    EXPECT_EQ(hurried.status, SBSTACK_UNFINISHED);
    EXPECT_STREQ(hurried.error.message,
                 "the search for target 0 did not finish within max_nodes = 1000");

    lattice slow(basis, 40, { unreduced });
    sbstack_lattice_query query{};
    query.cancelled = [](void*) { return true; };
    slow.nearest(target, 1, query);
    EXPECT_EQ(slow.status, SBSTACK_CANCELLED);
}

TEST(Lattice, DoesNotCallASkewedBasisDependent)
{
    const auto refusal = [](const vector& basis, const options& chosen = {}) {
        return std::string(lattice(basis, size_t(std::sqrt(basis.size())), chosen).error.message);
    };
    const auto says = [](const std::string& message, const char* cause) {
        return message.find("too skewed") != std::string::npos &&
               message.find(cause) != std::string::npos;
    };
    const double big = 0x1p50; // every determinant here is a product of the diagonal
    EXPECT_PRED2(says, refusal({ 1, 0x1p60, 0, 1 }), "entries of 2^53");
    EXPECT_PRED2(says, refusal({ 1, big, 0, 1 }, { unreduced }), "unless reduce is on");
    EXPECT_PRED2(says, refusal({ 1, big, 0, 0, 1, big, 0, 0, 1 }), "coefficients of 2^53");
    EXPECT_PRED2(says, refusal({ 0.5, 1e18, 0, 0.3 }), "53 bits");
    EXPECT_PRED2(says, refusal({ 1e-200, 0, 0, 1e200 }), "53 bits");
    EXPECT_EQ(refusal({ 1, big, 0, 1 }), "");

    const char* dependent = "the columns of the basis are linearly dependent";
    EXPECT_EQ(refusal({ 1, 0x1p60, 3, 0x3p60 }), dependent);
    EXPECT_EQ(refusal({ 1, big, 0, 0, 1, big, 0, 0, 0 }), dependent);
}

TEST(Lattice, RefusesWhatIsNoBasisAndTargetsOutOfReach)
{
    const char* dependent = "the columns of the basis are linearly dependent";
    for (const option& preparation : { option("reduce", 1), unreduced }) {
        EXPECT_STREQ(lattice({ 2, 3, 4, 6 }, 2, { preparation }).error.message, dependent);
        EXPECT_STREQ(lattice({ 0.1, 0.3, 0.7, 2.1 }, 2, { preparation }).error.message, dependent);
        EXPECT_STREQ(lattice({ 0, 0, 0, 0 }, 2, { preparation }).error.message, dependent);
    }
    EXPECT_EQ(lattice({ 1, NAN, 0, 1 }, 2).status, SBSTACK_INVALID);
    EXPECT_EQ(lattice({ 1, 2 }, 2).status, SBSTACK_INVALID);
    EXPECT_EQ(lattice(vector(65 * 65), 65).status, SBSTACK_INVALID);
    EXPECT_EQ(lattice({ 1 }, 1, { { "algorithm", "zf" } }).status, SBSTACK_INVALID);

    lattice integers({ 1 }, 1);
    for (const double target : { 1e17, 1e308, double(NAN) }) {
        integers.nearest({ target }, 1);
        EXPECT_EQ(integers.status, SBSTACK_INVALID);
    }
    integers.nearest({ 1e15 + 0.75 }, 1);
    EXPECT_EQ(integers.found[0], 1000000000000001);
}

} // namespace
