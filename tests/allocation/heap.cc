// SPDX-License-Identifier: GPL-3.0-or-later
#include "heap.h"

#include <gtest/gtest.h>

#include <atomic>
#include <cerrno>
#include <climits>

namespace {

std::atomic<long> requests, refusals, live_blocks;
std::atomic<size_t> bytes;
std::atomic<long> first_refused = LONG_MAX, last_refused = LONG_MAX;

bool refuse(size_t size)
{
    bytes += size;
    const long request = requests++;
    const bool refused = request >= first_refused && request <= last_refused;
    refusals += refused;
    return refused;
}

void* counted(void* block)
{
    live_blocks += block != nullptr;
    return block;
}

void call_until_done(const std::function<sbstack_status(sbstack_error*)>& call)
{
    sbstack_error error{};
    sbstack_status status = call(&error);
    if (status == SBSTACK_NO_MEMORY) {
        EXPECT_GT(refusals, 0);
        EXPECT_STRNE(error.message, "");
        first_refused = LONG_MAX;
        status = call(&error);
    }
    if (status != SBSTACK_OK)
        throw std::runtime_error(error.message);
}

std::string run_refusing(const scenario& run, long first, long last)
{
    requests = refusals = live_blocks = 0;
    first_refused = first;
    last_refused = last;
    std::string results = run(call_until_done);
    first_refused = LONG_MAX;
    EXPECT_EQ(live_blocks, 0);
    return results;
}

} // namespace

void expect_to_survive_every_failure(const scenario& run)
{
    const std::string usual = run_refusing(run, LONG_MAX, LONG_MAX);
    const long allocations = requests;
    ASSERT_GT(allocations, 0);
    for (long first = 0; first < allocations && !testing::Test::HasFailure(); first++) {
        SCOPED_TRACE("allocation " + std::to_string(first));
        EXPECT_TRUE(run_refusing(run, first, first) == usual);
        EXPECT_TRUE(run_refusing(run, first, LONG_MAX) == usual);
    }
}

size_t bytes_requested() { return bytes; }

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's option --wrap sets these names.
extern "C" {
decltype(malloc) __real_malloc;
decltype(calloc) __real_calloc;
decltype(realloc) __real_realloc;
decltype(aligned_alloc) __real_aligned_alloc;
decltype(free) __real_free;
decltype(pthread_create) __real_pthread_create;

void* __wrap_malloc(size_t size) { return refuse(size) ? nullptr : counted(__real_malloc(size)); }

void* __wrap_calloc(size_t count, size_t size)
{
    return refuse(count * size) ? nullptr : counted(__real_calloc(count, size));
}

void* __wrap_realloc(void* block, size_t size)
{
    if (!block)
        return __wrap_malloc(size);
    return refuse(size) ? nullptr : __real_realloc(block, size);
}

void* __wrap_aligned_alloc(size_t alignment, size_t size)
{
    return refuse(size) ? nullptr : counted(__real_aligned_alloc(alignment, size));
}

void __wrap_free(void* block)
{
    live_blocks -= block != nullptr;
    __real_free(block);
}

int __wrap_pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                          void* (*start)(void*), void* argument)
{
    return refuse(0) ? EAGAIN : __real_pthread_create(thread, attributes, start, argument);
}
}
// NOLINTEND(bugprone-reserved-identifier)
