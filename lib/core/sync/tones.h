/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds steady tones in a history, such as a radio's spurs, and subtracts them. Each block loses
 * what the blocks before it predict, so no sample waits for a later one. DC is left alone. */
#ifndef SBS_SYNC_TONES_H
#define SBS_SYNC_TONES_H

#include "sync/fft.h"
#include "sync/history.h"

#include <complex.h>

enum { SBS_MOST_TONES = 4, SBS_LONGEST_TONE_BLOCK = 1024 };

/* The share of a block's power that a burst puts on one frequency is below this. A line of
 * 802.11's short training field comes nearest. */
#define SBS_STRONGEST_LINE 0.15

/* The state of a Kalman filter, for the block under way. */
typedef struct {
    double complex amplitude; /* at the block's middle */
    double frequency;         /* radians a sample */
    /* Of the amplitude's error, and of the error in its change from block to block. */
    double variance, covariance, slope_variance;
    double spared; /* the share of it that is not subtracted */
    int credit;    /* it rises with each good prediction, and falls with a bad one */
} sbs_tone;

typedef struct {
    sbs_tone tones[SBS_MOST_TONES];
    int count;
    bool subtracts; /* from the block under way */
} sbs_antenna_tones;

typedef struct {
    int block;                   /* samples */
    int64_t position;            /* the samples before this have lost their tones */
    sbs_fft_plan fft;            /* its size is 0 until it is first needed */
    sbstack_complex* prediction; /* [rx][block] */
    sbs_antenna_tones* antennas; /* [rx] */
    int n_rx;
} sbs_tone_canceller;

/* For a zeroed canceller. The block is a power of two from 64 to SBS_LONGEST_TONE_BLOCK. It should
 * outlast a burst's fields that repeat. False when out of memory. Close it even then. */
bool sbs_tone_canceller_open(sbs_tone_canceller* canceller, int n_rx, int block);
void sbs_tone_canceller_close(sbs_tone_canceller* canceller);
/* Starts again at position 0, with no tones. */
void sbs_tone_canceller_clear(sbs_tone_canceller* canceller);

/* A kernel. Cleans the samples that are new since the last call, in place. The history must keep a
 * block before those. The result does not depend on how the samples came. */
void sbs_cancel_tones(sbs_tone_canceller* canceller, sbs_history* history);

#endif
