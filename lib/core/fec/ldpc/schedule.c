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

static void add_layer(sbs_ldpc_schedule* s, int degree, int vectors)
{
    s->layers[s->n_layers++] = (sbs_ldpc_layer){ degree, vectors };
    s->messages += (size_t)degree * vectors;
}

/* Where a row's bits are, for the columns' present rotations. Returns the end of the list. */
static uint32_t* list_places(uint32_t* places, const sbs_ldpc_schedule* s,
                             const sbs_ldpc_graph* graph, int row, int lanes)
{
    const int z = graph->lifting;
    for (int check = 0; check < z; check += lanes)
        for (int e = graph->first[row]; e < graph->first[row + 1]; e++) {
            const sbs_ldpc_edge edge = graph->edges[e];
            const int turn = edge.shift - s->rotations[edge.column] + z;
            *places++ = s->origin + edge.column * s->stride + (check + turn) % z;
        }
    return places;
}

static void rotate_columns(sbs_ldpc_schedule* s, const sbs_ldpc_graph* graph, int row)
{
    for (int e = graph->first[row]; e < graph->first[row + 1]; e++)
        s->rotations[graph->edges[e].column] = graph->edges[e].shift;
}

static bool schedule_blocks(sbs_ldpc_schedule* s, const sbs_ldpc_graph* graph,
                            const ranked_row* rows, int n_rows, int lanes)
{
    for (const ranked_row* r = rows; r < rows + n_rows; r++) {
        add_layer(s, r->degree, (graph->lifting + lanes - 1) / lanes);
        rotate_columns(s, graph, r->row);
    }
    uint32_t* reads = s->reads = calloc(s->messages + 1, sizeof *reads);
    uint32_t* checks = s->checks = calloc(s->messages + 1, sizeof *checks);
    uint32_t* writes = s->writes = calloc(graph->first[graph->rows], sizeof *writes);
    if (!reads || !checks || !writes)
        return false;

    for (const ranked_row* r = rows; r < rows + n_rows; r++)
        checks = list_places(checks, s, graph, r->row, lanes);
    for (const ranked_row* r = rows; r < rows + n_rows; r++) {
        reads = list_places(reads, s, graph, r->row, lanes);
        rotate_columns(s, graph, r->row);
        for (int e = graph->first[r->row]; e < graph->first[r->row + 1]; e++)
            *writes++ = s->origin + graph->edges[e].column * s->stride;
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

/* The end of the next vector of rows. */
static int end_of_vector(const ranked_row* rows, int n_rows, int first, int lanes)
{
    int end = first;
    while (end < n_rows && end < first + lanes && rows[end].layer == rows[first].layer)
        end++;
    return end;
}

/* A vector has the degree of its heaviest row. */
static bool schedule_bits(sbs_ldpc_schedule* s, const sbs_ldpc_graph* graph, const ranked_row* rows,
                          int n_rows, int lanes)
{
    for (int first = 0, end; first < n_rows; first = end) {
        end = end_of_vector(rows, n_rows, first, lanes);
        add_layer(s, rows[end - 1].degree, 1);
    }
    uint32_t* reads = s->reads = calloc(s->messages + 1, lanes * sizeof *reads);
    if (!reads)
        return false;
    for (int first = 0, end; first < n_rows; first = end) {
        end = end_of_vector(rows, n_rows, first, lanes);
        for (int lane = 0; lane < lanes; lane++)
            for (int e = 0; e < rows[end - 1].degree; e++) {
                const ranked_row* r = first + lane < end ? &rows[first + lane] : NULL;
                reads[e * lanes + lane] =
                    r && e < r->degree ? s->origin + graph->edges[graph->first[r->row] + e].column
                                       : SBS_LDPC_NO_BIT;
            }
        reads += rows[end - 1].degree * lanes;
    }
    return true;
}

/* Light checks go first: they say the most about their bits, above all about punctured ones. */
static bool schedule_rows(sbs_ldpc_schedule* s, const sbs_ldpc_graph* graph, ranked_row* rows,
                          int lanes)
{
    int n_rows = 0;
    for (int row = 0; row < graph->rows; row++)
        if (sbs_ldpc_degree(graph, row))
            rows[n_rows++] = (ranked_row){ 0, sbs_ldpc_degree(graph, row), row };
    if (s->scattered && !assign_layers(rows, n_rows, graph))
        return false;
    qsort(rows, n_rows, sizeof *rows, by_layer_then_degree);
    return (s->scattered ? schedule_bits : schedule_blocks)(s, graph, rows, n_rows, lanes);
}

bool sbs_ldpc_schedule_init(sbs_ldpc_schedule* schedule, const sbs_ldpc_graph* graph, int lanes)
{
    const bool scattered = graph->lifting == 1;
    const int columns = scattered ? 1 : graph->columns;
    const int length = scattered ? graph->columns : graph->lifting;
    *schedule = (sbs_ldpc_schedule){ .scattered = scattered,
                                     .columns = columns,
                                     .length = length,
                                     .origin = lanes,
                                     .stride = (size_t)(length + 3 * lanes - 1) / lanes * lanes,
                                     .rotations = calloc(columns, sizeof(int)),
                                     .layers = calloc(graph->rows, sizeof(sbs_ldpc_layer)) };
    ranked_row* rows = calloc(graph->rows, sizeof *rows);
    const bool done = rows && schedule->rotations && schedule->layers &&
                      schedule_rows(schedule, graph, rows, lanes);
    free(rows);
    return done;
}

void sbs_ldpc_schedule_free(sbs_ldpc_schedule* schedule)
{
    free(schedule->rotations);
    free(schedule->layers);
    free(schedule->reads);
    free(schedule->checks);
    free(schedule->writes);
}
