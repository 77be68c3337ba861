/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "model/link.h"

#include <sbstack/mapper.h>

#include <stdlib.h>

struct sbstack_mapper {
    sbs_link link;
};

sbstack_status sbstack_mapper_create(sbstack_mapper** mapper, int n_tx,
                                     const sbstack_constellation* constellations,
                                     size_t n_constellations, const sbstack_options* options,
                                     sbstack_error* error)
{
    if (!mapper)
        return sbs_invalid(error, "mapper is NULL");
    *mapper = malloc(sizeof **mapper);
    if (!*mapper)
        return sbs_no_memory(error);
    const sbstack_status status =
        sbs_link_init(&(*mapper)->link, n_tx, 1, constellations, n_constellations, options, error);
    if (status != SBSTACK_OK) {
        sbstack_mapper_destroy(*mapper);
        *mapper = NULL;
    }
    return status;
}

void sbstack_mapper_destroy(sbstack_mapper* mapper)
{
    if (mapper)
        sbs_link_free(&mapper->link);
    free(mapper);
}

sbstack_shape sbstack_mapper_shape(const sbstack_mapper* mapper)
{
    return (sbstack_shape){ mapper->link.slots, mapper->link.symbols, mapper->link.bits };
}

/* Entry `row` of vec(C). */
static inline sbstack_complex encoded(const sbs_code* code, const sbstack_complex* x, int row)
{
    if (!code->linear)
        return x[row];
    double complex sum = 0;
    for (int s = 0; s < code->symbols; s++) {
        sum += code->linear[row * code->symbols + s] * x[s];
        if (code->conjugate)
            sum += code->conjugate[row * code->symbols + s] * conjf(x[s]);
    }
    return (sbstack_complex)sum;
}

static inline void send(const sbs_link* link, const sbstack_complex* x, size_t item, size_t carrier,
                        size_t carriers, sbstack_complex* const* antennas)
{
    for (int slot = 0; slot < link->slots; slot++)
        for (int tx = 0; tx < link->n_tx; tx++)
            antennas[tx][(item * link->slots + slot) * carriers + carrier] =
                encoded(&link->code, x, slot * link->n_tx + tx);
}

void sbstack_map_bits(const sbstack_mapper* mapper, const uint8_t* bits, size_t items,
                      size_t carriers, sbstack_complex* const* antennas)
{
    const sbs_link* link = &mapper->link;
    sbstack_complex x[SBS_MAX_SYMBOLS] = { 0 };
    for (size_t item = 0; item < items; item++)
        for (size_t carrier = 0; carrier < carriers; carrier++) {
            for (int s = 0; s < link->symbols; s++) {
                unsigned label = 0;
                for (int b = 0; b < link->alphabet[s]->bits; b++)
                    label = label << 1 | (*bits++ & 1);
                x[s] = link->alphabet[s]->points[label];
            }
            send(link, x, item, carrier, carriers, antennas);
        }
}

void sbstack_map_labels(const sbstack_mapper* mapper, const uint16_t* labels, size_t items,
                        size_t carriers, sbstack_complex* const* antennas)
{
    const sbs_link* link = &mapper->link;
    sbstack_complex x[SBS_MAX_SYMBOLS] = { 0 };
    for (size_t item = 0; item < items; item++)
        for (size_t carrier = 0; carrier < carriers; carrier++) {
            for (int s = 0; s < link->symbols; s++)
                x[s] = link->alphabet[s]->points[*labels++ & (link->alphabet[s]->size - 1)];
            send(link, x, item, carrier, carriers, antennas);
        }
}
