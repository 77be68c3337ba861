// SPDX-License-Identifier: GPL-3.0-or-later
// The inexact decoders, the operation counts, and what every algorithm must survive.
#include "reference.h"

#include <gtest/gtest.h>

using namespace reference;

namespace {

// Stream tx of a 2x2 link after the filter (H^H H + ridge I)^-1 H^H, and max-log for what remains.
double two_stream_linear_llr(problem& p, size_t v, int tx, int bit, double ridge)
{
    const complex own[] = { p.h(v, 0, tx), p.h(v, 1, tx) };
    const complex other[] = { p.h(v, 0, 1 - tx), p.h(v, 1, 1 - tx) };
    const auto inner = [](const complex* a, const complex* b) {
        return std::conj(a[0]) * b[0] + std::conj(a[1]) * b[1];
    };
    const complex share = inner(other, own) / (inner(other, other) + ridge);
    const complex filter[] = { own[0] - share * other[0], own[1] - share * other[1] };
    const complex y[] = { p.received[2 * v], p.received[2 * v + 1] };
    const double variance =
        std::norm(inner(filter, other)) + p.noise_var * inner(filter, filter).real();

    const auto& points = p.constellations[tx];
    double least[] = { INFINITY, INFINITY };
    for (size_t label = 0; label < points.size(); label++) {
        double& slot = least[label >> (bits_of(points) - 1 - bit) & 1];
        const complex error = inner(filter, y) - inner(filter, own) * complex(points[label]);
        slot = std::min(slot, std::norm(error) / variance);
    }
    return least[0] - least[1];
}

size_t symbol_errors(const problem& p, const options& chosen)
{
    detector d(p, chosen);
    const auto batch = p.batch();
    std::vector<uint16_t> labels(p.sent.size());
    EXPECT_EQ(sbstack_detect_labels(d.get(), &batch, labels.data(), nullptr), SBSTACK_OK);
    size_t errors = 0;
    for (size_t i = 0; i < labels.size(); i++)
        errors += labels[i] != p.sent[i];
    return errors;
}

sbstack_stats work(const problem& p, const options& chosen)
{
    detector d(p, chosen);
    d.hard(p.batch());
    return d.stats();
}

TEST(Linear, ZfAndMmseMatchTheirTextbookFilters)
{
    generator random(1);
    for (const auto& points : { qam(64), psk(8), random.shuffled(qam(16)) }) {
        auto p = random.make(2, 2, { points }, 10, 30);
        for (const bool mmse : { false, true }) {
            detector linear(p, { { "algorithm", mmse ? "mmse" : "zf" }, { "llr_clip", 1e6 } });
            const auto llrs = linear.soft(p.batch());
            const auto bits = linear.hard(p.batch());
            const size_t width = bits_of(points);
            for (size_t i = 0; i < llrs.size(); i++) {
                const double wanted = two_stream_linear_llr(p, i / width / 2, i / width % 2,
                                                            i % width, mmse ? p.noise_var : 0);
                ASSERT_NEAR(llrs[i], wanted, 1e-3);
                ASSERT_EQ(bits[i], wanted > 0);
            }
        }
    }
}

TEST(Linear, FeedbackAndMmseEachLowerTheErrorRateButNotToMl)
{
    for (const auto& points : { qam(4), psk(8) }) {
        const auto p = generator(2).make(4, 4, { points }, 16, 3000);
        const auto errors = [&](const char* name) {
            return symbol_errors(p, { { "algorithm", name } });
        };
        EXPECT_LT(errors("mmse"), errors("zf"));
        EXPECT_LT(errors("zf-dfe"), errors("zf"));
        EXPECT_LT(errors("mmse-dfe"), std::min(errors("mmse"), errors("zf-dfe")));
        EXPECT_LT(errors("sb-stack"), errors("mmse-dfe"));
    }
}

TEST(KStack, RunsFromDecisionFeedbackToMlAsItWidens)
{
    const auto p = generator(3).make(4, 4, { qam(16) }, 18, 1000);
    const auto errors = [&](double width) {
        return symbol_errors(p, { { "algorithm", "k-stack" }, { "stack_width", width } });
    };
    EXPECT_EQ(errors(1), symbol_errors(p, { { "algorithm", "zf-dfe" } }));
    EXPECT_LT(errors(4), errors(1));
    EXPECT_EQ(errors(256), symbol_errors(p, { { "algorithm", "sb-stack" } }));
}

TEST(Fano, EndsWithinOneStepOfTheBestCost)
{
    const auto p = generator(4).make(3, 3, { qam(16) }, 10, 100);
    const auto bits = detector(p, { { "algorithm", "fano" }, { "fano_step", 2 } }).hard(p.batch());
    for (size_t v = 0; v < p.vectors; v++) {
        const exhaustive all(p, v);
        EXPECT_LE(all.cost(&bits[v * p.bits()]), all.best() + 2);
    }
}

TEST(ListDecoders, ListTrueCostsInOrderFromTheMlPoint)
{
    generator random(5);
    const size_t size = 6;
    for (const auto& points : { qam(16), psk(8), grid(2, 0) }) {
        auto p = random.make(2, 3, { points }, 10, 50);
        random.add_priors(p, 1);
        for (const std::string name : { "list-sphere", "shifted-sphere" }) {
            const auto [bits, costs] =
                detector(p, { { "algorithm", name.c_str() } }).candidates(p.batch(), size);
            for (size_t v = 0; v < p.vectors; v++) {
                const exhaustive all(p, v);
                const float* listed = &costs[v * size];
                EXPECT_NEAR(listed[0], all.best(), 1e-3);
                EXPECT_TRUE(name == "list-sphere" || listed[size - 1] < INFINITY);
                for (size_t i = 1; i < size && listed[i] < INFINITY; i++) {
                    EXPECT_GT(listed[i], listed[i - 1]);
                    EXPECT_NEAR(listed[i], all.cost(&bits[(v * size + i) * p.bits()]), 1e-3);
                }
            }
        }
    }
}

TEST(ListDecoders, UnconstrainedListIsExactUpToItsRadius)
{
    const auto p = generator(6).make(2, 2, { qam(16) }, 12, 50);
    const auto llrs = detector(p, { { "algorithm", "unconstrained-list-sphere" },
                                    { "radius_rule", "fixed" },
                                    { "squared_radius", 12 },
                                    { "llr_clip", 100 } })
                          .soft(p.batch());
    for (size_t v = 0; v < p.vectors; v++)
        for (int b = 0; b < p.bits(); b++)
            EXPECT_NEAR(llrs[v * p.bits() + b], exhaustive(p, v).max_log(b, 100, 12), 1e-3);
}

// One noiseless 2x2 16-QAM vector through the identity has four levels of four branches. The
// centres along one path take 0 + 1 + 2 + 3 multiplications.
TEST(Counts, FollowTheDocumentedRule)
{
    generator random(7);
    auto p = random.make(2, 2, { qam(16) }, 60, 1);
    p.channels = { 1, 0, 0, 1 };
    random.transmit(p);
    const struct {
        const char* algorithm;
        uint64_t nodes, multiplications;
    } cases[] = {
        { "zf", 4, 6 },
        { "zf-dfe", 4, 6 },
        { "mmse", 4, 6 + 4 },
        { "sb-stack", 4, 6 + 4 * 2 + 4 * 2 },
        { "sphere", 4, 6 + 4 * 2 + 4 * 2 },
        { "schnorr-euchner", 7, 6 + 7 * 2 },
        { "stack", 16, 6 + 16 * 2 },
        { "exhaustive", 340, 4 * 1 + 16 * 2 + 64 * 3 + 340 * 2 },
    };
    for (const auto& c : cases) {
        const auto stats = work(p, { { "algorithm", c.algorithm } });
        EXPECT_EQ(stats.nodes, c.nodes) << c.algorithm;
        EXPECT_EQ(stats.multiplications, c.multiplications) << c.algorithm;
    }
}

TEST(Counts, SbStackSavesOverTheSphereDecoderAsAnIndependentModelFound)
{
    const struct {
        const char* rule;
        double snr_db, saving;
    } cases[] = { { "fading", 5, 0.17 },
                  { "fading", 15, 0.33 },
                  { "fading", 20, 0.46 },
                  { "noise", 5, 0.66 },
                  { "noise", 20, 0.50 } };
    for (const auto& c : cases) {
        const auto p = generator(8).make(4, 4, { qam(16) }, c.snr_db, 4000);
        const auto count = [&](const char* algorithm) {
            return double(work(p, { { "algorithm", algorithm },
                                    { "ordering", "natural" },
                                    { "radius_rule", c.rule } })
                              .multiplications);
        };
        EXPECT_NEAR(1 - count("sb-stack") / count("sphere"), c.saving, 0.03)
            << c.rule << " " << c.snr_db;
    }
}

TEST(Baselines, NameWhatTheyLack)
{
    auto p = generator(9).make(8, 8, { qam(64) }, 20, 1);
    EXPECT_THROW(detector(p, { { "algorithm", "exhaustive" } }), std::invalid_argument);
    p.noise_var = 0;
    try {
        detector(p, { { "algorithm", "mmse" } }).hard(p.batch());
        FAIL();
    } catch (const std::invalid_argument& refusal) {
        EXPECT_STREQ(refusal.what(), "algorithm 'mmse' needs noise_var");
    }
}

class EveryAlgorithm : public testing::TestWithParam<const char*>
{
protected:
    static options chosen() { return { { "algorithm", GetParam() } }; }
    static std::vector<float> soft(const problem& p)
    {
        return detector(p, chosen()).soft(p.batch());
    }
    static std::vector<uint8_t> hard(const problem& p)
    {
        return detector(p, chosen()).hard(p.batch());
    }
};

INSTANTIATE_TEST_SUITE_P(Scalar, EveryAlgorithm,
                         testing::Values("sb-stack", "exhaustive", "zf", "zf-dfe", "mmse",
                                         "mmse-dfe", "sphere", "schnorr-euchner", "fano", "stack",
                                         "k-stack", "k-best", "list-sphere",
                                         "unconstrained-list-sphere", "shifted-sphere"));

TEST_P(EveryAlgorithm, AnswersTheSameAtAnyScale)
{
    const auto p = generator(10).make(3, 3, { qam(16) }, 14, 30);
    const auto llrs = soft(p);
    for (const float scale : { 1e-30F, 1e-12F, 32767.0F, 1e12F, 1e30F }) {
        auto scaled = p;
        for (auto* values : { &scaled.channels, &scaled.received })
            for (auto& value : *values)
                value *= scale;
        scaled.noise_var *= double(scale) * scale;
        EXPECT_EQ(hard(scaled), hard(p)) << scale;
        const auto got = soft(scaled);
        for (size_t i = 0; i < llrs.size(); i++)
            ASSERT_NEAR(got[i], llrs[i], 1e-3) << scale;
    }
}

TEST_P(EveryAlgorithm, SaturatesWithTheRightSignOnANoiselessSignal)
{
    for (const auto& points : { qam(16), psk(8) }) {
        auto p = generator(11).make(2, 2, { points }, 400, 20);
        for (const double noise_var : { 1e-9, 1e-20, 1e-300 }) {
            p.noise_var = noise_var;
            const auto llrs = soft(p);
            const auto bits = hard(p);
            const size_t width = bits_of(points);
            for (size_t i = 0; i < llrs.size(); i++) {
                const bool one = p.sent[i / width] >> (width - 1 - i % width) & 1;
                ASSERT_EQ(llrs[i], one ? 8 : -8) << noise_var;
                ASSERT_EQ(bits[i], one) << noise_var;
            }
        }
    }
}

TEST_P(EveryAlgorithm, KnowsNothingOfADeadStreamOrThroughAnAllZeroChannel)
{
    generator random(12);
    auto p = random.make(2, 3, { qam(4) }, 30, 2);
    for (int rx = 0; rx < 3; rx++)
        p.h(0, rx, 0) = p.h(1, rx, 0) = p.h(1, rx, 1) = 0;
    random.transmit(p);
    const auto llrs = soft(p);
    for (const int unknown : { 0, 1, 4, 5, 6, 7 })
        EXPECT_NEAR(llrs[unknown], 0, 1e-9) << unknown;
    EXPECT_GT(p.sent[1] & 2 ? llrs[2] : -llrs[2], 3);
    EXPECT_GT(p.sent[1] & 1 ? llrs[3] : -llrs[3], 3);
}

TEST_P(EveryAlgorithm, StaysFiniteOnExtremeNumbers)
{
    generator random(13);
    for (const int n_rx : { 1, 3 }) {
        auto p = random.make(2, n_rx, { qam(16), psk(8) }, 10, 16);
        const float scales[] = { 1e-44F, 1e-20F, 1, 1e37F };
        for (size_t v = 0; v < p.vectors; v++) {
            for (int rx = 0; rx < n_rx; rx++) {
                p.received[v * n_rx + rx] *= scales[v % 4];
                p.h(v, rx, 0) *= scales[v / 4];
                p.h(v, rx, 1) *= scales[(v + n_rx) / 4 % 4];
            }
        }
        for (const double noise_var : { 1e-300, 1.0, 1e300 }) {
            p.noise_var = noise_var;
            hard(p);
            for (const float llr : soft(p))
                ASSERT_LE(std::abs(llr), 8);
        }
    }
}

TEST_P(EveryAlgorithm, ErasesOnlyTheVectorsThatAreNotFinite)
{
    generator random(14);
    auto p = random.make(2, 2, { qam(4) }, 10, 5);
    random.add_priors(p, 1);
    auto wanted = soft(p);
    p.received[2] = NAN;
    p.h(2, 1, 0) = INFINITY;
    p.prior[13] = NAN;
    std::fill(&wanted[4], &wanted[16], 0);
    detector d(p, chosen());
    EXPECT_EQ(d.soft(p.batch()), wanted);
    EXPECT_EQ(d.stats().erased, 3);
}

} // namespace
