/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <sbstack/estimator.h>

#include <gtest/gtest.h>

#include <random>
#include <vector>

namespace {

using values = std::vector<sbstack_complex>;
constexpr int n_tx = 2, n_rx = 2, data_items = 40;
constexpr float noise_var = 0.01F, doppler = 0.01F, turn = 6.2831853F;
const values qpsk = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }, training = { 1, 1, 1, -1 };

struct pattern {
    const char* name;
    int vlen, spacing, shift, interval;
};

//! Each antenna pair has two paths, with delays of up to vlen / 16 and shifts of up to `doppler`.
sbstack_complex channel(size_t item, int bin, int vlen, int pair)
{
    const int frequency = bin - vlen / 2;
    const auto n = float(item), p = float(pair), k = float(frequency);
    return std::polar(0.8F, p + turn * (doppler * std::cos(p) * n - k * p / 64)) +
           std::polar(0.6F, 2 * p + turn * (-doppler * std::sin(p) * n - k * (4 - p) / 80));
}

class Wiener : public testing::TestWithParam<pattern>
{
protected:
    void SetUp() override
    {
        sbstack_frame_layout layout{};
        layout.n_tx = layout.training_items = n_tx;
        layout.vlen = vlen;
        layout.training = training.data();
        layout.training_size = training.size();
        layout.pilot_spacing = GetParam().spacing;
        layout.pilot_shift = GetParam().shift;
        layout.pilot_interval = GetParam().interval;
        ASSERT_EQ(sbstack_frame_create(&frame, &layout, nullptr), SBSTACK_OK);
        carriers = sbstack_frame_get_shape(frame).data_carriers;
        items = sbstack_frame_items(frame, data_items);

        std::mt19937 random(1);
        std::normal_distribution<float> noise(0, std::sqrt(noise_var / 2));
        data.resize(carriers * n_tx * data_items);
        for (sbstack_complex& symbol : data)
            symbol = qpsk[random() % 4];
        sent.resize(items * n_tx * vlen);
        sbstack_frame_assemble(frame, data_items, data.data(), sent.data());
        for (int rx = 0; rx < n_rx; rx++)
            for (size_t i = 0; i < items * vlen; i++) {
                received.emplace_back(noise(random), noise(random));
                for (int tx = 0; tx < n_tx; tx++)
                    received.back() += channel(i / vlen, int(i % vlen), vlen, rx * n_tx + tx) *
                                       sent[tx * items * vlen + i];
            }

        settings.doppler = doppler;
        settings.delay_spread = vlen > 1 ? float(vlen) / 16 : 0;
        settings.constellation = { qpsk.data(), qpsk.size() };
    }

    void TearDown() override { sbstack_frame_destroy(frame); }

    struct outcome {
        double error, reported_noise; //!< over noise_var; `error` is summed over tx
    };

    outcome estimate()
    {
        sbstack_estimator* estimator;
        sbstack_error error;
        if (sbstack_estimator_create(&estimator, frame, n_rx, &settings, &error) != SBSTACK_OK)
            throw std::runtime_error(error.message);
        const size_t vectors = carriers * data_items;
        values channels(vectors * n_rx * n_tx);
        std::vector<double> variances(vectors);
        sbstack_frame_arrays arrays{};
        arrays.items = items;
        arrays.samples = received.data();
        arrays.channels = channels.data();
        arrays.noise_var = variances.data();
        EXPECT_EQ(sbstack_estimate_frame(estimator, &arrays, nullptr), SBSTACK_OK);
        sbstack_estimator_destroy(estimator);

        outcome mean{};
        std::vector<int> bins(carriers);
        for (size_t item = 0, vector = 0; item < items; item++) {
            if (!sbstack_frame_has_data(frame, item))
                continue;
            sbstack_frame_data_bins(frame, item, bins.data());
            for (const int bin : bins) {
                for (int pair = 0; pair < n_rx * n_tx; pair++)
                    mean.error += std::norm(channels[vector * n_rx * n_tx + pair] -
                                            channel(item, bin, vlen, pair)) /
                                  n_rx;
                mean.reported_noise += variances[vector++];
            }
        }
        const double total = noise_var * double(vectors);
        return { mean.error / total, mean.reported_noise / total };
    }

    const int vlen = GetParam().vlen;
    sbstack_frame* frame = nullptr;
    size_t carriers = 0, items = 0;
    values data, sent, received;
    sbstack_estimator_settings settings = sbstack_estimator_defaults();
};

TEST_P(Wiener, ErrsByLessThanHalfTheNoiseAndCountsThat)
{
    const outcome found = estimate();
    EXPECT_LT(found.error, 0.5);
    // There are 400 or more residuals, so the noise has a standard deviation of 5%.
    EXPECT_NEAR(found.reported_noise / (1 + found.error), 1, 0.15);
}

TEST_P(Wiener, ShortWindowsDrawOnTheItemsBeforeThem)
{
    settings.window = 3; // which may hold no pilot at all, and must then be extrapolated
    const outcome found = estimate();
    EXPECT_LT(found.error, 2);
    EXPECT_NEAR(found.reported_noise / (1 + found.error), 1, 0.3);
}

TEST_P(Wiener, DecisionsHalveTheError)
{
    const double from_pilots = estimate().error;
    settings.refinements = 1;
    EXPECT_LT(estimate().error, from_pilots / 2);
}

TEST_P(Wiener, LostItemsAndTheTrainingAreBridged)
{
    for (const size_t item : { 0, 1, 21, 22 })
        std::fill_n(&received[item * vlen], vlen, NAN);
    EXPECT_LT(estimate().error, 1);
}

INSTANTIATE_TEST_SUITE_P(Pilots, Wiener,
                         testing::Values(pattern{ "Comb", 50, 6, 0, 0 },
                                         pattern{ "Scattered", 101, 12, 5, 0 },
                                         pattern{ "ScatteredDownwards", 48, 8, -3, 0 },
                                         pattern{ "WholeItems", 32, 0, 0, 4 }),
                         [](const auto& info) { return info.param.name; });

} // namespace
