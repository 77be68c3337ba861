/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/hard_decisions.h"
#include "coding/ldpc_block.h"
#include "coding/ldpc_handle.h"
#include "common/checks.h"
#include "common/stop_request.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/ldpc_decoder.h>

#include <atomic>
#include <cmath>

namespace gr::sbstack {
namespace {

constexpr step_size fast_call{ 1 << 17, 1 << 16 }; // a default buffer holds only a few codewords

class ldpc_decoder_impl : public ldpc_decoder, public ldpc_block
{
public:
    ldpc_decoder_impl(const ldpc_code& code, const ldpc_decoder_options& options)
        : gr::block("ldpc_decoder", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, 1)),
          ldpc_block(code, options, fast_call), d_decoder(make_ldpc_decoder(d_code, options)),
          d_max_iterations(options.iterations), d_positions(d_k), d_last_llrs(d_n),
          d_last_message(d_k)
    {
        sbstack_ldpc_message_positions(d_code.get(), d_positions.data(), nullptr);
        set_relative_rate(d_k, d_n);
    }

    void set_iterations(int iterations) override
    {
        d_max_iterations = in_range("iterations", iterations, 1, SBSTACK_MAX_LDPC_ITERATIONS);
    }

    counters stats() const override
    {
        return { { "codewords", d_codewords },
                 { "failed", d_failed },
                 { "iterations", d_iterations } };
    }

    void reset_stats() override { d_codewords = d_failed = d_iterations = 0; }

private:
    step_size plan(std::optional<size_t> length, std::vector<tag_t>& tags) override
    {
        if (!length)
            return { size_t(padded_bits(d_frame_bits)), d_frame_bits };

        const size_t most = *length / d_n * d_k;
        if (*length % d_n >= d_pad_to)
            d_log.warn("a tagged frame has {} LLRs, which are not whole codewords of {}. Dropping "
                       "the last {}.",
                       *length, d_n, *length % d_n);
        if (most == 0)
            return { *length, 0 };
        d_frame_bits = most;
        for (const tag_t& tag : tags)
            if (tag.key == d_frame_bits_key) {
                const auto count = count_in(tag.value, 1, most);
                if (!count)
                    d_log.warn(
                        "frame_bits tag at item {} is {}; {} LLRs hold 1 to {} bits. Ignoring it.",
                        tag.offset, describe(tag.value), *length, most);
                d_frame_bits = count.value_or(most);
            }
        return { *length, frame_fits() ? d_frame_bits : 0 };
    }

    void convert(const void* in, void* out) override
    {
        const float* llrs =
            d_hard.as_llrs(static_cast<const float*>(in), codewords(d_frame_bits) * d_n, d_log);
        auto* bits = static_cast<uint8_t*>(out);
        sbstack_ldpc_decoder_set(d_decoder.get(), "iterations", d_max_iterations, nullptr);

        for (size_t first = 0; first < d_frame_bits; first += d_k, llrs += d_n) {
            const size_t count = std::min(d_k, d_frame_bits - first);
            if (stop_requested())
                std::fill_n(bits + first, count, 0);
            else if (!(count == d_k ? decode(llrs, bits + first)
                                    : decode_filled(llrs, bits + first, count)))
                add_item_tag(0, frame_offset() + first, d_failed_key, pmt::PMT_T, alias_pmt());
        }
    }

    //! Says whether the checks hold.
    bool decode(const float* llrs, uint8_t* bits)
    {
        sbstack_ldpc_outcome outcome{};
        sbstack_ldpc_decode(d_decoder.get(), llrs, 1, bits, nullptr, &outcome, nullptr);
        d_codewords++;
        d_failed += !outcome.valid;
        d_iterations += outcome.iterations;
        return outcome.valid;
    }

    //! The message is zeros after its first `count` bits, which helps to find those.
    bool decode_filled(const float* llrs, uint8_t* bits, size_t count)
    {
        std::copy_n(llrs, d_n, d_last_llrs.begin());
        for (size_t i = count; i < d_k; i++)
            if (d_positions[i] >= 0)
                d_last_llrs[d_positions[i]] = -INFINITY;
        const bool valid = decode(d_last_llrs.data(), d_last_message.data());
        std::copy_n(d_last_message.begin(), count, bits);
        return valid;
    }

    const ldpc_decoder_handle d_decoder;
    std::atomic<int> d_max_iterations;
    std::atomic<uint64_t> d_codewords{}, d_failed{}, d_iterations{};
    const pmt::pmt_t d_failed_key = pmt::intern("ldpc_failed");

    hard_decisions d_hard;
    std::vector<int> d_positions; // of the message in a codeword
    std::vector<float> d_last_llrs;
    std::vector<uint8_t> d_last_message;
};

} // namespace

ldpc_decoder::sptr ldpc_decoder::make(const ldpc_code& code, const ldpc_decoder_options& options)
{
    return gnuradio::make_block_sptr<ldpc_decoder_impl>(code, options);
}

} // namespace gr::sbstack
