/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/ldpc/encoder.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

/* Elimination takes checks^2 * limbs steps. This many take about a minute. */
static const double max_elimination_steps = 2e11;

static void add_bits(uint8_t* restrict to, const uint8_t* restrict from, int count)
{
    for (int i = 0; i < count; i++)
        to[i] ^= from[i];
}

/* Within each check of a row, adds the bit of one edge to the bit of another. */
static inline void add_edge(uint8_t* word, int z, sbs_ldpc_edge to, sbs_ldpc_edge from)
{
    uint8_t* sum = word + to.column * z;
    const uint8_t* term = word + from.column * z;
    if (z == 1) {
        *sum ^= *term;
        return;
    }
    const int turn = from.shift - to.shift + (from.shift < to.shift ? z : 0);
    add_bits(sum, term + turn, z - turn);
    add_bits(sum + z - turn, term, turn);
}

static void pack(uint64_t* packed, const uint8_t* bits, size_t count)
{
    for (size_t first = 0; first < count; first += 64) {
        const size_t size = count - first < 64 ? count - first : 64;
        uint64_t limb = 0;
        for (size_t i = 0; i < size; i++)
            limb |= (uint64_t)bits[first + i] << i;
        *packed++ = limb;
    }
}

void sbs_ldpc_complete(const sbs_ldpc_encoder* encoder, const sbs_ldpc_graph* graph, uint8_t* word,
                       uint64_t* packed)
{
    if (encoder->rank)
        pack(packed, word, encoder->free_bits);
    for (size_t i = 0; i < encoder->rank; i++) {
        const uint64_t* check = encoder->dense + i * encoder->limbs;
        uint64_t sum = 0;
        for (size_t limb = 0; limb < encoder->limbs; limb++)
            sum ^= check[limb] & packed[limb];
        word[encoder->solved[i]] = (uint8_t)__builtin_parityll(sum);
    }
    for (int i = 0; i < encoder->triangle.size; i++) {
        const int row = encoder->triangle.rows[i], pivot = encoder->triangle.pivots[i];
        for (int e = graph->first[row]; e < graph->first[row + 1]; e++)
            if (e != pivot)
                add_edge(word, graph->lifting, graph->edges[pivot], graph->edges[e]);
    }
}

/* The first check of a row of the gap, with each pivot replaced by the sum that gives it. */
static void eliminate_pivots(uint8_t* check, const sbs_ldpc_triangle* triangle,
                             const sbs_ldpc_graph* graph, int gap_row)
{
    const int z = graph->lifting;
    memset(check, 0, sbs_ldpc_word_bits(graph));
    for (int e = graph->first[gap_row]; e < graph->first[gap_row + 1]; e++)
        check[graph->edges[e].column * z + graph->edges[e].shift] = 1;
    for (int i = triangle->size - 1; i >= 0; i--) {
        const int row = triangle->rows[i], pivot = triangle->pivots[i];
        for (int e = graph->first[row]; e < graph->first[row + 1]; e++)
            if (e != pivot)
                add_edge(check, z, graph->edges[e], graph->edges[pivot]);
        memset(check + graph->edges[pivot].column * z, 0, z);
    }
}

/* From one check of a row to the next. */
static void rotate_blocks(uint8_t* check, size_t bits, int z)
{
    for (uint8_t* block = check; z > 1 && block < check + bits; block += z) {
        const uint8_t last = block[z - 1];
        memmove(block + 1, block, z - 1);
        block[0] = last;
    }
}

static void clear_bit(uint64_t* restrict check, const uint64_t* restrict by, int bit)
{
    if (check[bit / 64] >> bit % 64 & 1)
        for (int limb = 0; limb <= bit / 64; limb++)
            check[limb] ^= by[limb];
}

/* One step of Gauss-Jordan elimination. A check solves for its last bit, so that the message keeps
 * to the front, and a check that the others imply is dropped. */
static void add_dense_check(sbs_ldpc_encoder* encoder, const uint8_t* bits)
{
    uint64_t* check = encoder->dense + encoder->rank * encoder->limbs;
    pack(check, bits, encoder->free_bits);
    for (size_t i = 0; i < encoder->rank; i++)
        clear_bit(check, encoder->dense + i * encoder->limbs, encoder->solved[i]);

    int top = (int)encoder->limbs - 1;
    while (top >= 0 && !check[top])
        top--;
    if (top < 0)
        return;
    const int last = 64 * top + 63 - __builtin_clzll(check[top]);
    for (size_t i = 0; i < encoder->rank; i++)
        clear_bit(encoder->dense + i * encoder->limbs, check, last);
    encoder->solved[encoder->rank++] = last;
}

static void mark_parity(uint8_t* parity, const sbs_ldpc_encoder* encoder,
                        const sbs_ldpc_graph* graph)
{
    const int z = graph->lifting;
    memset(parity, 0, sbs_ldpc_word_bits(graph));
    for (int i = 0; i < encoder->triangle.size; i++)
        memset(parity + graph->edges[encoder->triangle.pivots[i]].column * z, 1, z);
    for (size_t i = 0; i < encoder->rank; i++)
        parity[encoder->solved[i]] = 1;
}

static sbstack_status solve_gap(sbs_ldpc_encoder* encoder, const sbs_ldpc_graph* graph,
                                uint8_t* word, sbstack_error* error)
{
    const sbs_ldpc_triangle* triangle = &encoder->triangle;
    mark_parity(word, encoder, graph);
    encoder->free_bits = sbs_ldpc_word_bits(graph);
    while (encoder->free_bits && word[encoder->free_bits - 1])
        encoder->free_bits--;
    encoder->limbs = (encoder->free_bits + 63) / 64;

    const size_t checks = (size_t)(graph->rows - triangle->size) * graph->lifting;
    if ((double)checks * (double)checks * (double)encoder->limbs > max_elimination_steps)
        return sbs_invalid(error,
                           "the matrix is too far from triangular to encode: %zu checks on %zu "
                           "bits would be dense",
                           checks, encoder->free_bits);
    encoder->dense = calloc(checks * encoder->limbs + 1, sizeof *encoder->dense);
    encoder->solved = calloc(checks + 1, sizeof *encoder->solved);
    if (!encoder->dense || !encoder->solved)
        return sbs_no_memory(error);

    for (int i = triangle->size; i < graph->rows; i++) {
        eliminate_pivots(word, triangle, graph, triangle->rows[i]);
        for (int turn = 0; turn < graph->lifting; turn++) {
            add_dense_check(encoder, word);
            rotate_blocks(word, encoder->free_bits, graph->lifting);
        }
    }
    return SBSTACK_OK;
}

sbstack_status sbs_ldpc_encoder_init(sbs_ldpc_encoder* encoder, const sbs_ldpc_graph* graph,
                                     sbstack_error* error)
{
    const size_t bits = sbs_ldpc_word_bits(graph);
    *encoder = (sbs_ldpc_encoder){ .message = calloc(bits, sizeof *encoder->message) };
    uint8_t* word = malloc(bits);
    if (!word || !encoder->message || !sbs_ldpc_triangle_init(&encoder->triangle, graph)) {
        free(word);
        return sbs_no_memory(error);
    }
    const sbstack_status status = solve_gap(encoder, graph, word, error);
    if (status == SBSTACK_OK) {
        mark_parity(word, encoder, graph);
        for (size_t bit = 0; bit < bits; bit++)
            if (!word[bit])
                encoder->message[encoder->dimension++] = (int)bit;
    }
    free(word);
    return status;
}

void sbs_ldpc_encoder_free(sbs_ldpc_encoder* encoder)
{
    sbs_ldpc_triangle_free(&encoder->triangle);
    free(encoder->dense);
    free(encoder->solved);
    free(encoder->message);
}
