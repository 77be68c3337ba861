// SPDX-License-Identifier: GPL-3.0-or-later
// Frame errors behind a decoder, which show the confident mistakes that information hides.
#include "detect/links.h"

#include <sbstack/fec.h>

#include <numeric>

using namespace reference;

namespace {

// Frames of the (133, 171) code, interleaved at random. Every SNR has the same channels and noise.
class coded_frames
{
public:
    coded_frames(int n, int order, const std::vector<int>& puncture, size_t frames)
        : d_frames(frames), d_order(coded_bits)
    {
        const int polys[] = { 0133, 0171 };
        sbstack_conv* code = nullptr;
        EXPECT_EQ(sbstack_conv_create(&code, polys, 2, nullptr), SBSTACK_OK);
        d_code.reset(code, sbstack_conv_destroy);
        EXPECT_EQ(sbstack_conv_set_puncture(code, puncture.data(), puncture.size(), nullptr),
                  SBSTACK_OK);
        d_frame_bits = sbstack_conv_frame_bits(code, coded_bits);

        generator random(1);
        std::iota(d_order.begin(), d_order.end(), 0);
        for (size_t i = coded_bits - 1; i > 0; i--)
            std::swap(d_order[i], d_order[static_cast<size_t>(random.uniform() * (i + 1))]);
        const int width = bits_of(qam(order));
        d_link = random.make(n, n, { qam(order) }, 0, frames * coded_bits / (n * width));
        d_data.resize(frames * d_frame_bits);
        for (uint8_t& bit : d_data)
            bit = random.uniform() < 0.5;
        std::vector<uint8_t> coded(frames * coded_bits);
        for (size_t f = 0; f < frames; f++)
            sbstack_conv_encode(code, &d_data[f * d_frame_bits], d_frame_bits,
                                &coded[f * coded_bits]);
        std::fill(d_link.sent.begin(), d_link.sent.end(), 0);
        for (size_t i = 0; i < coded.size(); i++)
            d_link.sent[i / width] |= coded[place(i)] << (width - 1 - i % width);
    }

    size_t lost(const char* algorithm, double snr_db)
    {
        problem& p = d_link;
        generator random(2);
        p.noise_var = p.n_tx * std::pow(10, -snr_db / 10);
        for (size_t row = 0; row < p.received.size(); row++) {
            complex y = random.gaussian() * std::sqrt(p.noise_var);
            for (int tx = 0; tx < p.n_tx; tx++)
                y += p.channels[row * p.n_tx + tx] *
                     p.constellations[tx][p.sent[row / p.n_rx * p.n_tx + tx]];
            p.received[row] = y;
        }
        const auto llrs = detector(p, { { "algorithm", algorithm } }).soft(p.batch());
        std::vector<float> coded(llrs.size());
        for (size_t i = 0; i < llrs.size(); i++)
            coded[place(i)] = llrs[i];
        size_t count = 0;
        std::vector<uint8_t> decoded(d_frame_bits);
        for (size_t f = 0; f < d_frames; f++) {
            EXPECT_EQ(sbstack_conv_viterbi(d_code.get(), &coded[f * coded_bits], d_frame_bits,
                                           decoded.data(), nullptr),
                      SBSTACK_OK);
            count += !std::equal(decoded.begin(), decoded.end(), &d_data[f * d_frame_bits]);
        }
        return count;
    }

private:
    static constexpr size_t coded_bits = 960;

    size_t place(size_t i) const { return i - i % coded_bits + d_order[i % coded_bits]; }

    size_t d_frames, d_frame_bits = 0;
    std::shared_ptr<sbstack_conv> d_code;
    std::vector<size_t> d_order;
    std::vector<uint8_t> d_data;
    problem d_link;
};

TEST(Layered, ErrorCurvesBehindADecoderLieWithinAQuarterDecibelOfExact)
{
    const std::vector<int> half = { 1, 1 }, three_quarters = { 1, 1, 1, 0, 0, 1 };
    for (const auto& [n, order, puncture, snr_db] : { std::tuple(4, 16, half, 12.0),
                                                      { 4, 16, three_quarters, 15.5 },
                                                      { 4, 64, half, 17.5 },
                                                      { 4, 256, three_quarters, 28.5 } }) {
        SCOPED_TRACE(testing::Message() << order << " points at " << snr_db << " dB");
        coded_frames frames(n, order, puncture, 500);
        const size_t exact = frames.lost("auto", snr_db);
        EXPECT_GT(exact, 50U) << "too few errors to compare";
        EXPECT_LE(frames.lost("layered", snr_db + 0.25), exact);
        EXPECT_GT(frames.lost("mmse", snr_db + 0.25), exact) << "this cannot tell detectors apart";
    }
}

} // namespace
