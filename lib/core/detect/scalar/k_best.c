/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the root down, every child of every survivor gets its cost,
 *     cost(child) = cost(parent) + gain[k] * (centre[k] - value)^2 + penalty,
 * and the K cheapest survive. No bound cuts anything, so the work does not depend on the noise.
 * Invariant: once level k is done, the survivors are distinct paths from the root to level k, in
 * order of rising cost. */
#include "detect/scalar/k_best.h"

#include "detect/scalar/feedback.h"

#include <stdlib.h>
#include <string.h>

bool sbs_survivors_init(sbs_survivors* survivors, int width, int levels)
{
    const size_t choices = (size_t)width * (size_t)levels;
    *survivors = (sbs_survivors){ .width = width,
                                  .cost = calloc(width, sizeof(double)),
                                  .path = calloc(choices, sizeof(uint16_t)),
                                  .next_path = calloc(choices, sizeof(uint16_t)),
                                  .cheapest.entry = calloc(width, sizeof(sbs_heap_entry)),
                                  .child = calloc(width, sizeof(sbs_k_best_child)) };
    return survivors->cost && survivors->path && survivors->next_path &&
           survivors->cheapest.entry && survivors->child;
}

void sbs_survivors_free(sbs_survivors* survivors)
{
    free(survivors->cost);
    free(survivors->path);
    free(survivors->next_path);
    free(survivors->cheapest.entry);
    free(survivors->child);
}

/* Makes a survivor at this level the path in hand. */
static void recall(sbs_search* s, const sbs_survivors* survivors, int index, int level)
{
    const uint16_t* path = survivors->path + index * s->levels;
    for (int k = level; k < s->levels; k++) {
        s->choice[k] = path[k];
        s->value[k] = sbs_search_branches(s, k)[path[k]].value;
    }
    s->cost[level] = survivors->cost[index];
}

static void extend(sbs_search* s, sbs_survivors* survivors, int parent, int k)
{
    sbs_heap* cheapest = &survivors->cheapest;
    recall(s, survivors, parent, k + 1);
    sbs_search_enter(s, k);
    const sbs_range children = sbs_search_children(s, k);
    for (int choice = children.first; choice < children.end; choice++) {
        const double cost = sbs_search_visit(s, k, choice) + sbs_search_penalty(s, k, choice);
        const bool full = cheapest->size == survivors->width;
        if (full && cost >= -cheapest->entry[0].key)
            continue;
        const int id = full ? sbs_heap_pop(cheapest).id : cheapest->size;
        survivors->child[id] = (sbs_k_best_child){ parent, choice };
        sbs_heap_push(cheapest, -cost, id);
    }
}

/* The cheapest children at level k become the survivors. */
static void advance(sbs_survivors* survivors, int levels, int k)
{
    uint16_t* paths = survivors->next_path;
    survivors->count = survivors->cheapest.size;
    for (int index = survivors->count - 1; index >= 0; index--) {
        const sbs_heap_entry costliest = sbs_heap_pop(&survivors->cheapest);
        const sbs_k_best_child child = survivors->child[costliest.id];
        memcpy(paths + index * levels, survivors->path + child.parent * levels,
               levels * sizeof *paths);
        paths[index * levels + k] = (uint16_t)child.choice;
        survivors->cost[index] = -costliest.key;
    }
    survivors->next_path = survivors->path;
    survivors->path = paths;
}

void sbs_k_best(sbs_search* s, sbs_survivors* survivors)
{
    survivors->count = 1;
    survivors->cost[0] = 0;
    survivors->cheapest.size = 0;
    for (int k = s->levels - 1; k >= 0; k--) {
        for (int parent = 0; parent < survivors->count; parent++) {
            if (sbs_search_must_stop(s)) {
                recall(s, survivors, 0, k + 1);
                sbs_babai(s, k + 1);
                return;
            }
            extend(s, survivors, parent, k);
        }
        advance(survivors, s->levels, k);
    }
    for (int leaf = 0; leaf < survivors->count; leaf++) {
        recall(s, survivors, leaf, 0);
        sbs_search_offer(s);
    }
}
