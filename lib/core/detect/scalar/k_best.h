/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The K-best decoder: breadth first, with K survivors at each level. */
#ifndef SBS_DETECT_SCALAR_K_BEST_H
#define SBS_DETECT_SCALAR_K_BEST_H

#include "detect/scalar/search.h"

typedef struct {
    int parent, choice;
} sbs_k_best_child;

typedef struct {
    int width; /* K */
    int count; /* of survivors */
    double* cost;
    uint16_t *path, *next_path; /* [survivor][level]: the choices */
    sbs_heap cheapest;          /* the level's best children so far, the costliest on top */
    sbs_k_best_child* child;    /* [id] */
} sbs_survivors;

/* False when out of memory; it may be freed all the same, and so may a zeroed one. */
bool sbs_survivors_init(sbs_survivors* survivors, int width, int levels);
void sbs_survivors_free(sbs_survivors* survivors);

/* Offers the K leaves that survive the last level. */
void sbs_k_best(sbs_search* s, sbs_survivors* survivors);

#endif
