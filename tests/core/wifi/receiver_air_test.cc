// SPDX-License-Identifier: GPL-3.0-or-later
// sbstack_wifi_receiver on what real recordings hold.
#include "wifi/link.h"

#include <gtest/gtest.h>

namespace {

using namespace wifi_link;

// Six short packets on one antenna, half of them frames of 14 bytes, in a band of 20 or 40 MHz.
class WifiRecording : public testing::TestWithParam<int>
{
protected:
    WifiRecording() : mhz(GetParam()), channels(mhz / 20), link(mhz)
    {
        for (const auto& format :
             { legacy(0), ht(mhz, 0), legacy(4), vht(mhz, 1, 1), legacy(2), ht(20, 2) })
            packets.push_back(link.travel(link.send(format, packets.size() % 2 ? 40 : 10), 1));
    }

    // The first starts the recording, and the last ends it. The gap is in samples at 20 MS/s.
    template <typename Edit>
    antennas in_a_row(size_t gap, Edit edit)
    {
        antennas y(1);
        for (size_t i = 0; i < packets.size(); i++)
            add(y, edit(packets[i], i), i ? y[0].size() + gap * channels : 0);
        return y;
    }

    antennas in_a_row(size_t gap = 320)
    {
        return in_a_row(gap, [](const antennas& x, size_t) { return x; });
    }

    void expect_all(const antennas& y, const std::string& what = "")
    {
        const receiver r = receive(y, mhz);
        EXPECT_TRUE(r.payloads() == link.sent) << what << ": " << r.frames.size() << " frames";
        EXPECT_EQ(r["preambles"], packets.size()) << what;
    }

    antennas tone(const antennas& like, double carrier, double level_db)
    {
        return shifted({ samples(like[0].size(), link.phasor(amplitude(level_db))) },
                       carrier / 64 / channels);
    }

    int mhz;
    size_t channels;
    air link;
    std::vector<antennas> packets;
};
INSTANTIATE_TEST_SUITE_P(, WifiRecording, testing::Values(20, 40),
                         testing::PrintToStringParamName());

antennas clipped(antennas y, float limit)
{
    return edited(std::move(y), [&](auto& value, size_t, size_t) {
        value = { std::clamp(value.real(), -limit, limit),
                  std::clamp(value.imag(), -limit, limit) };
    });
}

TEST_P(WifiRecording, PacketsBackToBackThatDifferBy40Db)
{
    for (const size_t gap : { 0, 40, 320 }) // none, RIFS and SIFS
        expect_all(
            link.noisy(in_a_row(gap, [](const antennas& x,
                                        size_t i) { return scaled(x, i % 3 == 1 ? 1.F : 100.F); }),
                       20),
            std::to_string(gap));
}

TEST_P(WifiRecording, NoNoiseAndExactZerosBetweenPackets) { expect_all(in_a_row()); }

TEST_P(WifiRecording, AnyGain)
{
    for (const float gain : { 1e-14F, 1e14F })
        expect_all(scaled(link.noisy(in_a_row(), 20), gain));
}

TEST_P(WifiRecording, DcFarAboveTheSignalWithAndWithoutASquelch)
{
    const auto with_dc = [&](const antennas& x, size_t) {
        return edited(link.noisy(x, 25), [](auto& value, size_t, size_t) { value += 30.F; });
    };
    expect_all(with_dc(in_a_row(), 0), "steady");
    expect_all(in_a_row(320, with_dc), "squelch");
}

TEST_P(WifiRecording, AThirdOfTheValuesClipped)
{
    expect_all(clipped(link.noisy(in_a_row(), 30), 0.7F));
}

TEST_P(WifiRecording, AllButThreePeriodsOfTheShortTrainingCutOff)
{
    const auto late = [&](const antennas& x, size_t) {
        return antennas{ samples(x[0].begin() + 112 * static_cast<int>(channels), x[0].end()) };
    };
    expect_all(link.noisy(in_a_row(320, late), 25), "in noise");
    expect_all(in_a_row(320, late), "in zeros");
}

TEST_P(WifiRecording, ASquelchThatOpensLateOnDcAtALargeFrequencyOffset)
{
    for (const size_t opens : { 64, 90 }) {
        const auto squelched = [&](const antennas& x, size_t i) {
            const antennas y = link.noisy(shifted(x, (i % 2 ? 0.25 : -0.25) / mhz), 28);
            return edited(y, [&](auto& value, size_t, size_t n) {
                value = n < opens * channels ? 0 : value + 2.F;
            });
        };
        expect_all(in_a_row(300, squelched), std::to_string(opens));
    }
}

TEST_P(WifiRecording, AGainControlThatSettlesLate)
{
    for (const size_t settled : { 60, 112 }) {
        const auto loud_start = [&](const antennas& x, size_t) {
            return edited(x, [&](auto& value, size_t, size_t n) {
                value *= n < settled * channels ? 30.F : 1.F;
            });
        };
        expect_all(clipped(link.noisy(in_a_row(320, loud_start), 25), 5), std::to_string(settled));
    }
}

TEST_P(WifiRecording, ValuesThatAreNotFinite)
{
    expect_all(edited(link.noisy(in_a_row(), 25), [](auto& value, size_t, size_t n) {
        if (n % 211 == 0)
            value = n % 2 ? sbstack_complex(NAN, 0) : sbstack_complex(-INFINITY, 3e38F);
    }));
}

TEST_P(WifiRecording, AnotherAntennaThatIsUnpluggedOrLoudOrUnderATone)
{
    const antennas y = link.noisy(in_a_row(), 18), none = scaled(y, 0);
    const std::map<std::string, antennas> extras = {
        { "unplugged", none },
        { "not a number", scaled(y, NAN) },
        { "loud noise", link.noisy(none, -40) },
        { "tone on a carrier", tone(y, 16, 20) },
        { "the same 40 dB louder", scaled(y, 100) },
        { "tone between two", link.noisy(tone(y, -3.3, 40), 0) },
    };
    for (const auto& [name, extra] : extras)
        expect_all({ extra[0], y[0] }, name);
}

TEST_P(WifiRecording, ASteadyToneAtAnyFrequency)
{
    for (const double carrier : { 16.0, -7.0, -19.2, 0.5, -27.6 }) {
        antennas y = link.noisy(in_a_row(), 30);
        add(y, tone(y, carrier, -8), 0);
        expect_all(y, std::to_string(carrier));
    }
}

TEST_P(WifiRecording, TwoTonesAboveTheSignalOnceTheyAreKnown)
{
    antennas y(1);
    add(y, in_a_row(), 8500 * channels);
    y = link.noisy(y, 25);
    add(y, tone(y, 11.07, 15), 0);
    add(y, tone(y, -24, 5), 0);
    expect_all(y);
}

TEST_P(WifiRecording, AStrongerPacketThatStartsAnywhereInAnother)
{
    const antennas weak = air(mhz).send(ht(mhz, 0), 300);
    for (size_t i = 0; i < packets.size(); i++) {
        antennas y = weak;
        const size_t starts[] = { 30, 300, 470, 560, 700, 1500 };
        add(y, scaled(packets[i], 20), starts[i] * channels);
        const receiver r = receive(link.noisy(y, 30), mhz);
        EXPECT_EQ(r.payloads(), std::vector<bytes>{ link.sent[i] }) << starts[i];
        if (starts[i] >= 560) {
            EXPECT_EQ(r["interrupted"], 1U);
        }
    }
}

TEST_P(WifiRecording, PacketsWithinTheLengthThatAHeaderBeforeSilenceClaims)
{
    const antennas longest = air(mhz).send(ht(20, 7), 4000, 10);
    antennas y = resized(longest, 720 * channels);
    add(y, in_a_row(), 3000);
    add(y, resized(longest, 720 * channels), y[0].size() + 100);
    const receiver r = receive(link.noisy(resized(y, y[0].size() + 5000), 25), mhz);
    EXPECT_EQ(r.payloads(), link.sent);
    EXPECT_EQ(r["interrupted"], 2U);
    EXPECT_EQ(r["failed_frames"], 0U);
}

TEST(WifiPackets, AToneThatStopsOrJumpsLeavesNothingBehind)
{
    for (const auto after : { sbstack_complex(0), sbstack_complex(0, 3) }) {
        air link;
        antennas y = edited(shifted({ samples(9000, 10) }, 0.173),
                            [&](auto& value, size_t, size_t n) { value *= n < 6000 ? 1 : after; });
        add(y, link.send(ht(20, 4), 100), 6800);
        EXPECT_EQ(receive(link.noisy(y, 25)).payloads(), link.sent) << after;
    }
}

TEST(WifiPackets, AnotherAntennasToneFadesWithoutHidingAPreamble)
{
    air link;
    const antennas x = link.send(legacy(2));
    const samples tone = link.noisy(shifted({ samples(2500, 10) }, 0.173), 20)[0];
    for (size_t start = 1000; start < 1300; start += 20) { // about where the tone becomes known
        antennas y(1, samples(tone.size()));
        add(y, x, start);
        EXPECT_EQ(receive({ tone, link.noisy(y, 15)[0] }).payloads(), link.sent) << start;
    }
}

TEST(WifiPackets, DcThatStepsBesideAShiftedChannelCostsNoLaterPacket)
{
    air link;
    antennas y(1);
    for (int i = 0; i < 4; i++)
        add(y, link.send(ht(20, 5), 100, 1, { { "oversampling", 2 } }), 6000 * i + 2000);
    y = edited(shifted(y, 0.05),
               [](auto& value, size_t, size_t n) { value += n / 6000 % 2 ? 3.F : -3.F; });
    EXPECT_EQ(receive(link.noisy(y, 28), 20, { { "centre", 2e6 } }, 40e6).payloads(), link.sent);
}

TEST(WifiPackets, FindsNoPreambleInDataOrNoiseThatAllAntennasHear)
{
    air link;
    antennas y(4);
    for (int i = 0; i < 2; i++)
        add(y, link.travel(link.send(legacy(0), 2300), 4), y[0].size() + 100);
    const receiver r = receive(y);
    EXPECT_EQ(r["frames"], 2U);
    EXPECT_EQ(r["preambles"], 2U);

    const antennas noise = link.noisy({ samples(100000) }, 0);
    EXPECT_EQ(receive(antennas(8, noise[0]))["preambles"], 0U);
}

TEST(WifiPackets, CountsWhatItSkipsOnceByItsReason)
{
    const auto reason = [](const antennas& x) {
        air link;
        const receiver r = receive(link.noisy(link.travel(resized(x, x[0].size() + 2000), 1), 30));
        EXPECT_EQ(r["preambles"], 1U);
        std::string names;
        for (const auto& [name, count] : r.counters())
            if (count && name != "samples" && name != "preambles" && name != "skipped" &&
                name != "bad_headers")
                names += name;
        return names;
    };
    // Puts symbols of another packet, from L-SIG on, in the place of a packet's own.
    const auto spliced = [](antennas x, const antennas& other, int from, int to) {
        std::copy_n(other[0].begin() + 320 + 80 * from, 80, x[0].begin() + 320 + 80 * to);
        return x;
    };
    air link;
    const antennas plain = link.send(legacy(0), 100), n = link.send(ht(20, 0), 100),
                   ac = link.send(vht(20, 0, 1), 100);
    EXPECT_EQ(reason(link.send(vht(20, 1, 4), 100)), "skipped_streams");
    EXPECT_EQ(reason(spliced(plain, plain, 0, 1)), "skipped_he");
    EXPECT_EQ(reason(spliced(n, link.send(ht(20, 1), 100), 1, 1)), "bad_ht_sig");
    EXPECT_EQ(reason(spliced(ac, link.send(vht(20, 0, 2), 100), 1, 1)), "bad_vht_sig");
    EXPECT_EQ(reason(spliced(n, link.send(ht(20, 0), 10), 0, 0)), "bad_length");
    EXPECT_EQ(reason(spliced(plain, scaled(plain, 0), 0, 0)), "bad_l_sig");

    // The lower half of a 40 MHz packet, as a 20 MHz receiver gets it.
    const receiver narrow =
        receive(link.noisy(air(40).send(ht(40, 3), 200), 30), 20, { { "centre", -10e6 } }, 40e6);
    EXPECT_EQ(narrow["skipped_wider"], 1U);
    EXPECT_EQ(narrow["preambles"], 1U);
}

TEST(WifiPackets, RefusesALengthPastItsLSigWithoutWaitingForIt)
{
    air link;
    antennas y = resized(link.send(ht(20, 7), 4000, 10), 1200);
    std::copy_n(link.send(ht(20, 7))[0].begin() + 320, 80, y[0].begin() + 320);
    receiver r(1);
    EXPECT_EQ(r.write(link.noisy(y, 30))["bad_length"], 1U);
    EXPECT_EQ(r["packets"], 0U);
}

TEST(WifiPackets, ReadsNearlyEveryHeaderAt0Db)
{
    air link;
    const antennas kinds[] = { link.send(legacy(0)), link.send(ht(20, 0)),
                               link.send(vht(20, 0, 1)) };
    antennas y(1);
    for (int i = 0; i < 150; i++)
        add(y, shifted(kinds[i % 3], 0.0001 * (i - 75)), y[0].size() + 100 + i);
    const receiver r = receive(link.noisy(y, 0), 20, { { "effort", 1 } });
    for (const char* name : { "legacy_packets", "ht_packets", "vht_packets" })
        EXPECT_NEAR(r[name], 50, 2) << name;
}

TEST(WifiPackets, FindsNothingInNoiseOrInAToneThatComesAndGoes)
{
    air link;
    const antennas bursts =
        edited(shifted({ samples(100000, 1) }, 0.0731),
               [](auto& value, size_t, size_t n) { value *= static_cast<float>(n / 700 % 3 * 2); });
    for (const int mhz : { 20, 80 })
        EXPECT_EQ(receive(link.noisy(bursts, 0), mhz)["preambles"], 0U);
}

} // namespace
