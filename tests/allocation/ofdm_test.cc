// SPDX-License-Identifier: GPL-3.0-or-later
#include "heap.h"

#include <gtest/gtest.h>
#include <sbstack/ofdm.h>
#include <sbstack/separate.h>

#include <vector>

namespace {

#define CALL(function, ...) call([&](sbstack_error* error) { return function(__VA_ARGS__, error); })

TEST(OutOfMemory, OfdmPacketsOfEitherCode)
{
    for (const auto fec : { SBSTACK_OFDM_CONVOLUTIONAL, SBSTACK_OFDM_LDPC })
        expect_to_survive_every_failure([&](const attempt& call) {
            sbstack_ofdm_settings settings{};
            settings.n_tx = 1;
            settings.fft_len = 64;
            settings.cp_len = 16;
            sbstack_ofdm* format;
            CALL(sbstack_ofdm_create, &format, &settings);
            std::vector<sbstack_complex> samples(1000);
            CALL(sbstack_ofdm_preamble, format, 0, samples.data());
            sbstack_ofdm_modem* modem;
            CALL(sbstack_ofdm_modem_create, &modem, format);

            const sbstack_ofdm_header header{ 3, 2, fec, SBSTACK_OFDM_RATE_3_4 };
            const std::vector<uint8_t> sent{ 1, 2, 3, 4, 5, 6, 7 };
            sbstack_complex* const antenna = samples.data();
            CALL(sbstack_ofdm_encode, modem, &header, sent.data(), &antenna);
            std::vector<float> llrs(sbstack_ofdm_data_bits(modem, &header));
            for (size_t i = 0; i < llrs.size(); i++)
                llrs[i] = samples[i].real();
            std::vector<uint8_t> bytes(sent.size());
            CALL(sbstack_ofdm_decode, modem, &header, llrs.data(), bytes.data());
            EXPECT_EQ(bytes, sent);
            sbstack_ofdm_modem_destroy(modem);
            sbstack_ofdm_destroy(format);
            return std::string(bytes.begin(), bytes.end());
        });
}

TEST(OutOfMemory, Separator)
{
    expect_to_survive_every_failure([&](const attempt& call) {
        sbstack_separator* separator;
        CALL(sbstack_separator_create, &separator, 2, 2, "golden");
        const int symbols = sbstack_separator_shape(separator).symbols;
        sbstack_separator_destroy(separator);
        return std::to_string(symbols);
    });
}

} // namespace
