/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libFuzzer target: arbitrary PMTs as channel tags and messages, through the reader and the
 * batcher. Every batch must cover its steps with finite values that lie in valid memory. */
#include "detection/batcher.h"
#include "detection/channel_reader.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <cmath>

using namespace gr::sbstack;

namespace {

void require(bool condition)
{
    if (!condition)
        std::abort();
}

template <typename T>
T any_number(FuzzedDataProvider& data)
{
    const double odd[] = { 0, -1, 1e-320, 1e300, NAN, INFINITY };
    const int choice = data.ConsumeIntegral<uint8_t>();
    return T(choice < 250 ? (choice + 1) / 16.0 : odd[choice - 250]);
}

template <typename T>
std::vector<T> any_numbers(FuzzedDataProvider& data)
{
    std::vector<T> values(data.ConsumeIntegralInRange(0, 40));
    std::generate(values.begin(), values.end(), [&] { return any_number<T>(data); });
    return values;
}

pmt::pmt_t any_pmt(FuzzedDataProvider& data, int depth)
{
    switch (data.ConsumeIntegralInRange(0, depth < 5 ? 12 : 8)) {
    case 0:
        return pmt::from_long(data.ConsumeIntegral<int8_t>());
    case 1:
        return pmt::from_double(any_number<double>(data));
    case 2:
        return pmt::from_complex(any_number<double>(data), any_number<double>(data));
    case 3:
        return pmt::from_uint64(data.ConsumeIntegral<uint64_t>());
    case 4:
        return data.PickValueInArray({ pmt::PMT_NIL, pmt::PMT_T, pmt::mp("n_tx"), pmt::make_any(1),
                                       pmt::make_u8vector(4, 1), pmt::from_long(LONG_MAX) });
    case 5: {
        const auto values = any_numbers<gr_complex>(data);
        return pmt::init_c32vector(values.size(), values);
    }
    case 6: {
        const auto values = any_numbers<gr_complexd>(data);
        return pmt::init_c64vector(values.size(), values);
    }
    case 7: {
        const auto values = any_numbers<float>(data);
        return pmt::init_f32vector(values.size(), values);
    }
    case 8: {
        const auto values = any_numbers<double>(data);
        return pmt::init_f64vector(values.size(), values);
    }
    case 9:
        return pmt::cons(any_pmt(data, depth + 1), any_pmt(data, depth + 1));
    case 10: {
        const pmt::pmt_t dict =
            pmt::dict_add(pmt::make_dict(), pmt::mp("n_tx"), any_pmt(data, depth + 1));
        return pmt::dict_add(dict, pmt::mp("constellation"), any_pmt(data, depth + 1));
    }
    default: {
        const pmt::pmt_t nest = pmt::make_vector(data.ConsumeIntegralInRange(0, 4), pmt::PMT_NIL);
        for (size_t i = 0; i < pmt::length(nest); i++)
            pmt::vector_set(nest, i, any_pmt(data, depth + 1));
        return data.ConsumeBool() ? nest : pmt::to_tuple(nest);
    }
    }
}

std::vector<input_tag> any_tags(FuzzedDataProvider& data, size_t items, int ports)
{
    std::vector<input_tag> tags;
    for (size_t item = 0; item < items; item++)
        while (data.ConsumeBool()) {
            gr::tag_t tag;
            tag.key =
                pmt::mp(data.PickValueInArray({ "csi", "noise_var", "tx_evm", "mimo_format" }));
            tag.value = any_pmt(data, 0);
            tags.push_back({ item, data.ConsumeIntegralInRange(0, ports - 1), false, tag });
        }
    return tags;
}

void check_batch(const sbstack_batch& batch, size_t n_tx, size_t n_rx)
{
    const size_t sets = (batch.items - 1) / batch.hold + 1;
    const size_t matrices = sets * (batch.flat ? 1 : batch.carriers);
    const size_t levels = batch.noise_per_channel ? matrices : 1;
    const auto finite = [](gr_complex z) { return std::isfinite(z.real() + z.imag()); };
    require(std::all_of(batch.channels, batch.channels + matrices * n_rx * n_tx, finite));
    require(*batch.tx_evm >= 0 && *batch.tx_evm <= 1 && !(batch.noise_var && batch.noise_cov));
    if (batch.noise_cov)
        require(std::all_of(batch.noise_cov, batch.noise_cov + levels * n_rx * n_rx, finite));
    if (batch.noise_var)
        require(std::all_of(batch.noise_var, batch.noise_var + levels,
                            [](double variance) { return variance > 0 && variance < INFINITY; }));
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size)
{
    static const auto logger = std::make_shared<gr::logger>("fuzz");
    logger->set_level("off");

    FuzzedDataProvider data(bytes, size);
    const auto small = [&] { return data.ConsumeIntegralInRange(1, 3); };
    const int n_rx = small(), slots = small();
    const link_format base{ small(), { { -1, 1 } }, {} };
    channel_options options;
    options.vlen = small();
    options.csi_layout = data.ConsumeBool() ? "rows" : "matrix";
    channel_reader reader(
        std::make_shared<link_format>(base), n_rx, options, "noise_var", "tx_evm",
        [&](const pmt::pmt_t& value) {
            return std::make_shared<link_format>(parse_format(value, base, false));
        },
        logger);
    batcher batches(base.n_tx, n_rx, options.vlen, slots);

    while (data.remaining_bytes() > 0) {
        if (data.ConsumeBool())
            reader.read_message(any_pmt(data, 0));
        const size_t steps = data.ConsumeIntegralInRange(1, 8);
        const auto& runs = reader.runs(any_tags(data, steps * slots, n_rx + 1), steps, slots);
        size_t done = 0;
        for (const channel_run* run = runs.data(); done < steps;) {
            while (run->end <= done)
                run++;
            const auto batch = batches.from_runs(run, runs.data() + runs.size(), done, small());
            require(batch.items > 0 && (done += batch.items) <= steps);
            if (batch.channels)
                check_batch(batch, run->state.format->n_tx, n_rx);
        }
        reader.advance(data.ConsumeIntegralInRange<size_t>(0, steps), slots);
    }
    return 0;
}
