/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Types and errors shared by the whole C API. */
#ifndef SBSTACK_COMMON_H
#define SBSTACK_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> sbstack_complex;
#define SBSTACK_API extern "C" __attribute__((visibility("default")))
#else
typedef float _Complex sbstack_complex;
#define SBSTACK_API __attribute__((visibility("default")))
#endif

enum {
    SBSTACK_MAX_STREAMS = 16,
    SBSTACK_MAX_ANTENNAS = 64,
    SBSTACK_MAX_DIMENSIONS = 64, /* real ones: two for each symbol of a codeword */
    SBSTACK_MAX_POINTS = 4096,
    SBSTACK_MAX_CARRIERS = 8192,
    SBSTACK_MAX_LIST = 4096,
};

typedef enum sbstack_status {
    SBSTACK_OK = 0,
    SBSTACK_INVALID,    /* an argument or option is out of range */
    SBSTACK_NO_MEMORY,  /* nothing was leaked, and existing objects stay usable */
    SBSTACK_CANCELLED,  /* the caller asked to stop; the output is incomplete */
    SBSTACK_UNFINISHED, /* a search that must be exact ran out of nodes */
} sbstack_status;

/* Filled in when a call fails. Every function that takes one also accepts NULL. */
typedef struct sbstack_error {
    char message[256];
} sbstack_error;

/* A point's index is its label. The size is a power of two. */
typedef struct sbstack_constellation {
    const sbstack_complex* points;
    size_t size;
} sbstack_constellation;

#endif
