/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "search/vector/output.h"

#include "path.h"

/* The position of each symbol in its constellation. */
typedef union {
    vu lanes;
    uint32_t lane[LANES];
} positions[SBS_MAX_SYMBOLS];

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

static void write_vector(const sbs_plan* plan, const sbs_job* job, size_t vector, positions found,
                         int lane)
{
    uint16_t labels[SBS_MAX_SYMBOLS];
    for (int s = 0; s < plan->link->symbols; s++)
        labels[s] = table_of(plan, s)->label[found[s].lane[lane]];
    sbs_job_write_labels(job, vector, labels);
}

void sbs_write_decisions(const sbs_chunk* chunk, const sbs_arrivals* a, int count)
{
    const sbs_plan* plan = a->problems.plan;
    const sbs_job* job = chunk->job;
    const size_t first = chunk->first + (size_t)a->first, bits = (size_t)plan->link->bits;
    positions found;
    unsort_positions(found, &a->problems, &a->leaves);

    const size_t bytes_after = (chunk->count - (size_t)(a->first + count)) * bits;
    if (job->output != SBS_OUT_BITS || bytes_after < SBS_SPELLING_BYTES) {
        for (int lane = 0; lane < count; lane++)
            write_vector(plan, job, first + (size_t)lane, found, lane);
        return;
    }
    /* Each symbol is copied as a whole spelling, and the next one overwrites the excess. */
    const int symbols = plan->link->symbols;
    const uint8_t* spelling[SBS_MAX_SYMBOLS];
    int width[SBS_MAX_SYMBOLS];
    for (int s = 0; s < symbols; s++) {
        spelling[s] = table_of(plan, s)->spelling[0];
        width[s] = plan->link->alphabet[s]->bits;
        found[s].lanes *= SBS_SPELLING_BYTES;
    }
    uint8_t* out = (uint8_t*)job->out + first * bits;
    for (int lane = 0; lane < count; lane++)
        for (int s = 0; s < symbols; out += width[s++])
            memcpy(out, spelling[s] + found[s].lane[lane], SBS_SPELLING_BYTES);
}

void sbs_write_improved(const sbs_group* g)
{
    for (int first = 0; first < g->count; first += LANES) {
        const sbs_problems problems = sbs_group_problems(g, first);
        sbs_leaves best;
        positions found;
        sbs_group_best(g, first, &best);
        unsort_positions(found, &problems, &best);
        for (unsigned left = m_bits(slots_from(g->improved, first)); left; left &= left - 1) {
            const int lane = __builtin_ctz(left);
            const size_t vector = g->chunk->first + bits_of(g->vector[first + lane]);
            write_vector(g->plan, g->chunk->job, vector, found, lane);
        }
    }
}

void sbs_write_llrs(const sbs_chunk* chunk, const sbs_settings* settings, int first, int count,
                    vf* llr, vm kept)
{
    const sbs_job* job = chunk->job;
    const int bits = job->link->bits;
    const vf clip = v_all((float)settings->llr_clip), scale = v_all((float)settings->llr_scale);
    for (int b = 0; b < bits; b++)
        llr[b] = v_select(kept, v_clamp(llr[b], -clip, clip) * scale, v_all(0));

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
    const vf best = v_load(g->best + first);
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
            const vf margin =
                v_clamp((row(g->rival + first, place, SLOTS) - base) * per_cost, floor, ceiling);
            by_place[place] = v_select(is_one, margin, -margin);
        }
    }
}

void sbs_write_group_llrs(const sbs_group* g)
{
    const sbs_plan* plan = g->plan;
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
                llr[column->output_bit[b]] = column->inverted >> b & 1 ? -value : value;
            }
        }
        const int count = g->count - first < LANES ? g->count - first : LANES;
        sbs_write_llrs(g->chunk, g->settings, (int)bits_of(g->vector[first]), count, llr,
                       slots_from(~g->erased, first));
    }
}
