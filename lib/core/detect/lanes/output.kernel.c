/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/output.h"

/* The position of each symbol in its constellation. */
typedef vu positions[SBS_MAX_SYMBOLS];

INLINE void unsort_positions(positions out, const sbs_problems* p, const sbs_leaves* leaves)
{
    const sbs_plan* plan = p->plan;
    for (int s = 0; plan->split && s < plan->link->symbols; s++)
        out[s] = u_all(0);
    for (int c = 0; c < plan->levels; c++) {
        const sbs_level* column = &plan->level[c];
        const vu first_bit = u_from(row(p->qr, plan->layout.permutation + c, p->stride));
        vu word = leaves->path[0];
        for (int w = 1; w < plan->words; w++)
            word = u_select(u_equal(first_bit / 32, u_all((uint32_t)w)), leaves->path[w], word);
        const vu position = word >> first_bit % 32 & ((1U << column->bits) - 1);
        vu* to = &out[column->symbol];
        *to = plan->split ? *to | position << column->symbol_shift : position;
    }
}

static const sbs_positions* table_of(const sbs_plan* plan, int symbol)
{
    return &plan->positions[plan->link->alphabet[symbol] - plan->link->distinct];
}

static void write_labels(const sbs_plan* plan, const sbs_job* job, size_t vector, const vu* found,
                         int lane)
{
    uint16_t labels[SBS_MAX_SYMBOLS];
    for (int s = 0; s < plan->link->symbols; s++)
        labels[s] = table_of(plan, s)->label[found[s][lane]];
    sbs_job_write_labels(job, vector, labels);
}

/* Copies `width` bytes as two overlapping pieces, so that each is a single move. */
INLINE void copy_labels(uint8_t* out, const uint32_t* offsets, const uint8_t* unpacked,
                        const uint32_t* at, int count, size_t width, const size_t piece)
{
    UNROLL
    for (int i = 0; i < count; i++) {
        memcpy(out + offsets[i], unpacked + at[i], piece);
        if (width > piece)
            memcpy(out + offsets[i] + width - piece, unpacked + at[i] + width - piece, piece);
    }
}

/* Writes the chosen lanes, whose vectors are counted from the chunk's start. */
INLINE void write_lanes(const sbs_chunk* chunk, const sbs_plan* plan, const vu* found, vu vectors,
                        vm chosen)
{
    const sbs_link* link = plan->link;
    if (chunk->job->output != SBS_OUT_BITS) {
        for (unsigned left = m_bits(chosen); left; left &= left - 1)
            write_labels(plan, chunk->job, chunk->first + vectors[__builtin_ctz(left)], found,
                         __builtin_ctz(left));
        return;
    }
    const int count = m_count(chosen);
    uint32_t offsets[LANES] = { 0 }, at[LANES] = { 0 };
    u_pack(offsets, chosen, vectors * (uint32_t)link->bits);
    for (int s = 0; s < link->symbols; s++) {
        uint8_t* out =
            (uint8_t*)chunk->job->out + chunk->first * (size_t)link->bits + link->first_bit[s];
        const uint8_t* unpacked = table_of(plan, s)->unpacked[0];
        const size_t width = (size_t)link->alphabet[s]->bits;
        u_pack(at, chosen, found[s] * SBS_UNPACKED_BYTES);
        if (width >= 8)
            copy_labels(out, offsets, unpacked, at, count, width, 8);
        else if (width > 4)
            copy_labels(out, offsets, unpacked, at, count, width, 4);
        else if (width == 4)
            copy_labels(out, offsets, unpacked, at, count, 4, 4);
        else if (width >= 2)
            copy_labels(out, offsets, unpacked, at, count, width, 2);
        else
            copy_labels(out, offsets, unpacked, at, count, 1, 1);
    }
}

/* Where a vector's bits fit in a lane and fill whole words of output, they need not leave the
 * vector unit: each lane of the output fetches its four bits and unpacks them. */
INLINE void write_nibbles(uint8_t* out, const sbs_plan* plan, const vu* found)
{
    const sbs_link* link = plan->link;
    vu bits = { 0 };
    for (int s = 0; s < link->symbols; s++)
        bits |= u_table_entry(table_of(plan, s)->reversed, link->alphabet[s]->size, found[s])
                << u_all((uint32_t)link->first_bit[s]);
    const size_t size = (size_t)link->bits * LANES;
    prefetch_ahead(out, 0, size);
    for (size_t at = 0; at < size; at += sizeof(vu)) {
        const vu first_bit = u_load(plan->nibble_source + at / 4);
        const vu nibble = u_permute(bits, first_bit / 32) >> first_bit % 32;
        const vu bytes = u_lookup(plan->unpacked_nibble, nibble);
        memcpy(out + at, &bytes, sizeof bytes);
    }
}

INLINE void write_register(const sbs_chunk* chunk, const sbs_plan* plan, const vu* found, int first,
                           vm chosen)
{
    const sbs_job* job = chunk->job;
    const size_t bits = (size_t)job->link->bits;
    if (job->output == SBS_OUT_BITS && m_count(chosen) == LANES && bits % 4 == 0 && bits <= 32)
        write_nibbles((uint8_t*)job->out + (chunk->first + (size_t)first) * bits, plan, found);
    else
        write_lanes(chunk, plan, found, u_lane() + (uint32_t)first, chosen);
}

void sbs_write_positions(const sbs_chunk* chunk, const sbs_plan* plan, const vu* position,
                         int first, vm chosen)
{
    write_register(chunk, plan, position, first, chosen);
}

void sbs_write_leaves(const sbs_chunk* chunk, const sbs_problems* p, const sbs_leaves* leaves,
                      int first, int count)
{
    positions found;
    unsort_positions(found, p, leaves);
    write_register(chunk, p->plan, found, first, m_first(count));
}

void sbs_write_chosen_leaves(const sbs_chunk* chunk, const sbs_problems* p,
                             const sbs_leaves* leaves, vu vectors, vm chosen)
{
    positions found;
    unsort_positions(found, p, leaves);
    write_lanes(chunk, p->plan, found, vectors, chosen);
}

void sbs_write_llrs(const sbs_chunk* chunk, int first, int count, const vf* llr)
{
    const sbs_job* job = chunk->job;
    const int bits = job->link->bits;
    if (job->output == SBS_OUT_LLRS) {
        float* out = (float*)job->out + chunk->first * (size_t)bits;
        sbs_store_records(out + first * bits, llr, bits, count);
    } else {
        float records[LANES * SBS_MAX_BITS];
        sbs_store_records(records, llr, bits, count);
        sbs_job_write_llrs(job, chunk->first + (size_t)first, (size_t)count, records);
    }
}

void sbs_write_some_llrs(const sbs_chunk* chunk, int first, vm chosen, const vf* llr)
{
    const int bits = chunk->job->link->bits;
    float records[LANES * SBS_MAX_BITS];
    sbs_store_records(records, llr, bits, LANES);
    for (unsigned left = m_bits(chosen); left; left &= left - 1) {
        const int lane = __builtin_ctz(left);
        sbs_job_write_llrs(chunk->job, chunk->first + (size_t)(first + lane), 1,
                           records + lane * bits);
    }
}
