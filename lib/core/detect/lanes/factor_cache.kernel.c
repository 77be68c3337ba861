/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/factor_cache.h"

/* A larger set of channels is factored anew for each item. */
enum { MAX_CACHE_BYTES = 64 << 20 };

/* Everything but the arrays that a factorisation depends on. */
typedef struct {
    double tx_evm;
    int count;
    bool per_channel;
    size_t noise_bytes;
} recipe;

struct sbs_factor_entry {
    vf* factors;
    unsigned char* key; /* the matrices, then the noise */
    recipe recipe;
    size_t block;        /* of LANES channels */
    uint64_t checked_in; /* the chunk for which `block` holds */
};

static size_t matrix_bytes(const sbs_link* link)
{
    return (size_t)link->n_rx * (size_t)link->n_tx * sizeof(sbstack_complex);
}

static size_t noise_bytes(const sbs_job* job)
{
    const size_t n_rx = (size_t)job->link->n_rx;
    if (job->batch.noise_cov)
        return n_rx * n_rx * sizeof(sbstack_complex);
    return job->batch.noise_var ? sizeof(double) : 0;
}

bool sbs_factor_cache_init(sbs_factor_cache* cache, sbs_factor_source source)
{
    cache->source = source;
    cache->selected = v_calloc((size_t)cache->source.size, sizeof(vf));
    return cache->selected;
}

static void drop_cache(sbs_factor_cache* cache)
{
    free(cache->entries);
    free(cache->storage);
    cache->entries = NULL;
    cache->storage = NULL;
    cache->capacity = cache->key_bytes = 0;
}

void sbs_factor_cache_free(sbs_factor_cache* cache)
{
    drop_cache(cache);
    free(cache->selected);
}

static bool reserve_cache(sbs_factor_cache* cache, const sbs_job* job)
{
    /* Channels that start inside a block reach into one more, and so can a register. */
    const size_t in_use = cache->chunk->strip ? cache->chunk->strip : sbs_job_set_size(job);
    size_t capacity = (in_use + LANES - 1) / LANES + 1;
    size_t key_bytes = LANES * matrix_bytes(job->link) +
                       (job->batch.noise_per_channel ? LANES : 1) * noise_bytes(job);
    const size_t affordable =
        MAX_CACHE_BYTES / ((size_t)cache->source.size * sizeof(vf) + key_bytes);
    capacity = capacity <= affordable ? capacity : affordable > 2 ? affordable : 2;
    if (capacity <= cache->capacity && key_bytes <= cache->key_bytes)
        return true;
    capacity = capacity > cache->capacity ? capacity : cache->capacity;
    key_bytes = key_bytes > cache->key_bytes ? key_bytes : cache->key_bytes;

    drop_cache(cache);
    const size_t registers = (size_t)cache->source.size + (key_bytes - 1) / sizeof(vf) + 1;
    cache->entries = calloc(capacity, sizeof *cache->entries);
    cache->storage = v_calloc(capacity * registers, sizeof(vf));
    if (!cache->entries || !cache->storage)
        return false;
    for (size_t i = 0; i < capacity; i++) {
        cache->entries[i].factors = cache->storage + i * registers;
        cache->entries[i].key = (unsigned char*)(cache->entries[i].factors + cache->source.size);
    }
    cache->capacity = capacity;
    cache->key_bytes = key_bytes;
    return true;
}

static void seek(sbs_factor_cache* cache, int first)
{
    const size_t vector = cache->chunk->first + (size_t)first;
    cache->next = first;
    cache->channel = sbs_job_channel_index(cache->chunk->job, vector);
    cache->left_in_run = cache->run_length - vector % cache->run_length;
    cache->runs_left_in_set = cache->runs_in_set - vector / cache->run_length % cache->runs_in_set;
}

bool sbs_factor_cache_begin(sbs_factor_cache* cache, const sbs_chunk* chunk)
{
    const sbs_job* job = chunk->job;
    const sbstack_batch* batch = &job->batch;
    const size_t set_size = sbs_job_set_size(job), in_set = batch->hold * batch->carriers;
    cache->chunks++;
    cache->chunk = chunk;
    cache->channels = ((batch->items - 1) / batch->hold + 1) * set_size;
    cache->selected_channel = SBS_NO_CHANNEL;

    const bool all_new = in_set == set_size;
    cache->rising = all_new || set_size > 1;
    cache->run_length = all_new ? cache->channels : cache->rising ? set_size : in_set;
    cache->runs_in_set = cache->rising ? batch->hold : 1;
    seek(cache, 0);
    return reserve_cache(cache, job);
}

static bool same_recipe(const recipe* a, const recipe* b)
{
    return a->tx_evm == b->tx_evm && a->count == b->count && a->per_channel == b->per_channel &&
           a->noise_bytes == b->noise_bytes;
}

/* Factors the block into the entry, unless the entry was made from the same numbers. */
static void refresh(sbs_factor_cache* cache, sbs_factor_entry* entry, size_t block)
{
    const sbs_job* job = cache->chunk->job;
    const size_t first = block * LANES;
    const size_t count = cache->channels - first < LANES ? cache->channels - first : LANES;
    const bool per_channel = job->batch.noise_per_channel;
    const sbs_raw_channel raw = sbs_job_channel(job, first);
    const recipe wanted = { raw.tx_evm, (int)count, per_channel, noise_bytes(job) };

    const size_t matrices = count * matrix_bytes(job->link);
    const size_t noises = (per_channel ? count : 1) * wanted.noise_bytes;
    const void* noise = raw.noise_cov                         ? (const void*)raw.noise_cov
                        : per_channel && job->batch.noise_var ? job->batch.noise_var + first
                                                              : &raw.noise_var;
    entry->block = block;
    entry->checked_in = cache->chunks;
    if (same_recipe(&entry->recipe, &wanted) && memcmp(entry->key, raw.matrix, matrices) == 0 &&
        memcmp(entry->key + matrices, noise, noises) == 0)
        return;
    /* With a new channel for every vector, a key would be overwritten before it is of use. */
    const bool fleeting = job->batch.hold == 1 && cache->channels > cache->capacity * LANES;
    entry->recipe = fleeting ? (recipe){ 0 } : wanted;
    if (!fleeting) {
        memcpy(entry->key, raw.matrix, matrices);
        memcpy(entry->key + matrices, noise, noises);
    }
    cache->source.factorise(cache->source.context, job, first, (int)count, entry->factors);
    cache->chunk->stats->factorisations += count;
}

INLINE const vf* block_factors(sbs_factor_cache* cache, size_t block)
{
    sbs_factor_entry* entry = &cache->entries[(uint32_t)block % (uint32_t)cache->capacity];
    if (entry->block != block || entry->checked_in != cache->chunks)
        refresh(cache, entry, block);
    return entry->factors;
}

INLINE void advance(sbs_factor_cache* cache, size_t vectors)
{
    cache->channel += cache->rising ? vectors : 0;
    cache->left_in_run -= vectors;
    if (cache->left_in_run > 0)
        return;
    cache->left_in_run = cache->run_length;
    if (--cache->runs_left_in_set > 0) {
        cache->channel -= cache->run_length;
    } else {
        cache->runs_left_in_set = cache->runs_in_set;
        cache->channel += !cache->rising;
    }
}

/* One permutation a row serves two neighbouring blocks. `index` counts from the first of them. */
INLINE void select_pair(sbs_factor_cache* cache, size_t block, bool both, vu index,
                        bool keep_others, vm here)
{
    const vf* first = block_factors(cache, block);
    const vf* second = both ? block_factors(cache, block + 1) : first;
    vf* restrict selected = cache->selected;
    const int rows = cache->source.size;
    UNROLL
    for (int i = 0; i < rows; i++) {
        const vf value = v_permute_two(first[i], second[i], index);
        selected[i] = keep_others ? v_select(here, value, selected[i]) : value;
    }
}

/* The channels from one inside a block on. They share no lane, so one permutation does. */
INLINE void select_rising(sbs_factor_cache* cache, size_t block, uint32_t lane, bool both)
{
    const vf* first = block_factors(cache, block);
    const vf* second = both ? block_factors(cache, block + 1) : first;
    const vm in_second = m_first((int)lane);
    const vu index = u_lane() + lane;
    vf* restrict selected = cache->selected;
    const int rows = cache->source.size;
    UNROLL
    for (int i = 0; i < rows; i++)
        selected[i] = v_permute(v_select(in_second, second[i], first[i]), index);
}

static void select_lanes(sbs_factor_cache* cache, size_t base, vu channel, int count)
{
    for (unsigned left = m_bits(m_first(count)), pass = 0; left; pass++) {
        const uint32_t block = channel[__builtin_ctz(left)] / LANES;
        const vu index = channel - block * LANES;
        const vm in_second = u_equal(index / LANES, u_all(1));
        const vm here = m_from(left) & (u_equal(index / LANES, u_all(0)) | in_second);
        const bool both = m_bits(in_second) & left;
        if (pass == 0)
            select_pair(cache, base / LANES + block, both, index, false, here);
        else
            select_pair(cache, base / LANES + block, both, index, true, here);
        left &= ~m_bits(here);
    }
}

/* The next vectors span several runs. */
static void select_runs(sbs_factor_cache* cache, int count)
{
    const size_t first = cache->channel;
    /* No lane goes back by more than a set, so this keeps the numbers small and positive. */
    const size_t base =
        (first > SBSTACK_MAX_CARRIERS ? first - SBSTACK_MAX_CARRIERS : 0) / LANES * LANES;
    vu channel = { 0 };
    for (int lane = 0; lane < count;) {
        const int length =
            cache->left_in_run < (size_t)(count - lane) ? (int)cache->left_in_run : count - lane;
        const vu rise = (u_lane() - (uint32_t)lane) * (uint32_t)cache->rising;
        channel = u_select(m_first(lane), channel, (uint32_t)(cache->channel - base) + rise);
        advance(cache, (size_t)length);
        lane += length;
    }
    select_lanes(cache, base, channel, count);
}

const vf* sbs_factors_at(sbs_factor_cache* cache, int vector, int count)
{
    if (vector != cache->next)
        seek(cache, vector);
    cache->next += count;
    if (cache->left_in_run < (size_t)count) {
        select_runs(cache, count);
        cache->selected_channel = SBS_NO_CHANNEL;
        return cache->selected;
    }
    const size_t first = cache->channel, block = first / LANES;
    const uint32_t lane = first % LANES;
    advance(cache, (size_t)count);
    if (cache->rising && lane == 0)
        return block_factors(cache, block);
    if (cache->rising) {
        select_rising(cache, block, lane, lane + (uint32_t)count > LANES);
    } else if (first != cache->selected_channel) {
        select_pair(cache, block, false, u_all(lane), false, m_from(0));
        cache->selected_channel = first;
    }
    return cache->selected;
}
