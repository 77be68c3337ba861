// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/kernels.h"
#include "heap.h"

#include <sbstack/burst_sync.h>
#include <sbstack/estimator.h>
#include <sbstack/iterative.h>
#include <sbstack/lattice.h>
#include <sbstack/mapper.h>
#include <sbstack/wifi_sync.h>

namespace {

using namespace reference;

#define CALL(function, ...) call([&](sbstack_error* error) { return function(__VA_ARGS__, error); })

template <typename T>
std::string record(const std::vector<T>& values)
{
    return { reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T) };
}

enum class outputs { hard, soft, lists };

// Creates a detector and takes every kind of output, so that it uses both of its paths.
void check_detector(const problem& p, const options& chosen, outputs most = outputs::lists)
{
    const auto set = make_options(chosen);
    std::vector<sbstack_constellation> constellations;
    constellations.reserve(p.constellations.size());
    for (const auto& points : p.constellations)
        constellations.push_back({ points.data(), points.size() });

    expect_to_survive_every_failure([&](const attempt& call) {
        sbstack_detector* d;
        CALL(sbstack_detector_create, &d, p.n_tx, p.n_rx, constellations.data(),
             constellations.size(), set.get());
        const sbstack_batch batch = p.batch();
        const size_t size = p.vectors * p.bits();
        std::vector<uint8_t> bits(size), listed(3 * size);
        std::vector<uint16_t> labels(p.vectors * p.n_tx);
        samples symbols(labels.size());
        std::vector<float> llrs(size), costs(3 * p.vectors);
        std::vector<int8_t> bytes(size);
        CALL(sbstack_detect_bits, d, &batch, bits.data());
        CALL(sbstack_detect_labels, d, &batch, labels.data());
        CALL(sbstack_detect_symbols, d, &batch, symbols.data());
        if (most >= outputs::soft) {
            CALL(sbstack_detect_llrs, d, &batch, llrs.data());
            CALL(sbstack_detect_llrs_int8, d, &batch, bytes.data());
        }
        if (most == outputs::lists)
            CALL(sbstack_detect_candidates, d, &batch, 3, listed.data(), costs.data());
        sbstack_detector_destroy(d);
        return record(bits) + record(labels) + record(symbols) + record(llrs) + record(bytes) +
               record(listed) + record(costs);
    });
}

TEST(OutOfMemory, DetectorOnEveryInstructionSet)
{
    generator random(1);
    problem mixed = random.make(3, 2, { psk(8), qam(4) }, 15, 3);
    random.add_priors(mixed, 2);
    for (const char* simd : instruction_sets()) {
        SCOPED_TRACE(simd);
        check_detector(random.make(2, 2, { qam(16) }, 15, 3), { { "simd", simd } });
        check_detector(random.make(3, 3, { qam(16) }, 15, 3), { { "simd", simd } });
        check_detector(random.make(3, 3, { qam(4) }, 10, 3),
                       { { "simd", simd }, { "list_size", 4 }, { "tx_evm", 0.1 } });
        check_detector(mixed, { { "simd", simd } });
    }
}

TEST(OutOfMemory, DetectorAtAFixedCost)
{
    generator random(1);
    problem mixed = random.make(3, 2, { psk(8), grid(1, 0) }, 15, 3);
    random.add_priors(mixed, 2);
    for (const char* algorithm : { "mmse", "ep", "layered" }) {
        SCOPED_TRACE(algorithm);
        const options chosen = { { "algorithm", algorithm }, { "tx_evm", 0.1 } };
        check_detector(random.make(2, 2, { qam(16) }, 15, 3), chosen, outputs::soft);
        check_detector(mixed, chosen, outputs::soft);
    }
}

// Such a search is long enough to be seeded, or to be cut and fall back.
TEST(OutOfMemory, DetectorWithSeedsAndFallbacks)
{
    const problem p = generator(1).make(4, 4, { qam(16) }, 6, 3);
    check_detector(p, {}, outputs::soft);
    for (const char* limit : { "max_nodes", "node_budget" })
        for (const double nodes : { 10, 70 })
            check_detector(p, { { limit, nodes } }, outputs::soft);
}

TEST(Memory, OfTheLargestLinkStaysUnderEightMegabytesHoweverLongTheRun)
{
    const problem p = generator(1).make(16, 64, { qam(4096) }, 40, 170);
    for (const char* algorithm : { "mmse", "ep", "layered", "auto" }) {
        SCOPED_TRACE(algorithm);
        const size_t before = bytes_requested();
        detector d(p, { { "algorithm", algorithm }, { "max_nodes", 1000 } });
        sbstack_batch tenth = p.batch();
        tenth.items /= 10;
        d.soft(tenth);
        const size_t used = bytes_requested() - before;
        EXPECT_LT(used, 8U << 20);
        d.soft(p.batch());
        EXPECT_EQ(bytes_requested() - before, used);
    }
}

TEST(Memory, OfAWideOfdmSymbolStaysUnderEightMegabytes)
{
    const problem p = generator(1).make(16, 16, { qam(4) }, 20, size_t{ 8 } * 600);
    sbstack_batch batch = p.batch();
    batch.items = batch.hold = 8;
    batch.carriers = 600;
    const size_t before = bytes_requested();
    detector(p, { { "algorithm", "layered" }, { "root_points", 1 } }).soft(batch);
    EXPECT_LT(bytes_requested() - before, 8U << 20);
}

TEST(OutOfMemory, DetectorWithThreads)
{
    check_detector(generator(2).make(3, 3, { qam(4) }, 15, 3), { { "threads", 3 } });
}

TEST(OutOfMemory, DetectorWithEveryScalarAlgorithm)
{
    const problem p = generator(3).make(2, 2, { qam(4) }, 10, 2);
    for (const char* algorithm :
         { "zf", "zf-dfe", "mmse", "mmse-dfe", "sphere", "schnorr-euchner", "fano", "stack",
           "k-stack", "k-best", "list-sphere", "unconstrained-list-sphere", "shifted-sphere" }) {
        SCOPED_TRACE(algorithm);
        check_detector(p, { { "algorithm", algorithm } }, outputs::hard);
    }
    check_detector(p, { { "algorithm", "exhaustive" } });
    check_detector(p, { { "algorithm", "sb-stack" }, { "llr_rule", "log-map" } });
}

TEST(OutOfMemory, OptionsMapperAndDetectorWithASpaceTimeCode)
{
    const samples points = qam(4), channel = { 1, 0.5, -0.3, 1 };
    const samples linear = { 1, 0, 0, 1, 0, 0, 0, 0 }, conjugate = { 0, 0, 0, 0, 0, -1, 1, 0 };
    const sbstack_constellation constellation = { points.data(), points.size() };
    for (const bool named : { false, true })
        expect_to_survive_every_failure([&](const attempt& call) {
            sbstack_options* set;
            call([&](sbstack_error* error) {
                set = sbstack_options_create();
                *error = { "NULL" };
                return set ? SBSTACK_OK : SBSTACK_NO_MEMORY;
            });
            CALL(sbstack_options_set_code, set, linear.data(), conjugate.data(), 4, 2);
            if (named)
                CALL(sbstack_options_set_text, set, "code", "golden");
            sbstack_mapper* mapper;
            sbstack_detector* d;
            CALL(sbstack_mapper_create, &mapper, 2, &constellation, 1, set);
            CALL(sbstack_detector_create, &d, 2, 2, &constellation, 1, set);

            const uint8_t sent[] = { 1, 0, 0, 1, 1, 1, 0, 1 };
            samples air(4);
            sbstack_complex* const antennas[] = { &air[0], &air[2] };
            sbstack_map_bits(mapper, sent, 1, 1, antennas);
            sbstack_batch batch{};
            batch.items = 1;
            batch.antennas = antennas;
            batch.channels = channel.data();
            const samples covariance = { 0.2, 0.1, 0.1, 0.3 };
            batch.noise_cov = covariance.data();
            std::vector<uint8_t> listed(16);
            std::vector<float> llrs(8), costs(2);
            CALL(sbstack_detect_llrs, d, &batch, llrs.data());
            CALL(sbstack_detect_candidates, d, &batch, 2, listed.data(), costs.data());
            sbstack_detector_destroy(d);
            sbstack_mapper_destroy(mapper);
            sbstack_options_destroy(set);
            return record(air) + record(llrs) + record(costs);
        });
}

TEST(OutOfMemory, Lattice)
{
    const double basis[] = { 2, 1, 0.5, 0, 3, 1, 1, -1, 4 }, target[] = { 3.3, -7.1, 2.4 };
    const int region[] = { 1, 1, 1 };
    for (const char* algorithm : { "auto", "sb-stack", "sphere", "schnorr-euchner" }) {
        const auto set = make_options({ { "algorithm", algorithm } });
        expect_to_survive_every_failure([&](const attempt& call) {
            sbstack_lattice* lattice;
            CALL(sbstack_lattice_create, &lattice, basis, 3, 3, set.get());
            std::vector<int64_t> nearest(12), in_region(3), visited(1);
            sbstack_lattice_query query{};
            query.targets = target;
            query.count = 1;
            query.context = visited.data();
            const auto count = [](void* total, size_t, const int64_t*, double) {
                return ++*static_cast<int64_t*>(total) > 0;
            };
            CALL(sbstack_lattice_nearest, lattice, &query, 4, nearest.data(), nullptr);
            CALL(sbstack_lattice_visit, lattice, &query, 20, count);
            query.region = region;
            CALL(sbstack_lattice_nearest, lattice, &query, 1, in_region.data(), nullptr);
            sbstack_lattice_destroy(lattice);
            return record(nearest) + record(in_region) + record(visited);
        });
    }
}

TEST(OutOfMemory, DecodersAndTheIterativeReceiver)
{
    const problem p = generator(4).make(2, 2, { qam(4) }, 5, 20);
    const sbstack_constellation constellation = { p.constellations[0].data(), 4 };
    const int polys[] = { 0133, 0171 }, puncture[] = { 1, 1, 1, 0 }, interleaver[] = { 2, 0, 3, 1 };
    std::vector<float> llrs(4000);
    for (size_t i = 0; i < llrs.size(); i++)
        llrs[i] = std::sin(float(i * i));

    expect_to_survive_every_failure([&](const attempt& call) {
        sbstack_conv* code;
        CALL(sbstack_conv_create, &code, polys, 2);
        CALL(sbstack_conv_set_puncture, code, puncture, 4);
        std::string results;
        for (const size_t frame_bits : { 30, 1000 }) { // the longer frame needs more room
            std::vector<uint8_t> bits(frame_bits);
            std::vector<float> posterior(frame_bits);
            CALL(sbstack_conv_viterbi, code, llrs.data(), frame_bits, bits.data());
            CALL(sbstack_conv_bcjr, code, llrs.data(), frame_bits, posterior.data(), nullptr);
            CALL(sbstack_conv_set_quantiser, code, 4, 0);
            results += record(bits) + record(posterior);
        }
        sbstack_detector* d;
        CALL(sbstack_detector_create, &d, 2, 2, &constellation, 1, nullptr);
        const sbstack_batch batch = p.batch();
        const sbstack_coded_frame frame = { 40, interleaver, 4, {} };
        std::vector<uint8_t> passes(2 * frame.frame_bits);
        CALL(sbstack_iterate, d, code, &batch, &frame, 2, passes.data());
        sbstack_detector_destroy(d);

        std::vector<uint8_t> bits(100);
        sbstack_conv_stream* stream;
        CALL(sbstack_conv_set_mode, code, SBSTACK_CONV_TAIL_BITING);
        CALL(sbstack_conv_viterbi, code, llrs.data(), bits.size(), bits.data());
        CALL(sbstack_conv_stream_create, &stream, code, 0);
        sbstack_conv_stream_destroy(stream);
        sbstack_conv_destroy(code);
        return results + record(passes) + record(bits);
    });
}

TEST(OutOfMemory, WifiFrameAndEstimator)
{
    const samples points = qam(4), data(SBSTACK_WIFI_DATA_CARRIERS, points[1]);
    sbstack_estimator_settings settings = sbstack_estimator_defaults();
    settings.refinements = 1;
    settings.window = 8;
    settings.constellation = { points.data(), points.size() };

    expect_to_survive_every_failure([&](const attempt& call) {
        sbstack_frame* frame;
        sbstack_estimator* estimator;
        CALL(sbstack_wifi_frame_create, &frame, 2);
        CALL(sbstack_estimator_create, &estimator, frame, 2, &settings);
        samples air(2 * SBSTACK_WIFI_FFT);
        sbstack_complex* const antennas[] = { &air[0], &air[SBSTACK_WIFI_FFT] };
        // A failed solve still offers unrefined estimates, so only a new start refines them.
        call([&](sbstack_error* error) {
            generator random(5);
            sbstack_estimator_start(estimator, nullptr);
            for (size_t item = 0; item < sbstack_frame_items(frame, 3); item++) {
                for (int tx = 0; tx < 2; tx++)
                    sbstack_frame_fill(frame, item, tx, data.data(), antennas[tx]);
                for (auto& sample : air)
                    sample += 0.05 * random.gaussian();
                sbstack_estimator_write(estimator, antennas, 0);
            }
            return sbstack_estimator_solve(estimator, error);
        });
        sbstack_estimate estimate;
        EXPECT_TRUE(sbstack_estimator_read(estimator, antennas, 0, &estimate));
        const samples channel(estimate.channel, estimate.channel + 4 * data.size());
        sbstack_estimator_destroy(estimator);
        sbstack_frame_destroy(frame);
        return record(air) + record(channel);
    });
}

TEST(OutOfMemory, BurstSync)
{
    samples chirp(64);
    for (size_t n = 0; n < chirp.size(); n++)
        chirp[n] = std::polar(1.0F, 3.14159265F * float(n * n) / 64);
    expect_to_survive_every_failure([&](const attempt& call) {
        const sbstack_burst_option pulses = { "samples_per_symbol", 2 };
        sbstack_burst_sync* sync;
        CALL(sbstack_burst_sync_create, &sync, 2, chirp.data(), 1, chirp.size(), &pulses, 1);
        sbstack_burst_sync_destroy(sync);
        return record(chirp);
    });
}

TEST(OutOfMemory, WifiPreambleAndSync)
{
    expect_to_survive_every_failure([&](const attempt& call) {
        sbstack_wifi_mcs mcs;
        samples preamble(2 * SBSTACK_WIFI_PREAMBLE * SBSTACK_WIFI_FFT);
        sbstack_wifi_sync* sync;
        CALL(sbstack_wifi_get_mcs, 9, &mcs);
        CALL(sbstack_wifi_preamble, &mcs, 100, preamble.data());
        CALL(sbstack_wifi_sync_create, &sync, 2, 2);
        sbstack_wifi_sync_destroy(sync);
        return record(preamble);
    });
}

} // namespace
