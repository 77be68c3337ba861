/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "model/code.h"

#include "base/error.h"

#include <math.h>
#include <sbstack/codes.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SLOTS = 64, MAX_CODE_ROWS = MAX_SLOTS * SBSTACK_MAX_STREAMS };

static bool all_finite(const sbstack_complex* values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(crealf(values[i])) || !isfinite(cimagf(values[i])))
            return false;
    return true;
}

static sbstack_complex* copy_of(const sbstack_complex* values, size_t count)
{
    sbstack_complex* copy = malloc(count * sizeof *copy);
    return copy ? memcpy(copy, values, count * sizeof *copy) : NULL;
}

sbstack_status sbstack_options_set_code(sbstack_options* options, const sbstack_complex* linear,
                                        const sbstack_complex* conjugate, size_t rows,
                                        size_t symbols, sbstack_error* error)
{
    if (!options || !linear)
        return sbs_invalid(error, "options and the code's matrix must not be NULL");
    if (symbols < 1 || symbols > SBSTACK_MAX_DIMENSIONS / 2)
        return sbs_invalid(error,
                           "code has %zu symbols; it must have 1 to %d, for at most %d real "
                           "dimensions",
                           symbols, SBSTACK_MAX_DIMENSIONS / 2, SBSTACK_MAX_DIMENSIONS);
    if (rows < 1 || rows > MAX_CODE_ROWS)
        return sbs_invalid(error, "code has %zu rows; it must have 1 to %d", rows, MAX_CODE_ROWS);
    const size_t count = rows * symbols;
    if (!all_finite(linear, count) || (conjugate && !all_finite(conjugate, count)))
        return sbs_invalid(error, "code has an entry that is not finite");

    sbstack_complex* own_linear = copy_of(linear, count);
    sbstack_complex* own_conjugate = conjugate ? copy_of(conjugate, count) : NULL;
    if (!own_linear || (conjugate && !own_conjugate)) {
        free(own_linear);
        free(own_conjugate);
        return sbs_no_memory(error);
    }
    sbs_options_clear_code(options);
    options->code_linear = own_linear;
    options->code_conjugate = own_conjugate;
    options->code_rows = rows;
    options->code_symbols = symbols;
    return SBSTACK_OK;
}

static bool allocate(sbs_code* code, int n_tx, sbstack_code_shape shape)
{
    const size_t count = (size_t)shape.slots * n_tx * shape.symbols;
    *code = (sbs_code){ .slots = shape.slots,
                        .symbols = shape.symbols,
                        .linear = calloc(count, sizeof *code->linear) };
    if (shape.conjugates)
        code->conjugate = calloc(count, sizeof *code->conjugate);
    if (code->linear && (code->conjugate || !shape.conjugates))
        return true;
    sbs_code_free(code);
    return false;
}

static sbstack_status init_named(sbs_code* code, int n_tx, const char* name, sbstack_error* error)
{
    sbstack_code_shape shape;
    const sbstack_status status = sbstack_space_time_code(name, n_tx, &shape, NULL, NULL, error);
    if (status)
        return status;
    if (!allocate(code, n_tx, shape))
        return sbs_no_memory(error);
    return sbstack_space_time_code(name, n_tx, &shape, (double*)code->linear,
                                   (double*)code->conjugate, error);
}

static sbstack_status init_own(sbs_code* code, int n_tx, const sbstack_options* options,
                               sbstack_error* error)
{
    const size_t rows = options->code_rows, count = rows * options->code_symbols;
    if (rows % n_tx || rows / n_tx > MAX_SLOTS)
        return sbs_invalid(error,
                           "code has %zu rows; it must have n_tx = %d for each of 1 to %d slots",
                           rows, n_tx, MAX_SLOTS);

    sbstack_code_shape shape = { .slots = (int)rows / n_tx, .symbols = (int)options->code_symbols };
    for (size_t i = 0; options->code_conjugate && i < count; i++)
        shape.conjugates |= options->code_conjugate[i] != 0;
    if (!allocate(code, n_tx, shape))
        return sbs_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        code->linear[i] = options->code_linear[i];
        if (code->conjugate && options->code_conjugate)
            code->conjugate[i] = options->code_conjugate[i];
    }
    return SBSTACK_OK;
}

sbstack_status sbs_code_init(sbs_code* code, int n_tx, const sbstack_options* options,
                             sbstack_error* error)
{
    *code = (sbs_code){ .slots = 1, .symbols = n_tx };
    if (options->code_name)
        return init_named(code, n_tx, options->code_name, error);
    return options->code_linear ? init_own(code, n_tx, options, error) : SBSTACK_OK;
}

void sbs_code_free(sbs_code* code)
{
    free(code->linear);
    free(code->conjugate);
    code->linear = code->conjugate = NULL;
}
