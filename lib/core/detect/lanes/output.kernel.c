/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lanes/output.h"

#include "detect/backend.h"

/* The position of each symbol in its constellation. */
typedef integers positions[SBS_MAX_SYMBOLS];

INLINE void unsort_positions(positions out, const sbs_problems* p, const sbs_leaves* leaves)
{
    const sbs_plan* plan = p->plan;
    for (int s = 0; plan->split && s < plan->link->symbols; s++)
        out[s].lanes = u_all(0);
    for (int c = 0; c < plan->levels; c++) {
        const sbs_level* column = &plan->level[c];
        const vu place = (vu)row(p->frame, plan->frame.place + c, p->stride);
        vu word = leaves->path[0];
        for (int w = 1; w < plan->words; w++)
            word = u_select(u_equal(place / 32, u_all((uint32_t)w)), leaves->path[w], word);
        const vu position = word >> place % 32 & ((1U << column->bits) - 1);
        vu* to = &out[column->symbol].lanes;
        *to = plan->split ? *to | position << column->symbol_shift : position;
    }
}

static const sbs_positions* table_of(const sbs_plan* plan, int symbol)
{
    return &plan->positions[plan->link->alphabet[symbol] - plan->link->distinct];
}

static void write_labels(const sbs_plan* plan, const sbs_job* job, size_t vector, positions found,
                         int lane)
{
    uint16_t labels[SBS_MAX_SYMBOLS];
    for (int s = 0; s < plan->link->symbols; s++)
        labels[s] = table_of(plan, s)->label[found[s].lane[lane]];
    sbs_job_write_labels(job, vector, labels);
}

/* Copies `width` bytes as two overlapping pieces, so that each is a single move. */
INLINE void spell(uint8_t* out, const uint32_t* offsets, const uint8_t* spellings,
                  const uint32_t* at, int count, size_t width, const size_t piece)
{
    UNROLL
    for (int i = 0; i < count; i++) {
        memcpy(out + offsets[i], spellings + at[i], piece);
        if (width > piece)
            memcpy(out + offsets[i] + width - piece, spellings + at[i] + width - piece, piece);
    }
}

/* Writes the chosen lanes, whose vectors are counted from the chunk's start. */
INLINE void write_lanes(const sbs_chunk* chunk, const sbs_problems* p, const sbs_leaves* leaves,
                        vu vectors, vm chosen)
{
    const sbs_link* link = p->plan->link;
    positions found;
    unsort_positions(found, p, leaves);
    if (chunk->job->output != SBS_OUT_BITS) {
        for (unsigned left = m_bits(chosen); left; left &= left - 1)
            write_labels(p->plan, chunk->job, chunk->first + vectors[__builtin_ctz(left)], found,
                         __builtin_ctz(left));
        return;
    }
    const int count = m_count(chosen);
    const integers offsets = u_pack(chosen, vectors * (uint32_t)link->bits);
    for (int s = 0; s < link->symbols; s++) {
        uint8_t* out =
            (uint8_t*)chunk->job->out + chunk->first * (size_t)link->bits + link->first_bit[s];
        const uint8_t* spellings = table_of(p->plan, s)->spelling[0];
        const size_t width = (size_t)link->alphabet[s]->bits;
        const integers at = u_pack(chosen, found[s].lanes * SBS_SPELLING_BYTES);
        if (width >= 8)
            spell(out, offsets.lane, spellings, at.lane, count, width, 8);
        else if (width > 4)
            spell(out, offsets.lane, spellings, at.lane, count, width, 4);
        else if (width == 4)
            spell(out, offsets.lane, spellings, at.lane, count, 4, 4);
        else if (width >= 2)
            spell(out, offsets.lane, spellings, at.lane, count, width, 2);
        else
            spell(out, offsets.lane, spellings, at.lane, count, 1, 1);
    }
}

/* Where a vector's bits fit in a lane and fill whole words of output, they need not leave the
 * vector unit: each lane of the output fetches its four bits and spells them out. */
static void write_nibbles(uint8_t* out, const sbs_arrivals* a)
{
    const sbs_plan* plan = a->problems.plan;
    const sbs_link* link = plan->link;
    positions found;
    unsort_positions(found, &a->problems, &a->leaves);
    vu bits = { 0 };
    for (int s = 0; s < link->symbols; s++)
        bits |=
            (vu)table_entry(table_of(plan, s)->reversed, link->alphabet[s]->size, found[s].lanes)
            << u_all((uint32_t)link->first_bit[s]);
    const size_t size = (size_t)link->bits * LANES;
    prefetch_ahead(out, size);
    for (size_t at = 0; at < size; at += sizeof(vu)) {
        const vu first_bit = (vu)v_load((const float*)plan->nibble_place + at / 4);
        const vu nibble = (vu)v_permute((vf)bits, first_bit / 32) >> first_bit % 32;
        const vf spelt = v_lookup((const float*)plan->nibble_spelling, nibble);
        memcpy(out + at, &spelt, sizeof spelt);
    }
}

void sbs_write_decisions(const sbs_chunk* chunk, const sbs_arrivals* a, int count)
{
    const sbs_job* job = chunk->job;
    const size_t bits = (size_t)job->link->bits;
    if (job->output == SBS_OUT_BITS && count == LANES && bits % 4 == 0 && bits <= 32)
        write_nibbles((uint8_t*)job->out + (chunk->first + (size_t)a->first) * bits, a);
    else
        write_lanes(chunk, &a->problems, &a->leaves, u_lane() + (uint32_t)a->first, m_first(count));
}

void sbs_write_improved(const sbs_group* g)
{
    for (int first = 0; first < g->count; first += LANES) {
        const sbs_problems problems = sbs_group_problems(g, first);
        sbs_leaves best;
        sbs_group_best(g, first, &best);
        write_lanes(g->chunk, &problems, &best, (vu)v_load(g->vector + first),
                    slots_from(g->improved, first));
    }
}

void sbs_write_llrs(const sbs_chunk* chunk, int first, int count, const vf* llr)
{
    const sbs_job* job = chunk->job;
    const int bits = job->link->bits;
    if (job->output == SBS_OUT_LLRS) {
        float* out = (float*)job->out + chunk->first * (size_t)bits;
        sbs_store_records(out + first * bits, llr, bits, count, out + chunk->count * (size_t)bits);
    } else {
        float records[LANES * (SBS_MAX_BITS + 1)];
        sbs_store_records(records, llr, bits, count, records + LANES * (bits + 1));
        sbs_job_write_llrs(job, chunk->first + (size_t)first, (size_t)count, records);
    }
}

/* The LLRs of the bits of each path's code. */
static void rivals_to_llrs(const sbs_group* g, int first, vf* by_place)
{
    const sbs_plan* plan = g->plan;
    const vf best = v_load(g->best + first), rounding = sbs_group_rounding(g, first);
    const vf per_cost = 1 / row(g->frame + first, plan->frame.noise, SLOTS);
    const vf proved = v_load(g->ceiling + first) * per_cost;
    /* Under a node budget, the rivals found so far are the best estimate there is. Otherwise an LLR
     * claims only what is proved, and just keeps the sign of the best leaf where that is nothing.
     */
    const vm estimated = slots_from(g->starved & ~g->cut, first);
    const vf ceiling = v_select(estimated, v_all(INFINITY), v_max(proved, v_all(SBS_UNPROVED_LLR)));
    const vf floor =
        v_select(slots_from(g->cut, first) & v_less(proved, v_all(0)), ceiling, v_all(-INFINITY));

    for (const sbs_level* level = plan->level; level < plan->level + plan->levels; level++) {
        const vu code = path_code(plan, (vu)row(g->path + first, level->word, SLOTS), level->word);
        for (int b = 0; b < level->bits; b++) {
            const int place = sbs_level_place(level) + b;
            const vm is_one = u_has(code, 1U << (level->shift + b));
            const vf base = best + sbs_group_lean(g, first, place, is_one);
            const vf gap = row(g->rival + first, place, SLOTS) - base;
            const vm tie = v_at_most(v_abs(gap), rounding);
            const vf margin = v_clamp(v_select(tie, v_all(0), gap * per_cost), floor, ceiling);
            by_place[place] = v_select(is_one, margin, -margin);
        }
    }
}

void sbs_write_group_llrs(const sbs_group* g)
{
    const sbs_plan* plan = g->plan;
    const sbs_llr_format format = sbs_llr_format_of(g->settings);
    vf by_place[SBS_MAX_PLACES], llr[SBS_MAX_BITS];
    for (int first = 0; first < g->count; first += LANES) {
        rivals_to_llrs(g, first, by_place);
        for (int c = 0; c < plan->levels; c++) {
            const sbs_level* column = &plan->level[c];
            const vu went_to = (vu)row(g->frame + first, plan->frame.place + c, SLOTS);
            for (int b = 0; b < column->bits; b++) {
                vf value = { 0 };
                for (int k = column->alike_begin; k < column->alike_end; k++) {
                    const int place = sbs_level_place(&plan->level[k]);
                    value = v_select(u_equal(went_to, u_all((uint32_t)place)), by_place[place + b],
                                     value);
                }
                llr[column->output_bit[b]] =
                    sbs_format_llr(&format, column, b, value, slots_from(~g->erased, first));
            }
        }
        const int count = g->count - first < LANES ? g->count - first : LANES;
        sbs_write_llrs(g->chunk, (int)bits_of(g->vector[first]), count, llr);
    }
}
