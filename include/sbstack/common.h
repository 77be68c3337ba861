/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Types and errors shared by the whole C API.
 */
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

/** The version of these headers. The build takes the project's version from here. */
#define SBSTACK_VERSION_MAJOR 1
#define SBSTACK_VERSION_MINOR 1
#define SBSTACK_VERSION_PATCH 0

/** The version as one number that only grows: 1.2.3 is 10203. */
#define SBSTACK_VERSION_NUMBER                                                                     \
    (SBSTACK_VERSION_MAJOR * 10000 + SBSTACK_VERSION_MINOR * 100 + SBSTACK_VERSION_PATCH)

/** The version as a string, such as "1.2.3". */
#define SBSTACK_VERSION                                                                            \
    SBSTACK_DOTTED_(SBSTACK_VERSION_MAJOR, SBSTACK_VERSION_MINOR, SBSTACK_VERSION_PATCH)
#define SBSTACK_DOTTED_(major, minor, patch) SBSTACK_QUOTED_(major, minor, patch)
#define SBSTACK_QUOTED_(major, minor, patch) #major "." #minor "." #patch

/** The SBSTACK_VERSION of the library that is running, which may be newer than the headers. */
SBSTACK_API const char* sbstack_version(void);

/** The SBSTACK_VERSION_NUMBER of the library that is running. */
SBSTACK_API int sbstack_version_number(void);

/** The limits of every detector. */
enum {
    SBSTACK_MAX_STREAMS = 16,
    SBSTACK_MAX_ANTENNAS = 64,
    SBSTACK_MAX_DIMENSIONS = 64, /**< real ones: two for each symbol of a codeword */
    SBSTACK_MAX_POINTS = 4096,
    SBSTACK_MAX_CARRIERS = 8192,
    SBSTACK_MAX_LIST = 4096,
};

/** The outcome of a call. A function that returns one refuses a NULL that it cannot take. */
typedef enum sbstack_status {
    SBSTACK_OK = 0,
    SBSTACK_INVALID,    /**< an argument or option is out of range */
    SBSTACK_NO_MEMORY,  /**< nothing was leaked, and existing objects stay usable */
    SBSTACK_CANCELLED,  /**< the caller asked to stop; the output is incomplete */
    SBSTACK_UNFINISHED, /**< a search that must be exact ran out of nodes */
} sbstack_status;

/** Filled in when a call fails. Every function that takes one also accepts NULL. */
typedef struct sbstack_error {
    char message[256]; /**< ends with a zero */
} sbstack_error;

/** A point's index is its label. The size is a power of two. */
typedef struct sbstack_constellation {
    const sbstack_complex* points; /**< [size] */
    size_t size;                   /**< from 2 to SBSTACK_MAX_POINTS */
} sbstack_constellation;

#endif
