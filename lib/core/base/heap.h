/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A binary heap with the least key on top, in storage that the caller owns. */
#ifndef SBS_BASE_HEAP_H
#define SBS_BASE_HEAP_H

#include <stdbool.h>

typedef struct {
    double key;
    int id;
} sbs_heap_entry;

typedef struct {
    sbs_heap_entry* entry;
    int size;
} sbs_heap;

/* Among equals the newest goes first, so that a search goes depth first through ties. */
static inline bool sbs_heap_before(sbs_heap_entry a, sbs_heap_entry b)
{
    return a.key < b.key || (a.key == b.key && a.id > b.id);
}

static inline void sbs_heap_push(sbs_heap* heap, double key, int id)
{
    const sbs_heap_entry added = { key, id };
    int hole = heap->size++;
    for (; hole && sbs_heap_before(added, heap->entry[(hole - 1) / 2]); hole = (hole - 1) / 2)
        heap->entry[hole] = heap->entry[(hole - 1) / 2];
    heap->entry[hole] = added;
}

static inline sbs_heap_entry sbs_heap_pop(sbs_heap* heap)
{
    const sbs_heap_entry top = heap->entry[0], last = heap->entry[--heap->size];
    int hole = 0;
    for (int child = 1; child < heap->size; hole = child, child = 2 * hole + 1) {
        child +=
            child + 1 < heap->size && sbs_heap_before(heap->entry[child + 1], heap->entry[child]);
        if (!sbs_heap_before(heap->entry[child], last))
            break;
        heap->entry[hole] = heap->entry[child];
    }
    heap->entry[hole] = last;
    return top;
}

#endif
