/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/qr_cache.h"

/* A larger set of channels is factored anew for each item. */
enum { MAX_CACHE_BYTES = 64 << 20 };

/* Everything but the arrays that a factorisation depends on. */
typedef struct {
    double tx_evm;
    int count;
    bool per_channel;
    size_t noise_bytes;
} recipe;

struct sbs_frame_entry {
    vf* frames;
    unsigned char* key; /* the matrices, then the noise */
    recipe recipe;
    size_t block;        /* of LANES channels */
    uint64_t checked_in; /* the chunk for which `block` holds */
};

static int frame_rows(const sbs_frames* f) { return f->factoriser.plan->frame.size; }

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

bool sbs_frames_init(sbs_frames* f, const sbs_plan* plan)
{
    const bool ready = sbs_factoriser_init(&f->factoriser, plan);
    f->selected = v_allocate((size_t)frame_rows(f));
    return ready && f->selected;
}

static void drop_cache(sbs_frames* f)
{
    free(f->entries);
    free(f->storage);
    f->entries = NULL;
    f->storage = NULL;
    f->capacity = f->key_bytes = 0;
}

void sbs_frames_free(sbs_frames* f)
{
    drop_cache(f);
    sbs_factoriser_free(&f->factoriser);
    free(f->selected);
}

static bool reserve_cache(sbs_frames* f, const sbs_job* job)
{
    /* A set that starts inside a block reaches into one more, and so can a register. */
    size_t capacity = (sbs_job_set_size(job) + LANES - 1) / LANES + 1;
    size_t key_bytes = LANES * matrix_bytes(job->link) +
                       (job->batch.noise_per_channel ? LANES : 1) * noise_bytes(job);
    const size_t affordable = MAX_CACHE_BYTES / ((size_t)frame_rows(f) * sizeof(vf) + key_bytes);
    capacity = capacity <= affordable ? capacity : affordable > 2 ? affordable : 2;
    if (capacity <= f->capacity && key_bytes <= f->key_bytes)
        return true;
    capacity = capacity > f->capacity ? capacity : f->capacity;
    key_bytes = key_bytes > f->key_bytes ? key_bytes : f->key_bytes;

    drop_cache(f);
    const size_t registers = (size_t)frame_rows(f) + (key_bytes - 1) / sizeof(vf) + 1;
    f->entries = calloc(capacity, sizeof *f->entries);
    f->storage = v_allocate(capacity * registers);
    if (!f->entries || !f->storage)
        return false;
    for (size_t i = 0; i < capacity; i++) {
        f->entries[i].frames = f->storage + i * registers;
        f->entries[i].key = (unsigned char*)(f->entries[i].frames + frame_rows(f));
    }
    f->capacity = capacity;
    f->key_bytes = key_bytes;
    return true;
}

bool sbs_frames_begin(sbs_frames* f, const sbs_chunk* chunk)
{
    const sbs_job* job = chunk->job;
    const sbstack_batch* batch = &job->batch;
    const size_t set_size = sbs_job_set_size(job), in_set = batch->hold * batch->carriers;
    f->chunks++;
    f->chunk = chunk;
    f->channels = ((batch->items - 1) / batch->hold + 1) * set_size;
    f->selected_channel = SBS_NO_CHANNEL;

    const bool all_new = in_set == set_size;
    f->rising = all_new || set_size > 1;
    f->run_length = all_new ? f->channels : f->rising ? set_size : in_set;
    f->runs_in_set = f->rising ? batch->hold : 1;
    f->channel = sbs_job_channel_index(job, chunk->first);
    f->left_in_run = f->run_length - chunk->first % f->run_length;
    f->runs_left_in_set = f->runs_in_set - chunk->first / f->run_length % f->runs_in_set;
    return reserve_cache(f, job);
}

static bool same_recipe(const recipe* a, const recipe* b)
{
    return a->tx_evm == b->tx_evm && a->count == b->count && a->per_channel == b->per_channel &&
           a->noise_bytes == b->noise_bytes;
}

/* Factors the block into the entry, unless the entry was made from the same numbers. */
static void refresh(sbs_frames* f, sbs_frame_entry* entry, size_t block)
{
    const sbs_job* job = f->chunk->job;
    const size_t first = block * LANES;
    const size_t count = f->channels - first < LANES ? f->channels - first : LANES;
    const bool per_channel = job->batch.noise_per_channel;
    const sbs_raw_channel raw = sbs_job_channel(job, first);
    const recipe wanted = { raw.tx_evm, (int)count, per_channel, noise_bytes(job) };

    const size_t matrices = count * matrix_bytes(job->link);
    const size_t noises = (per_channel ? count : 1) * wanted.noise_bytes;
    const void* noise = raw.noise_cov                         ? (const void*)raw.noise_cov
                        : per_channel && job->batch.noise_var ? job->batch.noise_var + first
                                                              : &raw.noise_var;
    entry->block = block;
    entry->checked_in = f->chunks;
    if (same_recipe(&entry->recipe, &wanted) && memcmp(entry->key, raw.matrix, matrices) == 0 &&
        memcmp(entry->key + matrices, noise, noises) == 0)
        return;
    /* With a new channel for every vector, a key would be overwritten before it is of use. */
    const bool fleeting = job->batch.hold == 1 && f->channels > f->capacity * LANES;
    entry->recipe = fleeting ? (recipe){ 0 } : wanted;
    if (!fleeting) {
        memcpy(entry->key, raw.matrix, matrices);
        memcpy(entry->key + matrices, noise, noises);
    }
    sbs_factorise(&f->factoriser, job, first, (int)count, entry->frames);
    f->chunk->stats->factorisations += count;
}

INLINE const vf* block_frames(sbs_frames* f, size_t block)
{
    sbs_frame_entry* entry = &f->entries[(uint32_t)block % (uint32_t)f->capacity];
    if (entry->block != block || entry->checked_in != f->chunks)
        refresh(f, entry, block);
    return entry->frames;
}

INLINE void advance(sbs_frames* f, size_t vectors)
{
    f->channel += f->rising ? vectors : 0;
    f->left_in_run -= vectors;
    if (f->left_in_run > 0)
        return;
    f->left_in_run = f->run_length;
    if (--f->runs_left_in_set > 0) {
        f->channel -= f->run_length;
    } else {
        f->runs_left_in_set = f->runs_in_set;
        f->channel += !f->rising;
    }
}

/* One permutation a row serves two neighbouring blocks. `index` counts from the first of them. */
INLINE void select_pair(sbs_frames* f, size_t block, bool both, vu index, bool keep_others, vm here)
{
    const vf* first = block_frames(f, block);
    const vf* second = both ? block_frames(f, block + 1) : first;
    vf* restrict selected = f->selected;
    const int rows = frame_rows(f);
    UNROLL
    for (int i = 0; i < rows; i++) {
        const vf value = v_permute_two(first[i], second[i], index);
        selected[i] = keep_others ? v_select(here, value, selected[i]) : value;
    }
}

static void select_lanes(sbs_frames* f, size_t base, vu channel, int count)
{
    for (unsigned left = m_bits(m_first(count)), pass = 0; left; pass++) {
        const uint32_t block = channel[__builtin_ctz(left)] / LANES;
        const vu index = channel - block * LANES;
        const vm in_second = u_equal(index / LANES, u_all(1));
        const vm here = m_from(left) & (u_equal(index / LANES, u_all(0)) | in_second);
        const bool both = m_bits(in_second) & left;
        if (pass == 0)
            select_pair(f, base / LANES + block, both, index, false, here);
        else
            select_pair(f, base / LANES + block, both, index, true, here);
        left &= ~m_bits(here);
    }
}

/* The next vectors span several runs. */
static void select_runs(sbs_frames* f, int count)
{
    const size_t first = f->channel;
    /* No lane goes back by more than a set, so this keeps the numbers small and positive. */
    const size_t base =
        (first > SBSTACK_MAX_CARRIERS ? first - SBSTACK_MAX_CARRIERS : 0) / LANES * LANES;
    vu channel = { 0 };
    for (int lane = 0; lane < count;) {
        const int length =
            f->left_in_run < (size_t)(count - lane) ? (int)f->left_in_run : count - lane;
        const vu rise = (u_lane() - (uint32_t)lane) * (uint32_t)f->rising;
        channel = u_select(m_first(lane), channel, (uint32_t)(f->channel - base) + rise);
        advance(f, (size_t)length);
        lane += length;
    }
    select_lanes(f, base, channel, count);
}

const vf* sbs_frames_next(sbs_frames* f, int count)
{
    if (f->left_in_run < (size_t)count) {
        select_runs(f, count);
        f->selected_channel = SBS_NO_CHANNEL;
        return f->selected;
    }
    const size_t first = f->channel, block = first / LANES;
    const uint32_t lane = first % LANES;
    advance(f, (size_t)count);
    if (f->rising && lane == 0)
        return block_frames(f, block);
    if (f->rising) {
        select_pair(f, block, lane + (uint32_t)count > LANES, lane + u_lane(), false, m_from(0));
    } else if (first != f->selected_channel) {
        select_pair(f, block, false, u_all(lane), false, m_from(0));
        f->selected_channel = first;
    }
    return f->selected;
}
