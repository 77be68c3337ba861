/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Timing and frequency come from the channels that saw the edge. The header is then read from the
 * whole band, and shows which channels the packet occupies. */
#include "wifi/receive/arrival.h"

enum {
    /* In samples at 20 MS/s: how far acquisition reads past an edge. */
    ACQUISITION_REACH = SBS_TIMING_UNCERTAINTY + SBS_FIELD,
    FIRST_SYMBOLS = SBS_PERIODS + 1,
};

void sbs_prepare_reader(sbs_header_reader* reader, int n_rx, int channels)
{
    sbs_fill_tables(&reader->tables, channels);
    reader->symbols.tables = &reader->tables;
    reader->symbols.branches = reader->branches;
    reader->symbols.n_branches = n_rx * channels;
    for (int c = 0; c < channels; c++)
        for (int k = 0; k < SBS_FFT; k++)
            reader->wide_bins[c][k] = sbs_band_bin(channels, c, k) != 0;
}

/* A strong packet leaks into the channels beside it, through its own amplifier and our filter. That
 * repeats as clearly as the packet does, and would spoil its timing. */
static void ignore_leaks(const sbs_band* band, sbs_edge* edge)
{
    const int n_rx = band->whole.n_rx;
    for (int rx = 0; rx < n_rx; rx++) {
        double power[SBS_CHANNELS], clearest = 0, strongest = 0;
        for (int c = 0; c < band->channels; c++)
            clearest = fmax(clearest, edge->drop[c * n_rx + rx]);
        for (int c = 0; c < band->channels; c++) {
            const int branch = c * n_rx + rx;
            power[c] = sbs_variance(sbs_at(&band->branches, branch, edge->position), 2 * SBS_FFT);
            if (edge->drop[branch] > 0.7 * clearest)
                strongest = fmax(strongest, power[c]);
        }
        for (int c = 0; c < band->channels; c++)
            if (power[c] < 0.03 * strongest)
                edge->drop[c * n_rx + rx] = 0;
    }
}

/* Carries the lock over from the channels to the whole band, and gives the edge of its antennas. */
static void widen(const sbs_band* band, const sbs_edge* edge, sbs_lock* lock, sbs_edge* antennas)
{
    const int n_rx = band->whole.n_rx;
    for (int rx = 0; rx < n_rx; rx++) {
        antennas->drop[rx] = 0;
        for (int c = 0; c < band->channels; c++)
            antennas->drop[rx] = fmaxf(antennas->drop[rx], edge->drop[c * n_rx + rx]);
    }
    if (band->channels == 1)
        return;
    lock->channels = band->channels;
    lock->window *= band->channels;
    sbs_retune(&band->whole, antennas, lock->offsets.frequency / band->channels, lock);
}

/* Whether the branches hold the samples before a position of theirs, which is then needed. */
static bool reaches(const sbs_band* band, int64_t position, sbs_arrival* arrival)
{
    if (position * band->channels > arrival->known)
        arrival->known = position * band->channels;
    return position <= sbs_band_branches(band)->end;
}

static int64_t end_of_symbols(int64_t window, int count)
{
    return window + sbs_header_offset(count - 1) + SBS_FFT;
}

/* The guard of L-LTF is half a period. So where the edge was placed far too early, the delay
 * profile has a peak one period before the true one. */
static bool is_a_period_early(const sbs_history* branches, const sbs_edge* edge, int64_t window)
{
    sbs_repetition here, later;
    sbs_measure_repetition(branches, edge, window + SBS_FFT, SBS_FFT, SBS_FFT, &later);
    if (sbs_power(later.periodicity) < 0.3 * 0.3)
        return false;
    sbs_measure_repetition(branches, edge, window, SBS_FFT, SBS_FFT, &here);
    return sbs_power(later.periodicity) > sbs_power(here.periodicity);
}

/* Finds the timing and the offsets in the branches. It may move the edge. */
static sbs_examination lock_on(const sbs_tables* tables, const sbs_band* band, sbs_edge* edge,
                               sbs_arrival* a)
{
    const sbs_history* branches = sbs_band_branches(band);
    for (int tries = 0;; tries++) {
        if (!reaches(band, edge->position + ACQUISITION_REACH, a))
            return SBS_NEEDS_SAMPLES;
        if (band->channels > 1)
            ignore_leaks(band, edge);
        if (!sbs_acquire(branches, tables, edge, &a->lock))
            return SBS_NO_PREAMBLE;
        if (!reaches(band, end_of_symbols(a->lock.window, FIRST_SYMBOLS), a))
            return SBS_NEEDS_SAMPLES;
        if (tries > 0 || !is_a_period_early(branches, edge, a->lock.window))
            return SBS_ARRIVED;
        edge->position = a->lock.window + SBS_FFT - SBS_LONG_GUARD;
    }
}

/* About 0 for noise, 0.8 for L-LTF at -1 dB, and 1.7 for a clean one. Its periods are alike, and it
 * shows a short channel. L-STF has only the first quality, and later training only the second. */
static double judge_training(sbs_header_symbols* h, const sbs_edge* edge)
{
    const sbs_likeness periods = sbs_measure_likeness(h);
    /* Antennas that all hear one interferer, or one packet's data, are no better than one. */
    const double independent = 1.3 * (1 / periods.variance - 1) / 2;
    const double scale = 1 / sqrt(fmax(1, fmin(edge->witnesses, independent)));
    const double likeness = periods.mean / scale;
    if (!(likeness > 0.1))
        return 0;
    const double compactness = (sbs_smooth_branches(h) - (double)SBS_GUARD / SBS_FFT) / scale;
    return compactness > 0.25 ? likeness + compactness : 0;
}

static double snr_of_channels(const sbs_header_symbols* h, int n_rx, int first, int count)
{
    double sum = 0;
    for (int b = first * n_rx; b < (first + count) * n_rx; b++)
        sum += h->branches[b].gain * h->branches[b].snr;
    return sum;
}

/* The first of the `count` channels, aligned as the standard has them, with the best SNR. */
static int best_channels(const sbs_header_symbols* h, const sbs_band* band, int count)
{
    const int n_rx = band->whole.n_rx;
    int best = 0;
    for (int first = count; first < band->channels; first += count)
        if (snr_of_channels(h, n_rx, first, count) > snr_of_channels(h, n_rx, best, count))
            best = first;
    return best;
}

/* A legacy header does not say whether the packet is duplicated, but its channels show it. */
static int width_of_duplicate(const sbs_header_symbols* h, const sbs_band* band, int best)
{
    const int n_rx = band->whole.n_rx;
    const double least = 0.05 * snr_of_channels(h, n_rx, best, 1) + 0.3;
    int count = 1;
    while (count < band->channels &&
           snr_of_channels(h, n_rx, (best ^ count) / count * count, count) > least * count)
        count *= 2;
    return count;
}

static bool covers(const sbs_arrival* a, int channel)
{
    return channel >= a->first_channel && channel < a->first_channel + a->channels;
}

/* For a good header of a packet that the band can hold. */
static void measure_packet(sbs_header_reader* reader, const sbs_band* band,
                           const sbs_edge* antennas, sbs_arrival* a)
{
    sbs_header_symbols* h = &reader->symbols;
    sbs_wifi_plan* plan = &a->header.plan;
    for (int b = 0; plan->channels > 1 && b < h->n_branches; b++)
        h->branches[b].used = reader->wide_bins[b / band->whole.n_rx];
    sbs_refine_lock(h, &band->whole, antennas, &a->lock);

    const int first = best_channels(h, band, plan->channels);
    a->channels = plan->channels;
    if (plan->format.phy == SBSTACK_WIFI_LEGACY) {
        a->channels = width_of_duplicate(h, band, first);
        plan->format.width = 20 * a->channels;
    }
    a->first_channel = first / a->channels * a->channels;
    a->centre = SBS_FFT / 2 * (2 * first + plan->channels - band->channels);
    if (reader->primary >= 0 && !covers(a, reader->primary))
        a->verdict = SBS_SKIPPED_OFF_PRIMARY;
    sbs_report_levels(h, &a->lock, first, plan->channels,
                      1 / sbs_power(sbs_window_scale(band->channels)), &a->levels, a->noise_var);
}

sbs_examination sbs_examine_edge(sbs_header_reader* reader, const sbs_band* band,
                                 const sbs_edge* found, sbs_arrival* a)
{
    sbs_header_symbols* h = &reader->symbols;
    a->known = 0;
    sbs_edge edge = *found, antennas;
    const sbs_examination locked = lock_on(&reader->tables, band, &edge, a);
    if (locked != SBS_ARRIVED)
        return locked;

    const int64_t window = a->lock.window;
    widen(band, &edge, &a->lock, &antennas);
    sbs_begin_header(h, &band->whole, &a->lock, edge.drop, FIRST_SYMBOLS);
    const double clarity = judge_training(h, &edge);
    if (!(clarity > 0.55))
        return SBS_NO_PREAMBLE;

    /* The shortest packets end with the symbol after L-SIG, and must not wait for another. */
    if (!sbs_read_short_header(reader, a)) {
        if (!reaches(band, end_of_symbols(window, SBS_HEADER_SYMBOLS), a))
            return SBS_NEEDS_SAMPLES;
        sbs_extend_header(h, &band->whole, &a->lock);
        sbs_read_long_header(reader, a);
    }
    a->sure &= clarity > 0.8;
    a->start = (window + SBS_WINDOW_LEAD - SBS_LONG_GUARD - SBS_FIELD) * band->channels;
    a->channels = 1;
    a->first_channel = best_channels(h, band, 1);
    if (a->verdict == SBS_PACKETS && a->header.plan.channels > band->channels)
        a->verdict = SBS_SKIPPED_WIDER;
    if (a->verdict == SBS_PACKETS)
        measure_packet(reader, band, &antennas, a);
    return SBS_ARRIVED;
}

const sbs_search_kernel SBS_KERNEL(sbs_search_kernels) = {
    sbs_prepare_reader,
    sbs_find_edge,
    sbs_examine_edge,
};
