/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/ldpc/rate_matching.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Neighbours in the word that are sent at even distances: bit + i goes to place + i * stride. */
typedef struct {
    size_t bit, place, stride, length;
    size_t done; /* bits that were selected before these */
} run;

/* Moves on to the next run, and says whether there is one. Start from first_run(). */
static bool next_run(const sbs_rate_matching* m, run* r)
{
    r->done += r->length;
    r->bit += r->length;
    if (r->bit >= m->fillers && r->bit < m->parity)
        r->bit = m->parity;
    if (r->bit == m->end)
        r->bit = m->first;

    const size_t row_length = m->sent / m->interleaver, column = r->done % row_length;
    const size_t in_word = (r->bit < m->fillers ? m->fillers : m->end) - r->bit;
    r->place = column * m->interleaver + r->done / row_length;
    r->length = in_word < row_length - column ? in_word : row_length - column;
    return r->done < m->sent;
}

static run first_run(const sbs_rate_matching* m)
{
    return (run){ .bit = m->start, .stride = m->interleaver };
}

static bool repeats(const sbs_rate_matching* m)
{
    return m->sent > m->end - m->first - (m->parity - m->fillers);
}

static float finite_llr(float llr)
{
    return isnan(llr) ? 0 : isinf(llr) ? copysignf(FLT_MAX, llr) : llr;
}

sbs_rate_matching sbs_send_all(size_t bits)
{
    return (sbs_rate_matching){ .end = bits, .sent = bits, .interleaver = 1 };
}

bool sbs_sends_all(const sbs_rate_matching* matching) { return matching->parity == 0; }

void sbs_select_bits(const sbs_rate_matching* matching, const uint8_t* word, uint8_t* sent)
{
    for (run r = first_run(matching); next_run(matching, &r);)
        if (r.stride == 1)
            memcpy(sent + r.place, word + r.bit, r.length);
        else
            for (size_t i = 0; i < r.length; i++)
                sent[r.place + i * r.stride] = word[r.bit + i];
}

void sbs_sent_positions(const sbs_rate_matching* matching, int* positions, size_t count)
{
    for (size_t bit = 0; bit < count; bit++)
        positions[bit] = -1;
    for (run r = first_run(matching); next_run(matching, &r);)
        for (size_t i = 0; i < r.length && r.bit + i < count; i++)
            if (positions[r.bit + i] < 0)
                positions[r.bit + i] = (int)(r.place + i * r.stride);
}

void sbs_combine_llrs(const sbs_rate_matching* matching, const float* sent, float* word)
{
    memset(word, 0, matching->end * sizeof *word);
    for (size_t bit = matching->fillers; bit < matching->parity; bit++)
        word[bit] = -INFINITY;
    for (run r = first_run(matching); next_run(matching, &r);)
        if (r.stride == 1 && !repeats(matching))
            memcpy(word + r.bit, sent + r.place, r.length * sizeof *word);
        else
            for (size_t i = 0; i < r.length; i++) {
                const float llr = sent[r.place + i * r.stride];
                word[r.bit + i] += isnan(llr) ? 0 : llr;
            }
}

void sbs_select_extrinsic(const sbs_rate_matching* matching, const float* sent,
                          const float* combined, const float* from_checks, float* extrinsic)
{
    const bool repeated = repeats(matching);
    for (run r = first_run(matching); next_run(matching, &r);)
        for (size_t i = 0; i < r.length; i++) {
            const size_t bit = r.bit + i, place = r.place + i * r.stride;
            const float copies = repeated ? finite_llr(combined[bit]) - finite_llr(sent[place]) : 0;
            extrinsic[place] = finite_llr(from_checks[bit] + copies);
        }
}
