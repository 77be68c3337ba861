/* SPDX-License-Identifier: GPL-3.0-or-later */
/* All that stays fixed from vector to vector: the antennas, the code and the constellations. */
#ifndef SBS_MODEL_LINK_H
#define SBS_MODEL_LINK_H

#include "model/alphabet.h"
#include "model/code.h"

enum { SBS_MAX_SYMBOLS = SBSTACK_MAX_DIMENSIONS / 2 };

typedef struct {
    int n_tx, n_rx;
    int slots, symbols, bits; /* of one vector */
    int rows;                 /* its complex samples: slots * n_rx */
    sbs_code code;
    const sbs_alphabet* alphabet[SBS_MAX_SYMBOLS]; /* equal constellations share one */
    int first_bit[SBS_MAX_SYMBOLS];                /* where a symbol's top bit is in the output */
    double antenna_energy[SBSTACK_MAX_STREAMS];    /* mean |x|^2 that each antenna sends */

    sbs_alphabet distinct[SBS_MAX_SYMBOLS];
    int n_distinct;
} sbs_link;

/* A link points into itself, so it must not be moved. */
sbstack_status sbs_link_init(sbs_link* link, int n_tx, int n_rx,
                             const sbstack_constellation* constellations, size_t n_constellations,
                             const sbstack_options* options, sbstack_error* error);
void sbs_link_free(sbs_link* link); /* also safe on a zeroed or failed one */

#endif
