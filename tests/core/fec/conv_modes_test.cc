/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tail-biting frames, streams and inverted outputs. */
#include "each_set.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <random>

namespace {

using bits = std::vector<uint8_t>;
using llrs = std::vector<float>;
using ints = std::vector<int>;
using conv = std::unique_ptr<sbstack_conv, decltype(&sbstack_conv_destroy)>;
using stream = std::unique_ptr<sbstack_conv_stream, decltype(&sbstack_conv_stream_destroy)>;

/* A code, and its encoder written as the linear or circular convolution that defines it. */
struct scheme {
    ints polys, puncture = {}, inverted = {};

    bits encode(const bits& frame, sbstack_conv_mode mode) const
    {
        const int memory = std::ilogb(*std::max_element(polys.begin(), polys.end()));
        const int size = static_cast<int>(frame.size());
        const auto input = [&](int t) {
            if (mode == SBSTACK_CONV_TAIL_BITING)
                t = (t + memory * size) % size;
            return t >= 0 && t < size ? frame[t] : 0;
        };
        bits coded;
        size_t position = 0;
        for (int t = 0; t < size + (mode == SBSTACK_CONV_TERMINATED ? memory : 0); t++)
            for (size_t j = 0; j < polys.size(); j++) {
                int bit = inverted.empty() ? 0 : inverted[j];
                for (int delay = 0; delay <= memory; delay++)
                    bit ^= input(t - delay) & polys[j] >> (memory - delay);
                if (puncture.empty() || puncture[position++ % puncture.size()])
                    coded.push_back(bit);
            }
        return coded;
    }

    conv open(sbstack_conv_mode mode) const
    {
        sbstack_conv* code = nullptr;
        EXPECT_EQ(sbstack_conv_create(&code, polys.data(), polys.size(), nullptr), SBSTACK_OK);
        EXPECT_EQ(sbstack_conv_set_puncture(code, puncture.data(), puncture.size(), nullptr),
                  SBSTACK_OK);
        EXPECT_EQ(sbstack_conv_set_inverted(code, inverted.data(), inverted.size(), nullptr),
                  SBSTACK_OK);
        EXPECT_EQ(sbstack_conv_set_mode(code, mode, nullptr), SBSTACK_OK);
        return { code, sbstack_conv_destroy };
    }

    stream open_stream(size_t block_bits) const
    {
        sbstack_conv_stream* made = nullptr;
        EXPECT_EQ(sbstack_conv_stream_create(&made, open(SBSTACK_CONV_TERMINATED).get(), block_bits,
                                             nullptr),
                  SBSTACK_OK);
        return { made, sbstack_conv_stream_destroy };
    }
};

const scheme lte = { { 0133, 0171, 0165 } }, ccsds = { { 0171, 0133 }, {}, { 0, 1 } };
const scheme rate_3_4 = { { 0133, 0171 }, { 1, 1, 1, 0, 0, 1 }, { 1, 0 } };
const scheme schemes[] = {
    { { 07, 05 } },
    { { 025, 027, 033, 037 }, { 1, 1, 0, 1, 1 }, { 1, 0, 0, 1 } },
    lte,
    ccsds,
    rate_3_4,
    { { 0561, 0753 }, {}, { 1, 1 } },
};

double cost(const bits& coded, const llrs& received)
{
    double sum = 0;
    for (size_t i = 0; i < coded.size(); i++)
        sum += coded[i] == (received[i] > 0) ? 0 : std::abs(received[i]);
    return sum;
}

size_t errors(const bits& a, const bits& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0U, std::plus(), std::not_equal_to());
}

bits viterbi(const conv& code, const llrs& received, size_t size)
{
    bits frame(size);
    EXPECT_EQ(sbstack_conv_viterbi(code.get(), received.data(), size, frame.data(), nullptr),
              SBSTACK_OK);
    return frame;
}

class ConvModes : public EachSet
{
protected:
    bits random_bits(size_t size)
    {
        bits frame(size);
        std::generate(frame.begin(), frame.end(), [&] { return d_random() & 1; });
        return frame;
    }

    llrs transmit(const bits& coded, float sigma)
    {
        std::normal_distribution<float> noise;
        llrs received;
        for (const auto bit : coded)
            received.push_back((bit ? 1.0F : -1.0F) + sigma * noise(d_random));
        return received;
    }

    /* In random pieces of up to `longest`, each with just the room that the interface asks for. */
    bits decode(const stream& s, const llrs& received, size_t longest)
    {
        const size_t delay = sbstack_conv_stream_delay(s.get());
        bits all;
        for (size_t read = 0; read < received.size();) {
            const size_t count =
                std::min<size_t>(d_random() % (longest + 1), received.size() - read);
            bits out(count + delay);
            out.resize(sbstack_conv_stream_decode(s.get(), &received[read], count, out.data()));
            all.insert(all.end(), out.begin(), out.end());
            read += count;
        }
        bits out(delay);
        out.resize(sbstack_conv_stream_flush(s.get(), out.data()));
        all.insert(all.end(), out.begin(), out.end());
        return all;
    }

    std::mt19937 d_random{ 1 };
};

RUN_ON_EACH_SET(ConvModes);

TEST_P(ConvModes, EncoderEqualsTheConvolution)
{
    for (const scheme& s : schemes)
        for (const auto mode :
             { SBSTACK_CONV_TERMINATED, SBSTACK_CONV_TRUNCATED, SBSTACK_CONV_TAIL_BITING })
            for (const size_t size : { 1, 2, 5, 8, 41 }) {
                const conv code = s.open(mode);
                const bits frame = random_bits(size);
                bits coded(sbstack_conv_coded_bits(code.get(), size));
                sbstack_conv_encode(code.get(), frame.data(), size, coded.data());
                EXPECT_EQ(coded, s.encode(frame, mode)) << mode << ", " << size;
                EXPECT_EQ(sbstack_conv_frame_bits(code.get(), coded.size()), size);
            }
}

TEST_P(ConvModes, CleanTailBitingFramesOfAnyLengthGiveTheirCodeword)
{
    for (const scheme& s : schemes) {
        const conv code = s.open(SBSTACK_CONV_TAIL_BITING);
        for (const size_t size : { 1, 2, 3, 7, 12, 40, 73, 1000 }) {
            const bits coded = s.encode(random_bits(size), SBSTACK_CONV_TAIL_BITING);
            EXPECT_EQ(s.encode(viterbi(code, transmit(coded, 0), size), SBSTACK_CONV_TAIL_BITING),
                      coded)
                << s.polys[0] << ", " << size;
        }
    }
}

TEST_P(ConvModes, ShortTailBitingFramesMatchExhaustiveSearch)
{
    const auto mode = SBSTACK_CONV_TAIL_BITING;
    for (const scheme& s : schemes)
        for (const size_t size : { 3, 9 }) {
            std::vector<bits> codewords;
            for (unsigned word = 0; word < 1U << size; word++) {
                bits frame(size);
                for (size_t i = 0; i < size; i++)
                    frame[i] = word >> i & 1;
                codewords.push_back(s.encode(frame, mode));
            }
            const conv code = s.open(mode);
            for (int trial = 0; trial < 10; trial++) {
                const llrs received = transmit(codewords[d_random() % codewords.size()], 1.2F);
                double least = INFINITY;
                for (const bits& coded : codewords)
                    least = std::min(least, cost(coded, received));
                EXPECT_NEAR(cost(s.encode(viterbi(code, received, size), mode), received), least,
                            1e-4);
            }
        }
}

/* Where the decoder's frame is likelier than the one sent, maximum likelihood fails too. */
TEST_P(ConvModes, TailBitingFramesFailOnlyWhereMaximumLikelihoodMust)
{
    const auto mode = SBSTACK_CONV_TAIL_BITING;
    for (const auto& [s, sigma, size] :
         { std::tuple(lte, 1.2F, 40), std::tuple(rate_3_4, 0.65F, 42), std::tuple(lte, 1.05F, 513),
           std::tuple(rate_3_4, 0.57F, 513) }) {
        const conv code = s.open(mode);
        int failed = 0, unavoidable = 0;
        for (int trial = 0; trial < 100; trial++) {
            const bits frame = random_bits(size), coded = s.encode(frame, mode);
            const llrs received = transmit(coded, sigma);
            const bits decoded = viterbi(code, received, frame.size());
            failed += decoded != frame;
            unavoidable += cost(s.encode(decoded, mode), received) < cost(coded, received);
        }
        EXPECT_GT(unavoidable, 5) << size;
        // 16-bit costs can round a near tie the other way.
        EXPECT_LE(failed, unavoidable + 1) << size;
    }
}

/* The reference makes each coded bit sure in turn, and takes the exact decoder's frames. */
TEST_P(ConvModes, TailBitingBcjrGivesTheMaxLogLlrs)
{
    const scheme s = { { 07, 05 }, {}, { 0, 1 } };
    const auto mode = SBSTACK_CONV_TAIL_BITING;
    const size_t size = 40;
    const conv code = s.open(mode);
    const llrs received = transmit(s.encode(random_bits(size), mode), 0.6F);
    llrs posterior(size), extrinsic(received.size());
    ASSERT_EQ(sbstack_conv_bcjr(code.get(), received.data(), size, posterior.data(),
                                extrinsic.data(), nullptr),
              SBSTACK_OK);
    for (size_t i = 0; i < received.size(); i++) {
        const auto least_with = [&](float sure) {
            llrs forced = received;
            forced[i] = sure;
            return cost(s.encode(viterbi(code, forced, size), mode), received);
        };
        EXPECT_NEAR(extrinsic[i], least_with(-INFINITY) - least_with(INFINITY) - received[i], 1e-3);
    }
    const bits best = viterbi(code, received, size);
    for (size_t i = 0; i < size; i++)
        EXPECT_EQ(posterior[i] > 0, best[i]);
}

TEST_P(ConvModes, InvertedOutputsCostNothing)
{
    for (const scheme& s : schemes) {
        const scheme plain = { s.polys, s.puncture };
        const auto mode = SBSTACK_CONV_TERMINATED;
        const bits frame = random_bits(300), coded = s.encode(frame, mode),
                   linear = plain.encode(frame, mode);
        const llrs received = transmit(coded, 1);
        llrs restored = received;
        for (size_t i = 0; i < coded.size(); i++)
            restored[i] *= coded[i] == linear[i] ? 1 : -1;
        EXPECT_EQ(viterbi(s.open(mode), received, 300), viterbi(plain.open(mode), restored, 300));
    }
}

TEST_P(ConvModes, AStreamIsOneLongFrameHoweverItIsCut)
{
    for (const scheme& s : schemes) {
        const bits sent = random_bits(701), expected = s.encode(sent, SBSTACK_CONV_TRUNCATED);
        const stream encoder = s.open_stream(0);
        bits coded(sent.size() * s.polys.size());
        size_t written = 0;
        for (size_t read = 0, count = 0; read < sent.size(); read += count) {
            count = std::min<size_t>(d_random() % 9, sent.size() - read);
            written +=
                sbstack_conv_stream_encode(encoder.get(), &sent[read], count, &coded[written]);
        }
        coded.resize(written);
        EXPECT_EQ(coded, expected);

        const llrs clean = transmit(expected, 0), noisy = transmit(expected, 1);
        for (const size_t block_bits : { 13, 200, 0 }) {
            const stream decoder = s.open_stream(block_bits);
            EXPECT_EQ(decode(decoder, clean, 100), sent) << s.polys[0] << ", " << block_bits;
            EXPECT_EQ(decode(decoder, noisy, 3), decode(decoder, noisy, 5000));
        }
    }
}

TEST_P(ConvModes, AStreamLosesNothingAgainstATracebackOverAllOfIt)
{
    for (const auto& [s, sigma] : { std::pair(ccsds, 0.85F), std::pair(rate_3_4, 0.62F) }) {
        const bits sent = random_bits(30000);
        const llrs received = transmit(s.encode(sent, SBSTACK_CONV_TRUNCATED), sigma);
        const size_t whole =
            errors(viterbi(s.open(SBSTACK_CONV_TRUNCATED), received, sent.size()), sent);
        EXPECT_GT(whole, 200U);
        EXPECT_LE(errors(decode(s.open_stream(50), received, 1000), sent), whole * 103 / 100);
    }
}

TEST_P(ConvModes, ADecoderThatJoinsAStreamLateRecovers)
{
    const bits sent = random_bits(1000);
    const llrs received = transmit(ccsds.encode(sent, SBSTACK_CONV_TRUNCATED), 0.3F);
    const bits decoded =
        decode(ccsds.open_stream(100), { received.begin() + 2 * 300, received.end() }, 64);
    EXPECT_EQ(bits(decoded.begin() + 40, decoded.end()), bits(sent.begin() + 340, sent.end()));
}

TEST(ConvSettings, BadModesAndInversionsAreRefused)
{
    sbstack_error error{};
    const auto refuses = [&](sbstack_status status, const char* words) {
        EXPECT_EQ(status, SBSTACK_INVALID);
        EXPECT_PRED_FORMAT2(testing::IsSubstring, words, error.message);
    };
    const conv code = ccsds.open(SBSTACK_CONV_TERMINATED);
    const int inverted[] = { 0, 2, 0 };
    sbstack_conv_stream* made = nullptr;
    refuses(sbstack_conv_set_inverted(code.get(), inverted, 3, &error), "one for each of the 2");
    refuses(sbstack_conv_set_inverted(code.get(), inverted, 2, &error), "0 or 1");
    refuses(sbstack_conv_set_mode(code.get(), static_cast<sbstack_conv_mode>(3), &error),
            "mode is 3");
    refuses(sbstack_conv_stream_create(&made, code.get(), SBSTACK_MAX_FRAME_BITS + 1, &error),
            "block_bits");
}

} // namespace
