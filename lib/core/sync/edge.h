/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds the end of a field that repeats, such as 802.11's short training field. */
#ifndef SBS_SYNC_EDGE_H
#define SBS_SYNC_EDGE_H

#include "sync/history.h"

enum {
    /* The detector works in blocks. It compares so many on each side of the one with the edge. */
    SBS_BLOCKS_BEFORE_EDGE = 8,
    SBS_BLOCKS_AFTER_EDGE = 6,
    SBS_EDGE_PATIENCE = 3, /* blocks without a larger drop that settle a candidate */
    SBS_EDGE_REACH = 16,   /* more blocks than it looks at for one edge */
    SBS_EDGE_BLOCKS = 64,  /* that it has room for */
};

typedef struct {
    int64_t position;
    /* How clearly each antenna saw it: about SNR / (1 + SNR), and near 0 for noise or a tone. */
    float drop[SBSTACK_MAX_ANTENNAS];
    int witnesses; /* the antennas that it took to see it: 1, or a whole team */
} sbs_edge;

/* Of each block with the samples one period before: their correlation, and both their energies. */
typedef struct {
    float re[SBS_EDGE_BLOCKS], im[SBS_EDGE_BLOCKS], energy[SBS_EDGE_BLOCKS];
} sbs_block_sums;

typedef struct {
    int period, block; /* in samples; the block is a multiple of 8 */
    /* It takes fainter edges, and the last periods of a field whose start is spoilt. The caller
     * must be able to refuse false ones cheaply. */
    bool keen;
    int team;         /* so many consecutive antennas hear the same signal; 0 to judge each alone */
    int64_t position; /* of the next block */
    uint64_t blocks;  /* taken since the restart */
    float best_score; /* 0 while there is no candidate */
    float last_score;
    sbs_edge best;
    int place; /* of the next block in the sums */
    sbs_block_sums sums[SBSTACK_MAX_ANTENNAS];
} sbs_edge_detector;

/* Forgets all that came before the position. */
static inline void sbs_restart_edge_detector(sbs_edge_detector* detector, int64_t position)
{
    detector->position = position;
    detector->blocks = 0;
    detector->best_score = detector->last_score = 0;
}

/* A kernel. Goes through the samples held, and returns true as soon as it is sure of an edge. */
bool sbs_find_edge(sbs_edge_detector* detector, const sbs_history* history, sbs_edge* edge);

/* The weight of an antenna's correlations, once they are divided by its energy. It rises with the
 * antenna's SNR, and its square keeps a chance drop from counting. */
static inline double sbs_antenna_weight(const sbs_edge* edge, int rx)
{
    const double drop = edge->drop[rx];
    return drop * drop / (1.02 - drop);
}

#endif
