/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "model/link.h"

#include "base/error.h"

static bool same_points(const sbs_alphabet* alphabet, sbstack_constellation constellation)
{
    if (!constellation.points || constellation.size != (size_t)alphabet->size)
        return false;
    for (int m = 0; m < alphabet->size; m++)
        if (alphabet->points[m] != constellation.points[m])
            return false;
    return true;
}

static sbstack_status add_symbol(sbs_link* link, int symbol, sbstack_constellation constellation,
                                 sbstack_error* error)
{
    int i = 0;
    while (i < link->n_distinct && !same_points(&link->distinct[i], constellation))
        i++;
    if (i == link->n_distinct) {
        const sbstack_status status = sbs_alphabet_init(&link->distinct[i], constellation, error);
        if (status != SBSTACK_OK)
            return status;
        link->n_distinct++;
    }
    link->alphabet[symbol] = &link->distinct[i];
    link->first_bit[symbol] = link->bits;
    link->bits += link->distinct[i].bits;
    return SBSTACK_OK;
}

static double antenna_energy(const sbs_link* link, int tx)
{
    if (!link->code.linear)
        return link->alphabet[tx]->energy;
    double energy = 0;
    for (int slot = 0; slot < link->slots; slot++)
        for (int s = 0; s < link->symbols; s++) {
            const int entry = (slot * link->n_tx + tx) * link->symbols + s;
            const double a = cabs(link->code.linear[entry]);
            const double b = link->code.conjugate ? cabs(link->code.conjugate[entry]) : 0;
            energy += (a * a + b * b) * link->alphabet[s]->energy;
        }
    return energy / link->slots;
}

sbstack_status sbs_link_init(sbs_link* link, int n_tx, int n_rx,
                             const sbstack_constellation* constellations, size_t n_constellations,
                             const sbstack_options* options, sbstack_error* error)
{
    *link = (sbs_link){ .n_tx = n_tx, .n_rx = n_rx };
    if (n_tx < 1 || n_tx > SBSTACK_MAX_STREAMS)
        return sbs_invalid(error, "n_tx is %d; it must be from 1 to %d", n_tx, SBSTACK_MAX_STREAMS);
    if (n_rx < 1 || n_rx > SBSTACK_MAX_ANTENNAS)
        return sbs_invalid(error, "n_rx is %d; it must be from 1 to %d", n_rx,
                           SBSTACK_MAX_ANTENNAS);

    sbstack_status status =
        sbs_code_init(&link->code, n_tx, options ? options : &sbs_default_options, error);
    if (status != SBSTACK_OK)
        return status;
    link->slots = link->code.slots;
    link->symbols = link->code.symbols;
    link->rows = link->slots * n_rx;

    if (!constellations || (n_constellations != 1 && n_constellations != (size_t)link->symbols))
        status = sbs_invalid(error, "constellation lists %zu entries; it must list 1 or %d",
                             constellations ? n_constellations : 0, link->symbols);
    else
        for (int s = 0; s < link->symbols && status == SBSTACK_OK; s++)
            status = add_symbol(link, s, constellations[n_constellations == 1 ? 0 : s], error);
    if (status != SBSTACK_OK) {
        sbs_link_free(link);
        return status;
    }
    for (int tx = 0; tx < n_tx; tx++)
        link->antenna_energy[tx] = antenna_energy(link, tx);
    return SBSTACK_OK;
}

void sbs_link_free(sbs_link* link)
{
    for (int i = 0; i < link->n_distinct; i++)
        sbs_alphabet_free(&link->distinct[i]);
    sbs_code_free(&link->code);
    *link = (sbs_link){ 0 };
}
