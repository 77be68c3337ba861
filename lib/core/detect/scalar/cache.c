/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/cache.h"

#include <stdlib.h>
#include <string.h>

/* Carriers that do not fit share the last entry. */
enum { MAX_BYTES = 64 << 20 };

static size_t matrix_size(const sbs_link* link) { return (size_t)link->n_rx * link->n_tx; }
static size_t covariance_size(const sbs_link* link) { return (size_t)link->n_rx * link->n_rx; }

static size_t header_bytes(const sbs_link* link)
{
    return sizeof(sbs_cached_tree) +
           sizeof(sbstack_complex) * (matrix_size(link) + covariance_size(link));
}

static void destroy_entry(sbs_cached_tree* entry)
{
    if (!entry)
        return;
    sbs_channel_free(&entry->channel);
    sbs_tree_free(&entry->tree);
    free(entry);
}

static sbs_cached_tree* create_entry(const sbs_tree_plan* plan)
{
    sbs_cached_tree* entry = calloc(1, header_bytes(plan->link));
    if (entry && sbs_channel_init(&entry->channel, plan->link) && sbs_tree_init(&entry->tree, plan))
        return entry;
    destroy_entry(entry);
    return NULL;
}

bool sbs_tree_cache_init(sbs_tree_cache* cache, const sbs_tree_plan* plan)
{
    const size_t n = plan->levels, rows = plan->rows;
    const size_t doubles =
        n * n + rows * (n + 1 + 2 * plan->link->symbols) + 2 * covariance_size(plan->link);
    const size_t fit = MAX_BYTES / (header_bytes(plan->link) + n * sizeof(sbs_tree_level) +
                                    doubles * sizeof(double));
    const size_t entries = fit < SBSTACK_MAX_CARRIERS ? fit + 1 : SBSTACK_MAX_CARRIERS;
    cache->entry = calloc(entries, sizeof(sbs_cached_tree*));
    cache->entries = cache->entry ? entries : 0;
    return cache->entry;
}

void sbs_tree_cache_free(sbs_tree_cache* cache)
{
    for (size_t i = 0; i < cache->entries; i++)
        destroy_entry(cache->entry[i]);
    free(cache->entry);
}

static bool same(const sbstack_complex* a, const sbstack_complex* b, size_t count)
{
    return !memcmp((const char*)a, (const char*)b, count * sizeof *a);
}

static bool holds(const sbs_cached_tree* entry, const sbs_link* link, const sbs_raw_channel* raw)
{
    if (!entry->filled || entry->noise_var != raw->noise_var || entry->tx_evm != raw->tx_evm ||
        entry->has_covariance != (raw->noise_cov != NULL))
        return false;
    return same(entry->given, raw->matrix, matrix_size(link)) &&
           (!raw->noise_cov ||
            same(entry->given + matrix_size(link), raw->noise_cov, covariance_size(link)));
}

static void remember(sbs_cached_tree* entry, const sbs_link* link, const sbs_raw_channel* raw)
{
    entry->filled = true;
    entry->noise_var = raw->noise_var;
    entry->tx_evm = raw->tx_evm;
    entry->has_covariance = raw->noise_cov;
    memcpy(entry->given, raw->matrix, matrix_size(link) * sizeof *entry->given);
    if (raw->noise_cov)
        memcpy(entry->given + matrix_size(link), raw->noise_cov,
               covariance_size(link) * sizeof *entry->given);
}

const sbs_cached_tree* sbs_tree_cache_get(sbs_tree_cache* cache, const sbs_tree_plan* plan,
                                          size_t carrier, const sbs_raw_channel* raw,
                                          sbstack_stats* stats)
{
    sbs_cached_tree** held = &cache->entry[carrier < cache->entries ? carrier : cache->entries - 1];
    if (!*held)
        *held = create_entry(plan);
    sbs_cached_tree* entry = *held;
    if (!entry || holds(entry, plan->link, raw))
        return entry;

    remember(entry, plan->link, raw);
    entry->usable = sbs_channel_set(&entry->channel, plan->link, raw);
    if (entry->usable) {
        sbs_tree_factor(&entry->tree, plan, &entry->channel);
        stats->factorisations++;
    }
    return entry;
}
