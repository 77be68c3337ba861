// SPDX-License-Identifier: GPL-3.0-or-later
// The exact detector's short cuts against exhaustive search: seeds, and two dense streams.
#include "detect/real_model.h"

using namespace reference;

namespace {

// The sequential stack takes no short cuts, and reaches sizes that enumeration cannot.
void expect_the_stacks_llrs(const transmission& t, double clip)
{
    const options chosen = t.settings({ { "llr_clip", clip } });
    const auto want = detector(t, with(chosen, { "algorithm", "sb-stack" })).soft(t.whole());
    for (const char* simd : instruction_sets())
        EXPECT_TRUE(llrs_agree(detector(t, with(chosen, { "simd", simd })).soft(t.whole()), want))
            << simd << ", clip " << clip;
}

std::vector<radio_link> enumerable_links()
{
    std::vector<radio_link> small;
    for (const auto& l : every_kind_of_link())
        if (transmission(l, 1).bits() <= 16 && l.n_rx <= 16)
            small.push_back(l);
    return small;
}

using Exact = testing::TestWithParam<radio_link>;

// Wide clips and low SNRs make a search long enough to be seeded.
TEST_P(Exact, MatchesExhaustiveSearchAtAnyClip)
{
    for (const priors kind : { priors::none, priors::random, priors::wrong }) {
        SCOPED_TRACE(static_cast<int>(kind));
        const transmission t(GetParam(), transmission(GetParam(), 1).bits() > 12 ? 2 : 19, kind);
        const answers want(t, std::mem_fn(&real_model::exhaustive));
        for (const double clip : { 1, 8, 16, 40, 10000 })
            want.expect_from(t, {}, clip);
    }
}

RUN_ON_LINKS(Exact, enumerable_links());

TEST(SeededSearch, MatchesTheStackWhereTheSeedsAreOftenWrong)
{
    for (const radio_link& l : { radio_link{ "", 4, 4, { qam(16) }, 8 },
                                 { "", 4, 4, { relabelled(qam(64)) }, 18 },
                                 { "", 6, 6, { qam(16), qam(4) }, 9 },
                                 { "", 2, 2, { qam(16) }, 9, "golden", noise::coloured } })
        for (const priors kind : { priors::none, priors::strong, priors::wrong, priors::huge }) {
            SCOPED_TRACE(testing::Message()
                         << l.snr_db << " dB, priors " << static_cast<int>(kind));
            for (const double clip : { 8, 25 })
                expect_the_stacks_llrs(transmission(l, 37, kind), clip);
        }
}

TEST(SeededSearch, DoesNotEnumerateDeadStreams)
{
    for (const auto& [n, order, dead] : { std::tuple(4, 64, 3), { 4, 256, 4 }, { 8, 16, 4 } })
        for (const priors kind : { priors::none, priors::random }) {
            SCOPED_TRACE(testing::Message() << dead << " of " << n << ", priors " << (int)kind);
            transmission t({ "", n, n, { qam(order) }, 12 }, 5, kind);
            for (size_t i = 0; i < t.channels.size(); i += n)
                std::fill_n(&t.channels[i], dead, 0);
            generator random(2);
            t.transmit(random);
            expect_the_stacks_llrs(t, 8);
            detector d(t);
            d.soft(t.whole());
            EXPECT_LT(d.stats().nodes, 30000 * t.vectors);
        }
}

TEST(TwoDenseStreams, MatchTheStackAtAnySnrAndClip)
{
    const std::vector<samples> pairs[] = { { qam(256) },
                                           { relabelled(qam(1024)) },
                                           { qam(4096), qam(4) },
                                           { grid(1, 0), grid(4, 3) },
                                           { moved(qam(256), 3, { 1, 2 }), grid(6, 1) } };
    for (const auto& pair : pairs)
        for (const int n_rx : { 1, 2 })
            for (const double snr_db : { 10, 25, 40 }) {
                SCOPED_TRACE(testing::Message() << "pair " << &pair - pairs << " on " << n_rx
                                                << " antennas at " << snr_db << " dB");
                const transmission t({ "", 2, n_rx, pair, snr_db }, snr_db < 20 ? 3 : 19);
                for (const double clip : { 0.5, 8.0, 60.0 })
                    expect_the_stacks_llrs(t, clip);
            }
}

TEST(TwoDenseStreams, GiveTheSameLlrsInAnyCompany)
{
    const transmission t({ "", 2, 2, { qam(256) }, 24 }, 101);
    for (const char* simd : instruction_sets()) {
        detector d(t, { { "simd", simd } });
        const auto together = d.soft(t.whole());
        for (size_t v = 0; v < t.vectors; v++) {
            const auto alone = d.soft(t.part(v, 1));
            ASSERT_TRUE(std::equal(alone.begin(), alone.end(), &together[v * t.bits()])) << v;
        }
    }
}

} // namespace
