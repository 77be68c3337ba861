/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Random buffer sizes, dense tags and setters at once. SBSTACK_SOAK_VECTORS=1e8 is the long run. */
#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/soft_detector.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>
#include <gtest/gtest.h>

#ifdef __APPLE__
#include <malloc/malloc.h>
#else
#include <malloc.h>
#endif

#include <atomic>
#include <random>
#include <thread>

namespace {

// A noiseless 2x2 4-QAM link in which each vector follows from its number alone.
constexpr int bits_per_vector = 4;
constexpr uint64_t mark_interval = 1009;

uint64_t scrambled(uint64_t n)
{
    n *= 0x9e3779b97f4a7c15;
    return ((n ^ n >> 32) * 0xd6e8feb86659fd93) >> 32;
}

bool bit(uint64_t vector, int index) { return scrambled(vector) >> index & 1; }

//! The vector whose tag holds for this one. One stretch in 16 has a tag on every item.
uint64_t last_tagged(uint64_t vector) { return vector / 8192 % 16 == 3 ? vector : vector & ~255; }

std::vector<gr_complex> matrix(uint64_t tagged)
{
    const gr_complex phases[] = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } };
    const gr_complex a = phases[scrambled(~tagged) % 4], b = phases[scrambled(~tagged) / 4 % 4];
    return { a, 0.5F * b, -0.5F * a, b };
}

//! Mostly large, sometimes a single item.
int random_size(std::minstd_rand& random, int most)
{
    return std::min(most, 1 + int(random() % (1 << random() % 16)));
}

class antenna : public gr::sync_block
{
public:
    antenna(int rx, uint64_t vectors)
        : sync_block("antenna", gr::io_signature::make(0, 0, 0),
                     gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_rx(rx), d_vectors(vectors), d_random(rx + 1)
    {
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& out) override
    {
        const uint64_t first = nitems_written(0);
        const int count = int(std::min<uint64_t>(random_size(d_random, room), d_vectors - first));
        for (int i = 0; i < count; i++) {
            const uint64_t n = first + i;
            if (last_tagged(n) == n) {
                d_h = matrix(n);
                add_item_tag(0, n, d_csi, pmt::init_c32vector(4, d_h));
            }
            if (n % mark_interval == 0)
                add_item_tag(0, n, d_mark, pmt::from_uint64(n));
            static_cast<gr_complex*>(out[0])[i] =
                d_h[2 * d_rx] * symbol(n, 0) + d_h[2 * d_rx + 1] * symbol(n, 1);
        }
        return count ? count : WORK_DONE;
    }

private:
    static gr_complex symbol(uint64_t n, int stream)
    {
        const auto level = [&](int index) { return bit(n, index) ? 0.7071F : -0.7071F; };
        return { level(2 * stream), level(2 * stream + 1) };
    }

    const int d_rx;
    const uint64_t d_vectors;
    const pmt::pmt_t d_csi = pmt::mp("csi"), d_mark = pmt::mp("mark");
    std::minstd_rand d_random;
    std::vector<gr_complex> d_h;
};

class checker : public gr::sync_block
{
public:
    checker()
        : sync_block("checker", gr::io_signature::make(1, 1, sizeof(float)),
                     gr::io_signature::make(0, 0, 0))
    {
    }

    int work(int available, gr_vector_const_void_star& in, gr_vector_void_star&) override
    {
        const int count = random_size(d_random, available);
        for (uint64_t i = 0, n = llrs; i < uint64_t(count); i++, n++) {
            const float sign = bit(n / bits_per_vector, n % bits_per_vector) ? 1 : -1;
            wrong += !(sign * static_cast<const float*>(in[0])[i] > 1);
        }
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        for (const auto& tag : tags) {
            const uint64_t vector = mark_interval * marks++;
            wrong += tag.offset != vector * bits_per_vector ||
                     !pmt::eqv(tag.value, pmt::from_uint64(vector));
        }
        llrs += count;
        return count;
    }

    std::atomic<uint64_t> llrs = 0;
    uint64_t wrong = 0, marks = 0;

private:
    std::minstd_rand d_random;
};

//! Changes that leave every LLR's sign as it is.
void disturb(gr::sbstack::soft_detector& detector, std::minstd_rand& random)
{
    switch (random() % 4) {
    case 0:
        return detector.set_algorithm(random() % 8 ? "auto" : "sb-stack");
    case 1:
        return detector.set_threads(1 + int(random() % 2));
    case 2:
        return detector.set_llr_clip(2 + double(random() % 6));
    default:
        return detector.set_noise_var(0.01 * double(1 + random() % 9));
    }
}

size_t heap_bytes()
{
#ifdef __APPLE__
    return mstats().bytes_used;
#elif __GLIBC_PREREQ(2, 33)
    const auto heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
#else // conda's compilers may bring the headers of an older glibc
    const auto heap = mallinfo();
    return size_t(heap.uordblks) + size_t(heap.hblkhd);
#endif
}

//! The heap's growth for each vector, in bytes. Tags in flight and a setter's second set of
//! detectors come and go, so it compares the lowest levels of the second and the last quarter.
struct heap_growth {
    size_t lowest[5] = { SIZE_MAX, SIZE_MAX, SIZE_MAX, SIZE_MAX, SIZE_MAX };

    void sample(uint64_t done, uint64_t vectors)
    {
        size_t& level = lowest[4 * done / vectors];
        level = std::min(level, heap_bytes());
    }

    double per_vector(uint64_t vectors) const
    {
        EXPECT_LT(std::max(lowest[1], lowest[3]), SIZE_MAX) << "a quarter went by unseen";
        return (double(lowest[3]) - double(lowest[1])) / (double(vectors) / 2);
    }
};

void soak(long max_output_buffer, double max_bytes_per_vector)
{
    const char* length = std::getenv("SBSTACK_SOAK_VECTORS");
    const auto vectors = uint64_t(length ? std::stod(length) : 1e6);

    gr::sbstack::soft_detector_options options;
    options.noise_var = 0.1;
    const auto detector = gr::sbstack::soft_detector::make(2, 2, { gr::sbstack::qam(4) }, options);
    detector->set_max_output_buffer(max_output_buffer);
    const auto sink = gnuradio::make_block_sptr<checker>();
    const auto graph = gr::make_top_block("soak");
    for (int rx = 0; rx < 2; rx++)
        graph->connect(gnuradio::make_block_sptr<antenna>(rx, vectors), 0, detector, rx);
    graph->connect(detector, 0, sink, 0);

    std::minstd_rand random;
    heap_growth growth;
    graph->start();
    for (int idle = 0; sink->llrs < vectors * bits_per_vector && idle < 50000;) {
        const uint64_t before = sink->llrs;
        disturb(*detector, random);
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        growth.sample(sink->llrs / bits_per_vector, vectors);
        idle = sink->llrs == before ? idle + 1 : 0;
    }
    graph->stop();
    graph->wait();

    EXPECT_EQ(sink->llrs, vectors * bits_per_vector);
    EXPECT_EQ(sink->wrong, 0U);
    EXPECT_EQ(sink->marks, (vectors - 1) / mark_interval + 1);
    EXPECT_EQ(detector->stats().at("vectors"), vectors);
    EXPECT_EQ(detector->stats().at("erased"), 0U);
    EXPECT_LT(growth.per_vector(vectors), max_bytes_per_vector);
}

// The lists of tags grow with the longest call so far, which only small buffers settle early.
TEST(Soak, LosesAndShiftsNothingWithLargeBuffers) { soak(-1, 16); }
TEST(Soak, LeaksUnderHalfAByteAVectorWithSmallBuffers) { soak(1024, 0.5); }

} // namespace
