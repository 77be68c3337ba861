/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/cache.h"

#include <stdlib.h>
#include <string.h>

/* Carriers that do not fit share the last slot. */
enum { MAX_BYTES = 64 << 20 };

static size_t matrix_size(const sbs_link* link) { return (size_t)link->n_rx * link->n_tx; }
static size_t covariance_size(const sbs_link* link) { return (size_t)link->n_rx * link->n_rx; }

static size_t header_bytes(const sbs_link* link)
{
    return sizeof(sbs_cached_tree) +
           sizeof(sbstack_complex) * (matrix_size(link) + covariance_size(link));
}

static void destroy_slot(sbs_cached_tree* slot)
{
    if (!slot)
        return;
    sbs_channel_free(&slot->channel);
    sbs_tree_free(&slot->tree);
    free(slot);
}

static sbs_cached_tree* create_slot(const sbs_tree_plan* plan)
{
    sbs_cached_tree* slot = calloc(1, header_bytes(plan->link));
    if (slot && sbs_channel_init(&slot->channel, plan->link) && sbs_tree_init(&slot->tree, plan))
        return slot;
    destroy_slot(slot);
    return NULL;
}

bool sbs_tree_cache_init(sbs_tree_cache* cache, const sbs_tree_plan* plan)
{
    const size_t n = plan->levels, rows = plan->rows;
    const size_t doubles =
        n * n + rows * (n + 1 + 2 * plan->link->symbols) + 2 * covariance_size(plan->link);
    const size_t fit = MAX_BYTES / (header_bytes(plan->link) + n * sizeof(sbs_tree_level) +
                                    doubles * sizeof(double));
    const size_t slots = fit < SBSTACK_MAX_CARRIERS ? fit + 1 : SBSTACK_MAX_CARRIERS;
    cache->slot = calloc(slots, sizeof(sbs_cached_tree*));
    cache->slots = cache->slot ? slots : 0;
    return cache->slot;
}

void sbs_tree_cache_free(sbs_tree_cache* cache)
{
    for (size_t i = 0; i < cache->slots; i++)
        destroy_slot(cache->slot[i]);
    free(cache->slot);
}

static bool same(const sbstack_complex* a, const sbstack_complex* b, size_t count)
{
    return !memcmp((const char*)a, (const char*)b, count * sizeof *a);
}

static bool holds(const sbs_cached_tree* slot, const sbs_link* link, const sbs_raw_channel* raw)
{
    if (!slot->filled || slot->noise_var != raw->noise_var || slot->tx_evm != raw->tx_evm ||
        slot->has_covariance != (raw->noise_cov != NULL))
        return false;
    return same(slot->given, raw->matrix, matrix_size(link)) &&
           (!raw->noise_cov ||
            same(slot->given + matrix_size(link), raw->noise_cov, covariance_size(link)));
}

static void remember(sbs_cached_tree* slot, const sbs_link* link, const sbs_raw_channel* raw)
{
    slot->filled = true;
    slot->noise_var = raw->noise_var;
    slot->tx_evm = raw->tx_evm;
    slot->has_covariance = raw->noise_cov;
    memcpy(slot->given, raw->matrix, matrix_size(link) * sizeof *slot->given);
    if (raw->noise_cov)
        memcpy(slot->given + matrix_size(link), raw->noise_cov,
               covariance_size(link) * sizeof *slot->given);
}

const sbs_cached_tree* sbs_tree_cache_get(sbs_tree_cache* cache, const sbs_tree_plan* plan,
                                          size_t carrier, const sbs_raw_channel* raw,
                                          sbstack_stats* stats)
{
    sbs_cached_tree** place = &cache->slot[carrier < cache->slots ? carrier : cache->slots - 1];
    if (!*place)
        *place = create_slot(plan);
    sbs_cached_tree* slot = *place;
    if (!slot || holds(slot, plan->link, raw))
        return slot;

    remember(slot, plan->link, raw);
    slot->usable = sbs_channel_set(&slot->channel, plan->link, raw);
    if (slot->usable) {
        sbs_tree_factor(&slot->tree, plan, &slot->channel);
        stats->factorisations++;
    }
    return slot;
}
