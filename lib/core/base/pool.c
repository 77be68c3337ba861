/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/pool.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <time.h>

enum { IDLE_NANOSECONDS = 5000000, SECOND = 1000000000 };

struct sbs_pool {
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    const sbs_task* task; /* NULL once it is too late to join */
    unsigned serial;
    int started, numbered, busy;
    bool closing;
    pthread_t threads[];
};

static void* help(void* argument)
{
    sbs_pool* pool = argument;
    pthread_mutex_lock(&pool->lock);
    const int thread = ++pool->numbered;
    for (unsigned served = 0; !pool->closing;) {
        if (!pool->task || served == pool->serial) {
            pthread_cond_wait(&pool->posted, &pool->lock);
            continue;
        }
        const sbs_task* task = pool->task;
        served = pool->serial;
        pool->busy++;
        pthread_mutex_unlock(&pool->lock);
        task->work(task->context, thread);
        pthread_mutex_lock(&pool->lock);
        if (--pool->busy == 0)
            pthread_cond_signal(&pool->finished);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

sbs_pool* sbs_pool_create(int helpers)
{
    sbs_pool* pool = calloc(1, sizeof *pool + (size_t)helpers * sizeof *pool->threads);
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->posted, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&pool->finished, &steady);
    pthread_condattr_destroy(&steady);
    for (; pool->started < helpers; pool->started++)
        if (pthread_create(&pool->threads[pool->started], NULL, help, pool) != 0) {
            sbs_pool_destroy(pool);
            return NULL;
        }
    return pool;
}

void sbs_pool_destroy(sbs_pool* pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->posted);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->started; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->finished);
    pthread_cond_destroy(&pool->posted);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

static struct timespec next_idle_time(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    time.tv_nsec += IDLE_NANOSECONDS;
    time.tv_sec += time.tv_nsec / SECOND;
    time.tv_nsec %= SECOND;
    return time;
}

void sbs_pool_run(sbs_pool* pool, const sbs_task* task)
{
    pthread_mutex_lock(&pool->lock);
    pool->task = task;
    pool->serial++;
    pthread_cond_broadcast(&pool->posted);
    pthread_mutex_unlock(&pool->lock);

    task->work(task->context, 0);

    pthread_mutex_lock(&pool->lock);
    pool->task = NULL;
    while (pool->busy > 0) {
        const struct timespec deadline = next_idle_time();
        if (pthread_cond_timedwait(&pool->finished, &pool->lock, &deadline) != 0) {
            pthread_mutex_unlock(&pool->lock);
            task->idle(task->context);
            pthread_mutex_lock(&pool->lock);
        }
    }
    pthread_mutex_unlock(&pool->lock);
}
