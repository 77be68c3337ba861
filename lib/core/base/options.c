/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/options.h"

#include "base/error.h"
#include "model/named_codes.h"
#include "simd/isa.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_CODE_ROWS = SBS_MAX_SLOTS * SBSTACK_MAX_STREAMS };

const sbstack_options sbs_default_options = {
    .settings = {
        .threads = 1,
        .max_nodes = 1 << 22,
        .llr_clip = 8,
        .llr_scale = 1,
        .max_cost = INFINITY,
        .squared_radius = 8,
        .fano_step = 1,
        .stack_width = 16,
        .reduce = 1,
    },
};

const char* const sbs_algorithm_names[] = {
    [SBS_ALGORITHM_AUTO] = "auto",
    [SBS_ALGORITHM_SB_STACK] = "sb-stack",
    [SBS_ALGORITHM_EXHAUSTIVE] = "exhaustive",
    [SBS_ALGORITHM_ZF] = "zf",
    [SBS_ALGORITHM_ZF_DFE] = "zf-dfe",
    [SBS_ALGORITHM_MMSE] = "mmse",
    [SBS_ALGORITHM_MMSE_DFE] = "mmse-dfe",
    [SBS_ALGORITHM_SPHERE] = "sphere",
    [SBS_ALGORITHM_SCHNORR_EUCHNER] = "schnorr-euchner",
    [SBS_ALGORITHM_FANO] = "fano",
    [SBS_ALGORITHM_STACK] = "stack",
    [SBS_ALGORITHM_K_STACK] = "k-stack",
    [SBS_ALGORITHM_LIST_SPHERE] = "list-sphere",
    [SBS_ALGORITHM_UNCONSTRAINED_LIST_SPHERE] = "unconstrained-list-sphere",
    [SBS_ALGORITHM_SHIFTED_SPHERE] = "shifted-sphere",
    NULL,
};
static const char* const llr_rules[] = { "max-log", "log-map", NULL };
static const char* const regularise_choices[] = { "auto", "on", "off", NULL };
static const char* const orderings[] = { "sorted", "natural", NULL };
static const char* const radius_rules[] = { "auto", "noise", "fading", "fixed", NULL };

typedef enum { CHOICE, INT, INT64, REAL } value_kind;

typedef struct {
    const char* name;
    size_t offset;
    value_kind kind;
    const char* const* choices;
    double low, high;
    bool above_low; /* low itself is out of range */
    bool or_zero;   /* 0 is in range too, and turns the option off */
} option;

#define FIELD(field) .name = #field, .offset = offsetof(sbs_settings, field)

static const option table[] = {
    { FIELD(algorithm), .kind = CHOICE, .choices = sbs_algorithm_names },
    { FIELD(simd), .kind = CHOICE, .choices = sbs_isa_names },
    { FIELD(llr_rule), .kind = CHOICE, .choices = llr_rules },
    { FIELD(regularise), .kind = CHOICE, .choices = regularise_choices },
    { FIELD(ordering), .kind = CHOICE, .choices = orderings },
    { FIELD(radius_rule), .kind = CHOICE, .choices = radius_rules },
    { FIELD(threads), .kind = INT, .low = 1, .high = 64 },
    { FIELD(list_size), .kind = INT, .low = 2, .high = SBSTACK_MAX_LIST, .or_zero = true },
    { FIELD(stack_width), .kind = INT, .low = 1, .high = SBSTACK_MAX_LIST },
    { FIELD(reduce), .kind = INT, .high = 1 },
    { FIELD(max_nodes), .kind = INT64, .low = 1, .high = 1e18 },
    { FIELD(node_budget), .kind = REAL, .high = 1e18 },
    /* The product of these two stays a finite float. */
    { FIELD(llr_clip), .kind = REAL, .high = 1e30, .above_low = true },
    { FIELD(llr_scale), .kind = REAL, .high = 1e6, .above_low = true },
    { FIELD(max_cost), .kind = REAL, .high = INFINITY, .above_low = true },
    { FIELD(bias), .kind = REAL, .high = 1e30 },
    { FIELD(tx_evm), .kind = REAL, .high = 1 },
    { FIELD(squared_radius), .kind = REAL, .high = 1e30, .above_low = true },
    { FIELD(fano_step), .kind = REAL, .low = 1e-6, .high = 1e30 },
};

static const option* find(const char* name)
{
    for (size_t i = 0; i < sizeof table / sizeof *table; i++)
        if (!strcmp(table[i].name, name))
            return &table[i];
    return NULL;
}

static void* field_of(sbstack_options* options, const option* entry)
{
    return (char*)&options->settings + entry->offset;
}

static sbstack_status unknown(const char* name, sbstack_error* error)
{
    return sbs_invalid(error, "there is no option named '%.64s'", name);
}

/* `given` is the refused value, as it should be shown. */
static sbstack_status refuse(const option* entry, const char* given, sbstack_error* error)
{
    if (entry->kind == CHOICE) {
        char list[sizeof error->message] = "";
        for (size_t i = 0, used = 0; entry->choices[i] && used < sizeof list; used = strlen(list)) {
            snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", entry->choices[i]);
            i++;
        }
        return sbs_invalid(error, "%s is %s; it must be one of %s", entry->name, given, list);
    }
    return sbs_invalid(error, "%s is %s; it must be %sa %snumber %s %g %s %g", entry->name, given,
                       entry->or_zero ? "0 or " : "", entry->kind == REAL ? "" : "whole ",
                       entry->above_low ? "above" : "from", entry->low,
                       entry->above_low ? "and at most" : "to", entry->high);
}

static bool in_range(const option* entry, double value)
{
    if (entry->kind == CHOICE || (entry->kind != REAL && value != floor(value)))
        return false;
    if (entry->or_zero && value == 0)
        return true;
    return (entry->above_low ? value > entry->low : value >= entry->low) && value <= entry->high;
}

static void clear_code(sbstack_options* options)
{
    free(options->code_linear);
    free(options->code_conjugate);
    options->code_linear = options->code_conjugate = NULL;
    options->code_rows = options->code_symbols = 0;
    options->code_name[0] = '\0';
}

sbstack_options* sbstack_options_create(void)
{
    sbstack_options* options = malloc(sizeof *options);
    if (options)
        *options = sbs_default_options;
    return options;
}

void sbstack_options_destroy(sbstack_options* options)
{
    if (options)
        clear_code(options);
    free(options);
}

sbstack_status sbstack_options_set_number(sbstack_options* options, const char* name, double value,
                                          sbstack_error* error)
{
    if (!options || !name)
        return sbs_invalid(error, "options and name must not be NULL");
    if (!strcmp(name, "code"))
        return sbs_invalid(error, "code is %g; it must be a name or a matrix", value);
    const option* entry = find(name);
    if (!entry)
        return unknown(name, error);
    if (!in_range(entry, value)) {
        char given[32];
        snprintf(given, sizeof given, "%.10g", value);
        return refuse(entry, given, error);
    }
    options->max_nodes_given |= entry->offset == offsetof(sbs_settings, max_nodes);
    if (entry->kind == INT)
        *(int*)field_of(options, entry) = (int)value;
    else if (entry->kind == INT64)
        *(int64_t*)field_of(options, entry) = (int64_t)value;
    else
        *(double*)field_of(options, entry) = value;
    return SBSTACK_OK;
}

static sbstack_status set_code_name(sbstack_options* options, const char* name,
                                    sbstack_error* error)
{
    const bool none = !*name || !strcmp(name, "none");
    const sbstack_status status = none ? SBSTACK_OK : sbs_check_code_name(name, error);
    if (status)
        return status;
    clear_code(options);
    snprintf(options->code_name, sizeof options->code_name, "%s", none ? "" : name);
    return SBSTACK_OK;
}

sbstack_status sbstack_options_set_text(sbstack_options* options, const char* name,
                                        const char* value, sbstack_error* error)
{
    if (!options || !name || !value)
        return sbs_invalid(error, "options, name and value must not be NULL");
    if (!strcmp(name, "code"))
        return set_code_name(options, value, error);
    const option* entry = find(name);
    if (!entry)
        return unknown(name, error);
    for (int i = 0; entry->kind == CHOICE && entry->choices[i]; i++) {
        if (!strcmp(entry->choices[i], value)) {
            *(int*)field_of(options, entry) = i;
            return SBSTACK_OK;
        }
    }
    char given[36];
    snprintf(given, sizeof given, "'%.32s'", value);
    return refuse(entry, given, error);
}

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
    clear_code(options);
    options->code_linear = own_linear;
    options->code_conjugate = own_conjugate;
    options->code_rows = rows;
    options->code_symbols = symbols;
    return SBSTACK_OK;
}
