/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/ldpc/code.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

sbstack_status sbs_ldpc_begin(sbstack_ldpc** code, sbstack_error* error)
{
    if (!code)
        return sbs_invalid(error, "code must not be NULL");
    *code = NULL;
    return SBSTACK_OK;
}

sbstack_status sbs_ldpc_from_graph(sbstack_ldpc** code, sbs_ldpc_graph graph, sbstack_error* error)
{
    sbstack_ldpc* made = calloc(1, sizeof *made);
    if (!made) {
        sbs_ldpc_graph_free(&graph);
        return sbs_no_memory(error);
    }
    made->graph = graph;
    made->matching = sbs_send_all(sbs_ldpc_word_bits(&graph));
    sbstack_status status = sbs_ldpc_encoder_init(&made->encoder, &graph, error);
    made->k = made->encoder.dimension;
    if (status == SBSTACK_OK && made->k == 0)
        status = sbs_invalid(error, "the checks fix all %zu bits, which leaves none for a message",
                             made->matching.sent);
    if (status == SBSTACK_OK && made->k == made->matching.sent)
        status = sbs_invalid(error, "the parity-check matrix holds only zeros");
    if (status == SBSTACK_OK)
        *code = made;
    else
        sbstack_ldpc_destroy(made);
    return status;
}

static sbstack_status count_blocks(size_t* blocks, const int* base, size_t rows, size_t columns,
                                   int lifting, sbstack_error* error)
{
    if (lifting < 1 || lifting > SBSTACK_MAX_LDPC_BITS)
        return sbs_invalid(error, "lifting is %d; it must be from 1 to %d", lifting,
                           SBSTACK_MAX_LDPC_BITS);
    const size_t most = SBSTACK_MAX_LDPC_BITS / lifting;
    if (rows < 1 || rows > most || columns < 1 || columns > most)
        return sbs_invalid(error, "base is %zu by %zu; with lifting %d each must be from 1 to %zu",
                           rows, columns, lifting, most);
    if (!base)
        return sbs_invalid(error, "base must not be NULL");
    for (size_t i = 0; i < rows * columns; i++) {
        if (base[i] < -1)
            return sbs_invalid(error,
                               "base[%zu][%zu] is %d; it must be a shift of 0 or more, or -1 for "
                               "a block of zeros",
                               i / columns, i % columns, base[i]);
        *blocks += base[i] >= 0;
    }
    if (*blocks > (size_t)(SBSTACK_MAX_LDPC_ONES / lifting))
        return sbs_invalid(error, "the matrix has %.0f ones; it may have %d",
                           (double)*blocks * lifting, SBSTACK_MAX_LDPC_ONES);
    return SBSTACK_OK;
}

sbstack_status sbstack_ldpc_create(sbstack_ldpc** code, const int* base, size_t rows,
                                   size_t columns, int lifting, sbstack_error* error)
{
    size_t blocks = 0;
    if (sbs_ldpc_begin(code, error) || count_blocks(&blocks, base, rows, columns, lifting, error))
        return SBSTACK_INVALID;
    sbs_ldpc_graph graph;
    if (!sbs_ldpc_graph_init(&graph, (int)rows, (int)columns, lifting, blocks)) {
        sbs_ldpc_graph_free(&graph);
        return sbs_no_memory(error);
    }
    for (int row = 0, edges = 0; row < graph.rows; row++, base += columns) {
        for (int column = 0; column < graph.columns; column++)
            if (base[column] >= 0)
                graph.edges[edges++] = (sbs_ldpc_edge){ column, base[column] % lifting };
        graph.first[row + 1] = edges;
    }
    if (lifting == 1)
        sbs_ldpc_graph_find_lifting(&graph);
    return sbs_ldpc_from_graph(code, graph, error);
}

void sbstack_ldpc_destroy(sbstack_ldpc* code)
{
    if (!code)
        return;
    sbs_ldpc_graph_free(&code->graph);
    sbs_ldpc_encoder_free(&code->encoder);
    free(code);
}

sbstack_ldpc_sizes sbstack_ldpc_shape(const sbstack_ldpc* code)
{
    if (!code)
        return (sbstack_ldpc_sizes){ 0 };
    const sbs_ldpc_graph* graph = &code->graph;
    return (sbstack_ldpc_sizes){ .k = code->k,
                                 .n = code->matching.sent,
                                 .lifting = graph->lifting,
                                 .ones = (size_t)graph->first[graph->rows] * graph->lifting };
}

sbstack_status sbstack_ldpc_matrix(const sbstack_ldpc* code, int* rows, int* columns,
                                   sbstack_error* error)
{
    if (!code || !rows || !columns)
        return sbs_invalid(error, "code, rows and columns must not be NULL");
    const sbs_ldpc_graph* graph = &code->graph;
    const int z = graph->lifting;
    for (int check = 0; check < graph->rows * z; check++)
        for (int e = graph->first[check / z]; e < graph->first[check / z + 1]; e++) {
            *rows++ = check;
            *columns++ = graph->edges[e].column * z + (check + graph->edges[e].shift) % z;
        }
    return SBSTACK_OK;
}

sbstack_status sbstack_ldpc_message_positions(const sbstack_ldpc* code, int* positions,
                                              sbstack_error* error)
{
    if (!code || !positions)
        return sbs_invalid(error, "code and positions must not be NULL");
    if (sbs_sends_all(&code->matching))
        memcpy(positions, code->encoder.message, code->k * sizeof *positions);
    else
        sbs_sent_positions(&code->matching, positions, code->k);
    return SBSTACK_OK;
}

static void place_message(const sbstack_ldpc* code, const uint8_t* bits, uint8_t* restrict word)
{
    memset(word, 0, code->matching.end);
    if (sbs_ldpc_message_is_first(code))
        for (size_t i = 0; i < code->k; i++)
            word[i] = bits[i] & 1;
    else
        for (size_t i = 0; i < code->k; i++)
            word[code->encoder.message[i]] = bits[i] & 1;
}

sbstack_status sbstack_ldpc_encode(const sbstack_ldpc* code, const uint8_t* bits, size_t count,
                                   uint8_t* coded, sbstack_error* error)
{
    if (!code || (count && (!bits || !coded)))
        return sbs_invalid(error, "code, bits and coded must not be NULL");
    uint64_t* packed = malloc(code->encoder.limbs * sizeof *packed + code->matching.end);
    if (!packed)
        return sbs_no_memory(error);
    uint8_t* word = (uint8_t*)(packed + code->encoder.limbs);
    for (size_t i = 0; i < count; i++) {
        place_message(code, bits + i * code->k, word);
        sbs_ldpc_complete(&code->encoder, &code->graph, word, packed);
        sbs_select_bits(&code->matching, word, coded + i * code->matching.sent);
    }
    free(packed);
    return SBSTACK_OK;
}
