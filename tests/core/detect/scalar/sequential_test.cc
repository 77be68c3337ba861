// SPDX-License-Identifier: GPL-3.0-or-later
// The exact decoders of the scalar backend against exhaustive search, and SB-Stack's own options.
#include "reference.h"

#include <gtest/gtest.h>

using namespace reference;

namespace {

const option sb_stack("algorithm", "sb-stack");

options with(options chosen, const option& more)
{
    chosen.push_back(more);
    return chosen;
}

// Sizes, constellations and SNRs, with and without priors.
std::vector<problem> assorted_problems()
{
    generator random(1);
    const struct {
        int n_tx, n_rx;
        std::vector<samples> constellations;
    } links[] = {
        { 1, 1, { qam(1024) } },
        { 2, 2, { qam(16) } },
        { 2, 5, { grid(3, 2) } },
        { 4, 4, { qam(4) } },
        { 6, 6, { grid(1, 0), grid(0, 2) } },
        { 3, 3, { psk(8) } },
        { 2, 2, { random.shuffled(qam(16)) } },
        { 2, 3, { random.cloud(16) } },
        { 3, 4, { qam(16), psk(8), grid(1, 0) } },
        { 4, 2, { qam(4) } },
        { 3, 1, { qam(16), psk(4), psk(8) } },
    };
    std::vector<problem> problems;
    for (const auto& link : links) {
        for (const double snr_db : { -5, 8, 20, 40 }) {
            for (const double prior : { 0, 3, 300 }) {
                problems.push_back(
                    random.make(link.n_tx, link.n_rx, link.constellations, snr_db, 4));
                if (prior > 0)
                    random.add_priors(problems.back(), prior);
            }
        }
    }
    return problems;
}

void expect_best_points(const problem& p, const std::vector<uint8_t>& bits)
{
    for (size_t v = 0; v < p.vectors; v++) {
        const exhaustive all(p, v);
        ASSERT_NEAR(all.cost(&bits[v * p.bits()]), all.best(), 1e-3) << p.n_tx << "x" << p.n_rx;
    }
}

void expect_max_log(const problem& p, const options& chosen, double clip)
{
    const auto llrs = detector(p, with(chosen, { "llr_clip", clip })).soft(p.batch());
    for (size_t v = 0; v < p.vectors; v++) {
        const exhaustive all(p, v);
        for (int b = 0; b < p.bits(); b++)
            ASSERT_NEAR(llrs[v * p.bits() + b], all.max_log(b, clip), 5e-3)
                << p.n_tx << "x" << p.n_rx << ", noise " << p.noise_var << ", bit " << b;
    }
}

class ExactDecoder : public testing::TestWithParam<options>
{
};

INSTANTIATE_TEST_SUITE_P(
    Scalar, ExactDecoder,
    testing::Values(options{ sb_stack }, options{ sb_stack, { "regularise", "on" } },
                    options{ sb_stack, { "regularise", "off" } },
                    options{ sb_stack, { "ordering", "natural" }, { "radius_rule", "fading" } },
                    options{ sb_stack, { "radius_rule", "noise" } },
                    options{ sb_stack, { "radius_rule", "fixed" }, { "squared_radius", 1e-3 } },
                    options{ { "algorithm", "exhaustive" } }, options{ { "algorithm", "sphere" } },
                    options{ { "algorithm", "schnorr-euchner" } },
                    options{ { "algorithm", "schnorr-euchner" }, { "ordering", "natural" } },
                    options{ { "algorithm", "fano" }, { "fano_step", 1e-4 } },
                    options{ { "algorithm", "stack" } },
                    options{ { "algorithm", "k-stack" }, { "stack_width", 4096 } }));

TEST_P(ExactDecoder, DecidesAsExhaustiveSearch)
{
    for (const auto& p : assorted_problems())
        expect_best_points(p, detector(p, GetParam()).hard(p.batch()));
}

TEST_P(ExactDecoder, GivesTheClippedExtrinsicMaxLogLlrs)
{
    for (const auto& p : assorted_problems())
        for (const double clip : { 4, 1000 })
            expect_max_log(p, GetParam(), clip);
}

TEST_P(ExactDecoder, ListsTheCheapestPointsWithTheirWholeCosts)
{
    const size_t size = 12;
    for (const auto& p : assorted_problems()) {
        const auto [bits, costs] = detector(p, GetParam()).candidates(p.batch(), size);
        for (size_t v = 0; v < p.vectors; v++) {
            const exhaustive all(p, v);
            const auto wanted = all.sorted();
            for (size_t i = 0; i < size; i++) {
                const double tolerance = 2e-3 + 1e-5 * wanted[i];
                ASSERT_NEAR(costs[v * size + i], wanted[i], tolerance);
                ASSERT_NEAR(all.cost(&bits[(v * size + i) * p.bits()]), wanted[i], tolerance);
            }
        }
    }
}

TEST_P(ExactDecoder, StaysExactOnDeadStreamsDeadAntennasEqualColumnsAndNoChannel)
{
    generator random(2);
    for (const auto& points : { qam(4), psk(8) }) {
        auto p = random.make(3, 3, { points }, 15, 20);
        for (size_t v = 0; v < p.vectors; v += 5) {
            for (int i = 0; i < 3; i++) {
                p.h(v, i, 1) = p.h(v + 1, 2, i) = 0;
                p.h(v + 2, i, 0) = p.h(v + 2, i, 2);
                p.h(v + 3, i, 0) = p.h(v + 3, i, 2) * 1.000001F;
                p.h(v + 4, i, 0) = p.h(v + 4, i, 1) = p.h(v + 4, i, 2) = 0;
            }
        }
        random.transmit(p);
        expect_best_points(p, detector(p, GetParam()).hard(p.batch()));
        expect_max_log(p, GetParam(), 50);
    }
}

TEST_P(ExactDecoder, GivesAFixedCostDetectorsLlrsWhereItIsCutShortAndExactOnesElsewhere)
{
    generator random(3);
    const auto p = random.make(3, 3, { qam(16) }, 10, 30);
    const auto mmse = detector(p, { { "algorithm", "mmse" } }).soft(p.batch());
    const auto layered = detector(p, { { "algorithm", "layered" } }).soft(p.batch());
    for (const auto& [max_nodes, mmse_share] :
         { std::pair(1.0, 1.0), { 20.0, 1.0 }, { 100.0, 1.0 / 16 } }) {
        detector limited(p, with(GetParam(), { "max_nodes", max_nodes }));
        std::vector<uint8_t> cut(p.vectors);
        sbstack_batch batch = p.batch();
        batch.truncated = cut.data();
        const auto llrs = limited.soft(batch);
        EXPECT_GT(limited.stats().truncated, 0);
        EXPECT_EQ(limited.stats().truncated, std::count(cut.begin(), cut.end(), 1));
        EXPECT_LE(limited.stats().nodes, p.vectors * (max_nodes + 4)); // a node's children
        for (size_t v = 0, i = 0; v < p.vectors; v++) {
            const exhaustive all(p, v);
            for (int b = 0; b < p.bits(); b++, i++) {
                const double fixed = layered[i] + mmse_share * (mmse[i] - layered[i]);
                ASSERT_NEAR(llrs[i], cut[v] ? fixed : all.max_log(b, 8), 1e-3);
            }
        }
    }
}

TEST(SbStack, TakesAMissingBitValueFromTheLastListedPoint)
{
    const auto p = generator(4).make(2, 2, { qam(16) }, 12, 50);
    const double max_cost = 4;
    const auto by_size = detector(p, { sb_stack, { "list_size", 6 } }).soft(p.batch());
    const auto by_cost = detector(p, { sb_stack, { "max_cost", max_cost } }).soft(p.batch());
    for (size_t v = 0; v < p.vectors; v++) {
        const exhaustive all(p, v);
        const auto costs = all.sorted();
        const double last = *(std::upper_bound(costs.begin() + 1, costs.end(), max_cost) - 1);
        for (int b = 0; b < p.bits(); b++) {
            EXPECT_NEAR(by_size[v * p.bits() + b], all.max_log(b, 8, costs[5]), 1e-3);
            EXPECT_NEAR(by_cost[v * p.bits() + b], all.max_log(b, 8, last), 2e-3);
            EXPECT_GT(by_cost[v * p.bits() + b] * all.max_log(b, 8), 0);
        }
    }
}

TEST(SbStack, CostRuleTakesInAnyNumberOfPoints)
{
    const auto p = generator(14).make(2, 2, { qam(256) }, 10, 10);
    for (const double max_cost : { 3.0, 7.0, 1e20 }) {
        const auto llrs = detector(p, { sb_stack, { "max_cost", max_cost } }).soft(p.batch());
        for (size_t v = 0; v < p.vectors; v++) {
            const exhaustive all(p, v);
            const auto costs = all.sorted();
            const double last = *(std::upper_bound(costs.begin() + 1, costs.end(), max_cost) - 1);
            for (int b = 0; b < p.bits(); b++)
                ASSERT_NEAR(llrs[v * p.bits() + b], all.max_log(b, 8, last), 2e-3);
        }
    }
}

TEST(SbStack, ListsAllPointsAndLeavesTheOtherPlacesEmpty)
{
    const auto p = generator(5).make(2, 2, { qam(4) }, 30, 1);
    const auto costs = detector(p, { sb_stack }).candidates(p.batch(), 20).second;
    EXPECT_NEAR(costs[15] / exhaustive(p, 0).sorted()[15], 1, 1e-5);
    EXPECT_EQ(costs[16], INFINITY);
}

TEST(SbStack, LogMapEqualsTheSumOverAllPoints)
{
    generator random(6);
    auto p = random.make(2, 2, { qam(16), psk(8) }, 8, 30);
    for (const double prior : { 0, 2 }) {
        random.add_priors(p, prior);
        for (const double size : { 0, 128 }) {
            const auto llrs =
                detector(p, { { "llr_rule", "log-map" }, { "list_size", size } }).soft(p.batch());
            for (size_t v = 0; v < p.vectors; v++)
                for (int b = 0; b < p.bits(); b++)
                    ASSERT_NEAR(llrs[v * p.bits() + b], exhaustive(p, v).log_map(b, 8), 1e-3);
        }
    }
}

TEST(SbStack, BiasTradesWorkForErrorsAndEndsAtDecisionFeedback)
{
    const auto p = generator(7).make(4, 4, { qam(16) }, 14, 500);
    uint64_t work = UINT64_MAX;
    for (const double bias : { 0.0, 0.5, 2.0 }) {
        detector biased(p, { sb_stack, { "bias", bias }, { "radius_rule", "noise" } });
        biased.hard(p.batch());
        EXPECT_LT(biased.stats().multiplications, work);
        work = biased.stats().multiplications;
    }
    const auto feedback = detector(p, { { "algorithm", "zf-dfe" } }).hard(p.batch());
    EXPECT_NE(detector(p, { sb_stack }).hard(p.batch()), feedback);
    for (const char* algorithm : { "auto", "sb-stack", "stack", "fano" })
        EXPECT_EQ(detector(p, { { "algorithm", algorithm }, { "bias", 1e6 } }).hard(p.batch()),
                  feedback)
            << algorithm;
}

TEST(SbStack, StaysExactWhenItsStackIsFull)
{
    const auto p = generator(8).make(6, 6, { qam(64) }, 10, 3);
    const option patient("max_nodes", 1e9);
    detector stack(p, { sb_stack, patient });
    const auto llrs = stack.soft(p.batch());
    EXPECT_GT(stack.stats().nodes, p.vectors << 18);
    const auto wanted =
        detector(p, { { "algorithm", "schnorr-euchner" }, patient }).soft(p.batch());
    for (size_t i = 0; i < llrs.size(); i++)
        EXPECT_NEAR(llrs[i], wanted[i], 1e-5);
}

TEST(SbStack, KeepsALargeClipTractable)
{
    const auto p = generator(9).make(4, 4, { qam(64) }, 25, 50);
    detector stack(p, { sb_stack, { "llr_clip", 1e6 } });
    stack.soft(p.batch());
    EXPECT_LT(stack.stats().nodes / p.vectors, (1 << 24) / 500);
}

TEST(SbStack, IgnoresAWrongOrMissingNoiseHint)
{
    auto p = generator(10).make(3, 3, { qam(16) }, 12, 20);
    const auto wanted = detector(p, { { "algorithm", "exhaustive" } }).hard(p.batch());
    for (const double hint : { 0.0, 1e-300, 1e-6, 1e6, 1e300 }) {
        p.noise_var = hint;
        for (const char* algorithm : { "sb-stack", "sphere", "schnorr-euchner", "stack" })
            for (const char* regularise : { "on", "off" })
                EXPECT_EQ(detector(p, { { "algorithm", algorithm }, { "regularise", regularise } })
                              .hard(p.batch()),
                          wanted)
                    << algorithm << " with " << hint;
    }
}

TEST(SbStack, FactorsEachCarrierOnceUntilItsChannelChanges)
{
    auto p = generator(11).make(2, 2, { qam(16) }, 20, 60);
    auto batch = p.batch();
    batch.carriers = 6;
    batch.items = batch.hold = 10;
    detector stack(p, { sb_stack });
    stack.hard(batch);
    stack.soft(batch);
    EXPECT_EQ(stack.stats().factorisations, 6);
    p.h(3, 1, 1) *= -1;
    EXPECT_EQ(stack.soft(batch), detector(p, { sb_stack }).soft(batch));
    EXPECT_EQ(stack.stats().factorisations, 7);
}

TEST(SbStack, StopsALongSearchWhenCancelled)
{
    const auto p = generator(12).make(16, 16, { qam(256) }, -20, 1);
    int polls = 0;
    auto batch = p.batch();
    batch.context = &polls;
    batch.cancelled = [](void* count) { return ++*static_cast<int*>(count) > 3; };
    detector stack(p, { sb_stack, { "max_nodes", 1e18 } });
    std::vector<uint8_t> bits(p.bits());
    EXPECT_EQ(sbstack_detect_bits(stack.get(), &batch, bits.data(), nullptr), SBSTACK_CANCELLED);
}

TEST(SbStack, KeepsToANodeBudgetAndLendsItToHardVectors)
{
    const auto p = generator(13).make(4, 4, { qam(16) }, 16, 2000);
    detector unlimited(p, { sb_stack });
    unlimited.hard(p.batch());
    const double mean = double(unlimited.stats().nodes) / p.vectors;

    detector ample(p, { sb_stack, { "node_budget", 2 * mean } });
    ample.hard(p.batch());
    EXPECT_LT(ample.stats().truncated, 3);
    detector tight(p, { sb_stack, { "node_budget", mean / 2 } });
    tight.hard(p.batch());
    EXPECT_LT(tight.stats().nodes, 0.52 * unlimited.stats().nodes);
}

} // namespace
