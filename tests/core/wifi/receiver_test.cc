// SPDX-License-Identifier: GPL-3.0-or-later
// sbstack_wifi_receiver: its bands, what it reports, and how it is driven.
#include "each_set.h"
#include "wifi/link.h"
#include "wifi/receive/lateness.h"

#include <unistd.h>

namespace {

using namespace wifi_link;

class WifiBand : public EachSet
{
};
RUN_ON_EACH_SET(WifiBand);

TEST_P(WifiBand, GivesEachPacketItsFormatPlaceAndChannelOfTheBand)
{
    struct packet {
        wifi_format format;
        int primary;
        double centre;
    };
    const std::map<int, std::vector<packet>> bands = {
        { 20, { { legacy(7), 0, 0 }, { ht(20, 12), 0, 0 }, { vht(20, 8, 1).with_ldpc(), 0, 0 } } },
        { 40, { { legacy(0), 0, -10e6 }, { ht(20, 9), 1, 10e6 }, { ht(40, 7), 0, 0 } } },
        { 80,
          { { legacy(4), 0, -30e6 },
            { ht(20, 3), 1, -10e6 },
            { vht(20, 4, 2), 2, 10e6 },
            { legacy(1), 3, 30e6 },
            { ht(40, 13), 1, -20e6 },
            { vht(40, 0, 1), 2, 20e6 },
            { vht(80, 9, 2), 0, 0 } } },
    };
    for (const auto& [mhz, packets] : bands) {
        air link(mhz);
        antennas y(2);
        std::vector<size_t> starts;
        for (const auto& p : packets) {
            starts.push_back(y[0].size() + 3 * mhz + 1);
            add(y, link.travel(link.send(p.format, 40, 1, { { "primary", p.primary } }), 2),
                starts.back());
        }
        const receiver r = receive(link.noisy(y, 40), mhz);
        ASSERT_EQ(r.payloads(), link.sent) << mhz;
        EXPECT_EQ(r["preambles"], packets.size());
        for (size_t i = 0; i < packets.size(); i++) {
            const heard& frame = r.frames[i];
            EXPECT_EQ(frame.format.phy, packets[i].format.phy);
            EXPECT_EQ(frame.format.width, packets[i].format.width);
            EXPECT_EQ(frame.format.mcs, packets[i].format.mcs);
            EXPECT_EQ(frame.centre, packets[i].centre);
            EXPECT_NEAR(frame.time, starts[i] / (mhz * 1e6), 0.3e-6); // shifts are up to 0.2 us
        }
    }
}

TEST_P(WifiBand, TakesAChannelOutOfAnyHigherRateBesideDcAndAStrongerTone)
{
    for (const size_t step : { 3, 5 }) { // 53.3 and 32 MS/s, from 160
        const double rate = 160e6 / step, centre = step == 3 ? -14e6 : 5e6;
        air link;
        antennas dense(1), y(1);
        for (const auto& format : { vht(20, 8, 1), legacy(7) })
            add(dense, link.send(format, 100, 1, { { "oversampling", 8 }, { "window", 100 } }),
                dense[0].size() + 4000);
        for (size_t n = 0; n < dense[0].size(); n += step)
            y[0].push_back(dense[0][n]);
        const antennas tone =
            shifted({ samples(y[0].size(), 3) }, (centre + 13e6 * (centre < 0 ? 1 : -1)) / rate);
        y = shifted(y, centre / rate);
        add(y, { samples(y[0].size(), { 3, -4 }) }, 0);
        add(y, tone, 0);

        const receiver r = receive(link.noisy(y, 40), 20, { { "centre", centre } }, rate);
        ASSERT_EQ(r.payloads(), link.sent) << rate;
        EXPECT_NEAR(r.frames[0].offset, 4000.0 / step, 4);
        EXPECT_NEAR(r.frames[0].level_db, 0, 0.3);
        EXPECT_EQ(r.frames[0].centre, centre);
    }
}

TEST(WifiPackets, MeasuresLevelNoiseOffsetAndSeedInAnyBandAndAtHalfTheClock)
{
    for (const int mhz : { 10, 20, 80 }) {
        air link(std::max(mhz, 20));
        const auto format = mhz < 80 ? legacy(1) : vht(80, 1, 1);
        antennas y = link.send(format, 30, 1, { { "scrambler_seed", 77 } });
        const size_t size = y[0].size();
        y = { y[0], scaled(y, 0.5F)[0] };
        y = scaled(link.noisy(shifted(y, -40e3 / (mhz * 1e6)), 20), 0.01F);
        const receiver r = receive(y, mhz);
        ASSERT_EQ(r.payloads(), link.sent);
        const heard& frame = r.frames[0];
        EXPECT_NEAR(frame.levels[0], -40, 0.3);
        EXPECT_NEAR(frame.levels[1], -46, 0.3);
        EXPECT_NEAR(frame.level_db, -40 + 10 * std::log10(1.25 / 2), 0.3);
        EXPECT_NEAR(frame.noise_db, -60, 0.7);
        EXPECT_NEAR(frame.snr_db, 20 + 10 * std::log10(1.25 / 2), 0.7);
        EXPECT_NEAR(frame.frequency_offset, -40e3, 1e3);
        EXPECT_EQ(frame.scrambler_seed, 77);
        EXPECT_DOUBLE_EQ(frame.duration, size / (mhz * 1e6));
        EXPECT_NEAR(std::abs(frame.matrices[0] / frame.matrices[1]), 2, 0.4);
    }
}

TEST(WifiPackets, TakesALegacyDuplicateOnceAndSeesItsWidth)
{
    air link(80);
    antennas y(1);
    for (const int width : { 80, 40, 20 })
        add(y, link.send(legacy(2, width), 10, 1, { { "primary", 3 } }), y[0].size() + 200);
    const receiver r = receive(link.noisy(y, 25), 80, { { "primary", 3 } });
    ASSERT_EQ(r.payloads(), link.sent);
    for (size_t i = 0; i < 3; i++)
        EXPECT_EQ(r.frames[i].format.width, 80 >> i);
}

TEST(WifiPackets, TakesPacketsThatOverlapOnTwoChannelsInTheOrderOfTheirEnds)
{
    air link(40);
    antennas y = link.send(legacy(0), 100, 1, { { "primary", 0 } });
    add(y, link.send(ht(20, 1), 20, 1, { { "primary", 1 } }), 2000);
    y = link.noisy(y, 30);
    EXPECT_EQ(receive(y, 40).payloads(), (std::vector{ link.sent[1], link.sent[0] }));

    const receiver choosy = receive(y, 40, { { "primary", 0 } });
    EXPECT_EQ(choosy.payloads(), std::vector<bytes>{ link.sent[0] });
    EXPECT_EQ(choosy["skipped_off_primary"], 1U);
}

TEST(WifiPackets, NumbersTheFramesOfAnAggregateAndGivesFailedOnesOnRequest)
{
    air link;
    antennas y = link.send(ht(20, 1), 200, 3);
    const size_t middle = (720 + y[0].size()) / 2;
    std::fill_n(y[0].begin() + middle - 400, 800, 0); // longer than any silence that ends a packet
    y = link.noisy(y, 25);
    EXPECT_EQ(receive(y).payloads(), (std::vector{ link.sent[0], link.sent[2] }));

    const receiver r = receive(y, 20, { { "keep_failed", 1 } });
    ASSERT_EQ(r.frames.size(), 3U);
    for (size_t i = 0; i < 3; i++) {
        EXPECT_EQ(r.frames[i].subframe, i);
        EXPECT_EQ(r.frames[i].subframes, 3U);
        EXPECT_EQ(r.frames[i].crc_ok, i != 1);
    }
    EXPECT_EQ(r["frames"], 2U);
    EXPECT_EQ(r["failed_frames"], 1U);
    EXPECT_EQ(r["damaged_packets"], 1U);
}

// Packets of every generation at falling SNRs, so that some fail. Some break off.
antennas traffic(air& link, int mhz, int count)
{
    antennas y(2);
    for (int i = 0; i < count; i++) {
        const wifi_format formats[] = { legacy(i % 8), ht(20, 11), vht(mhz, 3, 1), ht(mhz, 4) };
        antennas x = link.send(formats[i % 4], 60, 1, { { "primary", i / 4 % (mhz / 20) } });
        x = resized(x, x[0].size() - (i % 7 == 5 ? 200 : 0));
        add(y, scaled(link.travel(x, 2), amplitude(-20.0 * i / count)), y[0].size() + 7 * i);
    }
    return link.noisy(y, 23);
}

TEST(WifiPackets, GivesTheSameForAnyThreadsAndAnyCuttingOfTheInput)
{
    for (const int mhz : { 20, 40 }) {
        air link(mhz);
        antennas y = traffic(link, mhz, 20);
        add(y, shifted(antennas(2, samples(y[0].size(), 0.2F)), 0.0731), 0);
        const double rate = mhz * 1.00002e6; // through the resampler, as a slow clock
        const receiver usual = receive(y, mhz, { { "keep_failed", 1 } }, rate);
        EXPECT_GE(usual["frames"], 8U);
        EXPECT_LT(usual["frames"], 20U);
        for (const auto& [threads, piece] : { std::pair(1, 3), { 3, 997 } }) {
            receiver r(2, mhz, { { "threads", threads }, { "keep_failed", 1 } }, rate);
            r.write(y, piece).cut();
            ASSERT_EQ(r.payloads(), usual.payloads());
            EXPECT_EQ(r.counters(), usual.counters());
            for (size_t i = 0; i < r.frames.size(); i++) {
                EXPECT_EQ(r.frames[i].matrices, usual.frames[i].matrices);
                EXPECT_EQ(r.frames[i].offset, usual.frames[i].offset);
            }
        }
    }
}

TEST(WifiPackets, GivesAPacketThatEndsWhereTheInputPausesAndFinishesOneThatDoesNot)
{
    for (const int mhz : { 20, 80 })
        for (const auto& format : { legacy(7), legacy(0), ht(20, 7), vht(mhz, 4, 1) }) {
            air link(mhz);
            receiver r(1, mhz, { { "threads", 2 } });
            r.write(link.send(format));
            EXPECT_EQ(sbstack_wifi_receiver_pending(r.handle.get()), 1U);
            EXPECT_EQ(r.flush().payloads(), link.sent);

            const samples x = link.send(format, 200)[0];
            r.write({ samples(x.begin(), x.end() - 5 * mhz) }).flush();
            r.write({ samples(x.end() - 5 * mhz, x.end()) }).flush();
            EXPECT_EQ(r.payloads(), link.sent);
        }
}

TEST(WifiPackets, ACutCostsItsOwnPacketAndKeepsTheCountOfSamples)
{
    air link;
    receiver r(1);
    size_t written = 0;
    for (const size_t size : { 100, 350, 500, 900 }) { // in L-STF, L-SIG, HT-SIG and the data
        r.write(resized(link.noisy(link.send(ht(20, 0), 100), 30), size)).cut().cut();
        const antennas next = link.noisy(link.send(legacy(3)), 30);
        r.write(next).cut();
        ASSERT_EQ(r.payloads().back(), link.sent.back());
        EXPECT_NEAR(r.frames.back().offset, written + size, 1);
        written += size + next[0].size();
    }
    EXPECT_EQ(r["samples"], written);
    EXPECT_EQ(r["frames"], 4U);
    EXPECT_EQ(r["cut_headers"] + r["interrupted"], 3U);
    EXPECT_EQ(r["preambles"], 7U);
}

TEST(WifiPackets, DropsAndCountsPacketsWhileItIsCancelled)
{
    for (const int threads : { 1, 3 }) {
        air link;
        const antennas y = traffic(link, 20, 4);
        receiver r(2, 20, { { "threads", threads } });
        bool cancelled = true;
        sbstack_wifi_receiver_set_cancel(
            r.handle.get(), [](void* flag) { return *static_cast<bool*>(flag); }, &cancelled);
        r.write(y).cut();
        EXPECT_EQ(r["cancelled_packets"], 4U);
        cancelled = false;
        EXPECT_EQ(r.write(y).cut()["frames"], receive(y)["frames"]);
    }
}

TEST(WifiPackets, ShedsEffortAndPacketsOnlyWhenLive)
{
    air link;
    const antennas y = traffic(link, 20, 8);
    // Being asked whether to stop takes its time, as a slow machine would.
    const auto run = [&](double live) {
        receiver r(2, 20, { { "live", live }, { "max_delay", 0.004 } });
        sbstack_wifi_receiver_set_cancel(
            r.handle.get(), [](void*) { return usleep(300) < -1; }, nullptr);
        for (int round = 0; round < (live ? 100 : 2) && !(r["shed_packets"] && r["shed_effort"]);
             round++)
            r.write(y);
        return r.cut();
    };
    const receiver live = run(1), file = run(0);
    EXPECT_GT(live["shed_effort"], 0U);
    EXPECT_GT(live["shed_packets"], 0U);
    EXPECT_EQ(live["packets"], live["shed_packets"] + live["whole_packets"] + live["too_weak"] +
                                   live["damaged_packets"] + live["interrupted"]);
    EXPECT_EQ(file["shed_effort"] + file["shed_packets"], 0U);
}

TEST(WifiPackets, ShedsEffortBeforePacketsAndRecoversFromAnyDelay)
{
    sbs_lateness late{};
    late.limit = 1;
    std::vector<sbs_shedding> choices;
    for (const double seconds : { -9.0, 0.4, 0.4, 0.4, 100.0, -1.2, -0.4 }) {
        sbs_add_lateness(&late, seconds);
        choices.push_back(sbs_choose_shedding(&late));
    }
    EXPECT_EQ(choices,
              (std::vector{ SBS_SHED_NOTHING, SBS_SHED_NOTHING, SBS_SHED_RETRIES, SBS_SHED_ALL,
                            SBS_SHED_ALL, SBS_SHED_RETRIES, SBS_SHED_NOTHING }));
}

TEST(WifiPackets, RefusesWhatItCannotDoAndSaysWhy)
{
    const auto refusal = [](size_t n_rx, double mhz, const options& settings, double rate = 0) {
        try {
            const receiver r(n_rx, mhz, settings, rate);
        } catch (const std::runtime_error& error) {
            const std::string message = error.what();
            return message.substr(0, message.find(';'));
        }
        return std::string();
    };
    EXPECT_EQ(refusal(9, 20, {}), "n_rx is 9");
    EXPECT_EQ(refusal(1, 160, {}), "bandwidth is 160000000");
    EXPECT_EQ(refusal(1, 40, {}, 25e6), "samp_rate is 25000000");
    EXPECT_EQ(refusal(1, 20, {}, NAN), "samp_rate is nan");
    EXPECT_EQ(refusal(1, 20, { { "centre", 4e6 } }, 25e6), "centre is 4000000");
    EXPECT_EQ(refusal(1, 40, { { "primary", 2 } }), "primary is 2");
    EXPECT_EQ(refusal(1, 20, { { "threads", 1.5 } }), "threads is 1.5");
    EXPECT_EQ(refusal(1, 20, { { "thread", 1 } }), "there is no option named 'thread'");
    EXPECT_EQ(sbstack_wifi_receiver_create(nullptr, 1, 20e6, 20e6, nullptr, 0, nullptr),
              SBSTACK_INVALID);

    options defaults;
    while (const char* name = sbstack_wifi_receiver_option_name(defaults.size()))
        defaults[name] = sbstack_wifi_receiver_option_default(name);
    EXPECT_EQ(refusal(1, 20, defaults), "");
}

} // namespace
