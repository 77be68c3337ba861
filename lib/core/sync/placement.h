/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where an FFT window should start, given the channel's paths. */
#ifndef SBS_SYNC_PLACEMENT_H
#define SBS_SYNC_PLACEMENT_H

/* paths[lag] is the power of the path at each of `size` lags, and 0 where there is none. A window
 * that starts at lag s sees it with the delay lag - s, which should be from `earliest` to `latest`.
 * Returns the latest s, at most `earliest` before the lag `peak`, that minimises
 *     the sum of paths[lag] * (samples by which its delay lies outside that range).
 * That sum is convex in s, so the window moves back for as long as it falls. */
static inline int sbs_place_window(const double* paths, int size, int peak, int earliest,
                                   int latest)
{
    int start = peak - earliest;
    double early = 0, late = 0; /* the power that gains from a step back, and that loses */
    for (int lag = 0; lag < size; lag++) {
        early += lag < peak ? paths[lag] : 0;
        late += lag >= start + latest ? paths[lag] : 0;
    }
    while (early > late + 1e-9 * paths[peak] && start + earliest > 0) {
        start--;
        early -= paths[start + earliest];
        late += start + latest < size ? paths[start + latest] : 0;
    }
    return start;
}

#endif
