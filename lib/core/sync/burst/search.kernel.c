/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two ways to a candidate. A preamble with a repeating field is found by that field's edge,
 * which costs a few operations a sample and tells the frequency. Any other is sought with a bank of
 * matched filters, block by block. Either runs over all samples, also within a burst, so a burst
 * that breaks off never hides the next. */
#include "linalg/algebra.h"
#include "sync/burst/state.h"

/* Data can resemble a short preamble. Within a burst of known length, another must therefore be
 * clear, or nearly as clear as that burst's own. */
static bool may_interrupt(const sbstack_burst_sync* s, const sbs_candidate* c)
{
    const double share = c->share[sbs_best_antenna(s, c)];
    return c->position >= s->busy_until || share > 0.8 ||
           4 * share * (1 - s->busy_share) > s->busy_share * (1 - share);
}

static void accept(sbstack_burst_sync* s, const sbs_candidate* c, int64_t found_at)
{
    if (!may_interrupt(s, c))
        return;
    sbs_measure_burst(s, c, &s->next);
    s->next.found_at = found_at;
    s->has_next = true;
    s->counts.bursts++;
    s->busy_until = c->position + (int64_t)s->settings.burst_items * sbs_item_step(&s->settings);
    s->busy_share = c->share[sbs_best_antenna(s, c)];
}

/* Whether the samples up to `end` are there, or never will be. */
static bool has_come(const sbstack_burst_sync* s, int64_t end)
{
    return s->cut || end <= s->history.end;
}

/* The edge's frequency from the field's period and then from a longer lag, which it returns too. */
static double edge_frequency(const sbstack_burst_sync* s, int* lag)
{
    const int period = s->field.period, block = s->detector.block;
    const int usable = s->field.end - s->field.first - 2 * block;
    const int64_t first = s->edge.position - block - usable;
    sbs_repetition r;
    sbs_measure_repetition(&s->history, &s->edge, first, (usable - period) / 8 * 8, period, &r);
    const double rough = carg(r.periodicity) / period;
    /* A step of more than four would risk a wrong cycle. */
    *lag = period * (int)fmax(fmin(usable / (2.0 * period), 4), 1);
    sbs_measure_repetition(&s->history, &s->edge, first, (usable - *lag) / 8 * 8, *lag, &r);
    return sbs_frequency_near(rough, r.periodicity, *lag);
}

/* The frequencies that the field cannot tell apart, and the neighbours that its error allows.
 */
static void list_aliases(sbstack_burst_sync* s, double frequency, int lag)
{
    const double size = s->filters.fft.size, period = s->field.period;
    const double most = s->settings.max_frequency_offset, cycles = frequency / SBS_TURN;
    const int lowest = (int)fmin(ceil((-most - cycles) * period), 0);
    const int highest = (int)fmax(floor((most - cycles) * period), 0);
    const int room = (s->max_hypotheses / (highest - lowest + 1) - 1) / 2;
    const int neighbours = (int)fmin(round(0.07 * size / (lag * s->hypothesis_step)), room);
    s->hypotheses = 0;
    for (int alias = lowest; alias <= highest; alias++)
        for (int i = -neighbours; i <= neighbours && s->hypotheses < s->max_hypotheses; i++)
            s->shifts[s->hypotheses++] =
                (int)lround(alias * size / period) + i * s->hypothesis_step;
}

/* Where an edge puts the preamble: `lags` positions from `first` on, of which those from `from` to
 * `end` may be the peak. */
typedef struct {
    int64_t first;
    int lags, from, end;
    double frequency;
} search_range;

/* At the edge's own frequency. That will do if one path has a fair part of the signal that the
 * edge promised. */
static bool find_at_once(sbstack_burst_sync* s, int antenna, search_range range, sbs_candidate* c)
{
    double promised = 0;
    for (int rx = 0; rx < s->n_rx; rx++)
        if (antenna == SBS_ALL_ANTENNAS || rx == antenna)
            promised += (double)s->edge.drop[rx] * sbs_preamble_length(s);
    s->hypotheses = 1;
    s->shifts[0] = 0;
    sbs_scan(s, antenna, range.first, range.lags, range.frequency);
    return sbs_examine(s, range.from, range.end, 0.15 * promised, c);
}

/* A long preamble is costly to scan, and on one strong antenna it shows even the faint echoes. The
 * other antennas are taken to have the same delays if each has a path at the peak. */
static bool find_on_best_antenna(sbstack_burst_sync* s, search_range range, sbs_candidate* c)
{
    enum { LONG_PREAMBLE = 1024 };
    const float* drop = s->edge.drop;
    int best = 0;
    for (int rx = 1; rx < s->n_rx; rx++)
        best = drop[rx] > drop[best] ? rx : best;
    if (s->n_rx == 1 || !s->settings.fft_len || sbs_preamble_length(s) < LONG_PREAMBLE ||
        drop[best] < 0.8 || !find_at_once(s, best, range, c))
        return false;
    for (int rx = 0; rx < s->n_rx; rx++)
        if (drop[rx] > 0.1 && c->share[rx] < 0.03 * drop[rx])
            return false;
    return true;
}

/* Tries the likeliest and cheapest search first. */
static void examine_edge(sbstack_burst_sync* s, int64_t found_at)
{
    const int guard = s->settings.cp_len, lags = 2 * s->reach + 1;
    const int64_t first = s->edge.position - s->field.end - s->reach;
    const int64_t taken = s->cursor - first; /* by the burst before */
    if (taken >= lags - guard)
        return;
    int lag;
    const search_range range = { first, lags, taken > guard ? (int)taken : guard, lags - guard,
                                 edge_frequency(s, &lag) };
    sbs_candidate c;
    if (!find_on_best_antenna(s, range, &c) && !find_at_once(s, SBS_ALL_ANTENNAS, range, &c)) {
        list_aliases(s, range.frequency, lag);
        if (s->hypotheses > 1)
            sbs_scan(s, SBS_ALL_ANTENNAS, first, lags, range.frequency);
        if (!sbs_examine(s, range.from, range.end, 0, &c))
            return;
    }
    accept(s, &c, found_at);
    s->cursor = c.position + sbs_preamble_length(s) - guard;
}

static void search_edges(sbstack_burst_sync* s)
{
    const int length = sbs_preamble_length(s);
    while (!s->has_next) {
        s->has_edge = s->has_edge || sbs_find_edge(&s->detector, &s->history, &s->edge);
        const int64_t last = s->edge.position - s->field.end + s->reach + length;
        if (!s->has_edge || !has_come(s, last + s->pulse.size))
            break;
        s->has_edge = false;
        const int64_t found_at = last + s->pulse.size;
        if (last - 2 * s->reach < s->valid_end)
            examine_edge(s, found_at > s->detector.position ? found_at : s->detector.position);
    }
    const int64_t unseen =
        s->detector.position - (SBS_BLOCKS_AFTER_EDGE + SBS_EDGE_PATIENCE + 1) * s->detector.block;
    const int64_t earliest = (s->has_edge ? s->edge.position : unseen) - s->field.end - s->reach;
    s->settled = earliest > s->cursor ? earliest : s->cursor;
}

/* False if the block's samples have not all come. */
static bool scan_next_block(sbstack_burst_sync* s)
{
    const int size = s->filters.fft.size;
    const int64_t first = s->cursor - s->reach;
    if (!has_come(s, first + size + s->pulse.size) || s->cursor >= s->valid_end)
        return false;
    s->hypotheses = s->max_hypotheses;
    for (int h = 0; h < s->hypotheses; h++)
        s->shifts[h] = (h - s->hypotheses / 2) * s->hypothesis_step;
    sbs_scan(s, SBS_ALL_ANTENNAS, first, size - sbs_preamble_length(s) + 1, 0);
    return true;
}

/* Two preambles never overlap, so of the candidates within L of each other the best one wins.
 * Each transmitter's turn in the preamble may give a candidate of its own. */
static void search_blocks(sbstack_burst_sync* s)
{
    const int span = sbs_preamble_length(s) - s->settings.samples_per_symbol / 2;
    const int turn = (span + s->filters.basis.rank - 1) / s->filters.basis.rank;
    while (!s->has_next) {
        const int64_t contested = (s->has_best ? s->best.position : s->cursor) + span;
        if (s->has_best && (s->cursor >= contested || s->cursor >= s->valid_end)) {
            s->has_best = false;
            accept(s, &s->best, s->scan_first + s->filters.fft.size + s->pulse.size);
            continue;
        }
        const int64_t scanned = s->scan_first + s->scan_lags - s->reach;
        if (s->cursor >= scanned) {
            if (!scan_next_block(s))
                break;
            continue;
        }
        int64_t end = contested < scanned ? contested : scanned;
        end = end < s->cursor + turn ? end : s->cursor + turn;
        sbs_candidate c;
        if (sbs_examine(s, (int)(s->cursor - s->scan_first), (int)(end - s->scan_first),
                        s->has_best ? s->best.score / 2 : 0, &c) &&
            (!s->has_best || sbs_is_better(s, &c, &s->best))) {
            s->best = c;
            s->has_best = true;
        }
        s->cursor = end;
    }
    s->settled = s->has_best ? s->best.position : s->cursor;
}

void sbs_search_bursts(sbstack_burst_sync* s)
{
    if (s->field.period)
        search_edges(s);
    else
        search_blocks(s);
}

const sbs_burst_kernel SBS_KERNEL(sbs_bursts) = {
    sbs_fft_fill_twiddles, sbs_fft,           sbs_history_write,
    sbs_search_bursts,     sbs_prepare_items, sbs_give_items,
};
