/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Threads that help the caller through one task at a time. */
#ifndef SBS_BASE_POOL_H
#define SBS_BASE_POOL_H

typedef struct sbs_pool sbs_pool;

typedef struct {
    /* Takes work until none is left. Thread 0 is the caller; the others may or may not join in. */
    void (*work)(void* context, int thread);
    /* Runs on the caller every few milliseconds while it waits for the others. */
    void (*idle)(void* context);
    void* context;
} sbs_task;

sbs_pool* sbs_pool_create(int helpers); /* NULL if memory or threads run out */
void sbs_pool_destroy(sbs_pool* pool);
void sbs_pool_run(sbs_pool* pool, const sbs_task* task);

#endif
