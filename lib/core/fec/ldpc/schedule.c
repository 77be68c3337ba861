/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/ldpc/schedule.h"

#include <stdlib.h>

typedef struct {
    int layer, degree, row;
} ranked_row;

static int by_layer_then_degree(const void* left, const void* right)
{
    const ranked_row *a = left, *b = right;
    return a->layer != b->layer     ? a->layer - b->layer
           : a->degree != b->degree ? a->degree - b->degree
                                    : a->row - b->row;
}

static void add_step(sbs_ldpc_schedule* s, int degree, int checks)
{
    s->steps[s->n_steps++] = (sbs_ldpc_step){ degree, checks };
    s->n_edges += degree;
    s->max_degree = degree > s->max_degree ? degree : s->max_degree;
}

static bool schedule_blocks(sbs_ldpc_schedule* s, const sbs_ldpc_graph* graph,
                            const ranked_row* rows, int n_rows, int lanes)
{
    const int z = graph->lifting, vectors = (z + lanes - 1) / lanes;
    const bool is_long = z >= 2 * lanes;
    const int before = is_long ? lanes : 2 * lanes, after = is_long ? 2 * lanes : z + lanes;
    s->layout = is_long ? SBS_LDPC_LONG_BLOCKS : SBS_LDPC_SHORT_BLOCKS;
    s->origin = lanes + before;
    s->block = z;
    s->blocks = graph->columns;
    s->stride = (size_t)(before + z + after + lanes - 1) / lanes * lanes;
    s->size = s->origin + s->blocks * s->stride;
    s->steps = calloc((size_t)graph->rows * vectors, sizeof *s->steps);
    s->places = calloc((size_t)graph->first[graph->rows] * vectors, 2 * sizeof *s->places);
    if (!s->steps || !s->places)
        return false;

    uint32_t* place = s->places;
    for (const ranked_row* r = rows; r < rows + n_rows; r++)
        for (int check = 0; check < z; check += lanes) {
            add_step(s, r->degree, z - check < lanes ? z - check : lanes);
            for (int e = graph->first[r->row]; e < graph->first[r->row + 1]; e++) {
                const int bit = (check + graph->edges[e].shift) % z;
                const uint32_t at = s->origin + graph->edges[e].column * s->stride + bit;
                *place++ = at;
                if (is_long)
                    *place++ = bit < lanes ? at + z : bit + lanes > z ? at - z : SBS_LDPC_SPARE;
            }
        }
    return true;
}

/* Greedy colouring: each row joins the first layer in which it shares no bit. A column's mask
 * covers 64 layers, so rows that find none wait for another round. */
static bool assign_layers(ranked_row* rows, int n_rows, const sbs_ldpc_graph* graph)
{
    for (int round = 0, waiting = n_rows; waiting; round++) {
        uint64_t* used = calloc(graph->columns, sizeof *used);
        if (!used)
            return false;
        waiting = 0;
        for (ranked_row* r = rows; r < rows + n_rows; r++) {
            if (r->layer < 64 * round)
                continue;
            const sbs_ldpc_edge* edges = graph->edges + graph->first[r->row];
            uint64_t taken = 0;
            for (int e = 0; e < r->degree && ~taken; e++)
                taken |= used[edges[e].column];
            const int layer = ~taken ? __builtin_ctzll(~taken) : 64;
            for (int e = 0; e < r->degree && layer < 64; e++)
                used[edges[e].column] |= UINT64_C(1) << layer;
            r->layer += layer;
            waiting += layer == 64;
        }
        free(used);
    }
    return true;
}

static bool schedule_bits(sbs_ldpc_schedule* s, const sbs_ldpc_graph* graph, const ranked_row* rows,
                          int n_rows, int lanes)
{
    s->layout = SBS_LDPC_SCATTERED;
    s->origin = lanes;
    s->block = s->stride = graph->columns;
    s->blocks = 1;
    s->size = s->origin + s->block + 2 * lanes;
    s->steps = calloc(graph->rows, sizeof *s->steps);
    if (!s->steps)
        return false;
    for (int first = 0, end = 0; first < n_rows; first = end) {
        while (end < n_rows && end < first + lanes && rows[end].layer == rows[first].layer)
            end++;
        add_step(s, rows[end - 1].degree, end - first);
    }

    s->places = calloc(s->n_edges + 1, lanes * sizeof *s->places); /* all SBS_LDPC_SPARE */
    if (!s->places)
        return false;
    uint32_t* places = s->places;
    for (const sbs_ldpc_step* step = s->steps; step < s->steps + s->n_steps; step++) {
        for (int lane = 0; lane < step->checks; lane++, rows++)
            for (int e = 0; e < rows->degree; e++)
                places[e * lanes + lane] =
                    s->origin + graph->edges[graph->first[rows->row] + e].column;
        places += step->degree * lanes;
    }
    return true;
}

bool sbs_ldpc_schedule_init(sbs_ldpc_schedule* schedule, const sbs_ldpc_graph* graph, int lanes)
{
    *schedule = (sbs_ldpc_schedule){ 0 };
    ranked_row* rows = calloc(graph->rows, sizeof *rows);
    if (!rows)
        return false;
    int n_rows = 0;
    for (int row = 0; row < graph->rows; row++)
        if (sbs_ldpc_degree(graph, row))
            rows[n_rows++] = (ranked_row){ 0, sbs_ldpc_degree(graph, row), row };

    /* Light checks go first: they say the most about their bits, above all about punctured ones. */
    const bool scattered = graph->lifting == 1;
    bool done = !scattered || assign_layers(rows, n_rows, graph);
    qsort(rows, n_rows, sizeof *rows, by_layer_then_degree);
    done =
        done && (scattered ? schedule_bits : schedule_blocks)(schedule, graph, rows, n_rows, lanes);
    free(rows);
    return done;
}

void sbs_ldpc_schedule_free(sbs_ldpc_schedule* schedule)
{
    free(schedule->steps);
    free(schedule->places);
}
