/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base graphs of 3GPP TS 38.212, tables 5.3.2-2 and 5.3.2-3. */
#ifndef SBS_FEC_LDPC_NR_TABLES_H
#define SBS_FEC_LDPC_NR_TABLES_H

#include <stdint.h>

enum {
    SBS_NR_LIFTING_SETS = 8,
    /* Each later row also has an identity block in a column of its own. The tables omit those. */
    SBS_NR_CORE_ROWS = 4,
};

typedef struct {
    uint8_t row, column;
    uint16_t shifts[SBS_NR_LIFTING_SETS];
} sbs_nr_block;

typedef struct {
    int rows, message_columns;
    int starts[4]; /* of each redundancy version in the circular buffer, in blocks */
    int n_blocks;
    const sbs_nr_block* blocks; /* by row, then by column */
} sbs_nr_base_graph;

extern const sbs_nr_base_graph sbs_nr_base_graphs[2];

#endif
