// SPDX-License-Identifier: GPL-3.0-or-later
// MMSE, expectation propagation and layered detection against plain versions, on every link.
#include "detect/fixed/plain.h"

using namespace reference;

namespace {

const priors every_prior[] = { priors::zero, priors::random, priors::strong, priors::wrong,
                               priors::huge };
constexpr double clip = 20;

class FixedCost : public testing::TestWithParam<radio_link>
{
protected:
    // Small links get a few registers of vectors, and large ones part of one.
    static transmission send(priors kind)
    {
        const auto& l = GetParam();
        const transmission one(l, 1);
        const size_t work = one.symbols * one.bits() * one.constellations[0].size();
        return { l, work > 4000 || l.n_rx > 16 ? 3U : 19U, kind };
    }

    static void expect_propagation(const options& chosen, int passes, priors kind)
    {
        SCOPED_TRACE(testing::Message() << passes << " passes, priors " << static_cast<int>(kind));
        const transmission t = send(kind);
        answers(t, [=](const real_model& m) {
            return plain_propagation::detect(m, passes);
        }).expect_from(t, chosen, clip);
    }

    static void expect_layered(priors kind)
    {
        SCOPED_TRACE(testing::Message() << "priors " << static_cast<int>(kind));
        const transmission t = send(kind);
        answers(t, [](const real_model& m) {
            return plain_layered::detect(m);
        }).expect_from(t, { { "algorithm", "layered" }, { "root_points", 4096 } }, clip);
    }
};

TEST_P(FixedCost, MmseMatchesAPlainOne)
{
    expect_propagation({ { "algorithm", "mmse" } }, 1, priors::none);
}

TEST_P(FixedCost, MmseWithPriorsMatchesPlainInterferenceCancellation)
{
    for (const priors kind : every_prior)
        expect_propagation({ { "algorithm", "mmse" } }, 1, kind);
}

TEST_P(FixedCost, EpMatchesAPlainOne)
{
    for (const int passes : { 1, 2, 7 })
        expect_propagation({ { "algorithm", "ep" }, { "passes", 1.0 * passes } }, passes,
                           priors::none);
    for (const priors kind : { priors::random, priors::wrong, priors::huge })
        expect_propagation({ { "algorithm", "ep" }, { "passes", 3 } }, 3, kind);
}

TEST_P(FixedCost, LayeredWithAFullWindowMatchesAPlainLord)
{
    expect_layered(priors::none);
    for (const priors kind : every_prior)
        expect_layered(kind);
}

RUN_ON_LINKS(FixedCost, every_kind_of_link());

TEST(Layered, IsExactForTwoStreamsWithAFullWindow)
{
    for (const auto& l : every_kind_of_link())
        for (const priors kind : { priors::none, priors::random }) {
            const transmission t(l, 9, kind);
            if (t.symbols > 2 || t.bits() > 12)
                continue;
            SCOPED_TRACE(l.name);
            answers(t, std::mem_fn(&real_model::exhaustive))
                .expect_from(t, { { "algorithm", "layered" }, { "root_points", 4096 } }, 1000);
        }
}

// Points outside a window are estimated, which can only lower a bit's margin.
TEST(Layered, WithAWindowIsNeverSurerThanAPlainLordAndDecidesAlike)
{
    struct windowed {
        int n, order, side;
        double snr_db;
    };
    for (const auto& [n, order, side, snr_db] : { windowed{ 4, 16, 3, 11 },
                                                  { 3, 16, 3, 5 },
                                                  { 8, 16, 3, 13 },
                                                  { 4, 16, 1, 11 },
                                                  { 3, 64, 2, 17 },
                                                  { 4, 64, 4, 18 },
                                                  { 5, 64, 5, 10 },
                                                  { 4, 256, 4, 27 } })
        for (const priors kind : { priors::none, priors::zero }) {
            SCOPED_TRACE(testing::Message() << n << " of " << order << ", side " << side);
            const transmission t({ "", n, n, { qam(order) }, snr_db }, 19, kind);
            const answers want(
                t, [ranks = side](const real_model& m) { return plain_layered::detect(m, ranks); });
            for (const char* simd : instruction_sets()) {
                detector d(t, { { "algorithm", "layered" },
                                { "root_points", 1.0 * side * side },
                                { "llr_clip", clip },
                                { "simd", simd } });
                EXPECT_TRUE(want.match(d.hard(t.whole())));
                EXPECT_EQ(d.stats().nodes, t.vectors * n * side * side);
                const auto llrs = d.soft(t.whole());
                const bool flips_every_bit = 4 * side * side > order;
                if (flips_every_bit) {
                    EXPECT_TRUE(want.match(llrs, clip));
                }
                for (size_t i = 0; i < llrs.size(); i++) {
                    const double lord = want.verdicts[i / t.bits()].extrinsic(i % t.bits());
                    ASSERT_GE(llrs[i], std::min(lord, 0.0) - 0.01) << i;
                    ASSERT_LE(llrs[i], std::max(lord, 0.0) + 0.01) << i;
                }
            }
        }
}

TEST(Mmse, GivesTheClosedFormForTwoStreamsOnOneAntenna)
{
    // Each stream sees the other as noise, so an LLR is 2 sqrt(2) h* y / (N + |the other h|^2).
    problem p = generator(1).make(2, 1, { qam(4) }, 3, 19);
    std::vector<float> want;
    for (size_t i = 0; i < 2 * p.vectors; i++) {
        const complex h = p.channels[i], other = p.channels[i ^ 1], y = p.received[i / 2];
        const complex llr = std::sqrt(8.0) * std::conj(h) * y / (p.noise_var + std::norm(other));
        want.insert(want.end(), { static_cast<float>(llr.real()), static_cast<float>(llr.imag()) });
    }
    for (const char* simd : instruction_sets()) {
        detector d(p, { { "algorithm", "mmse" }, { "llr_clip", 1000 }, { "simd", simd } });
        EXPECT_TRUE(llrs_agree(d.soft(p.batch()), want));
    }
}

} // namespace
