/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/options.h"

#include "base/error.h"
#include "base/instruction_sets.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const sbstack_options sbs_default_options = {
    .settings = {
        .threads = 1,
        .max_nodes = 1 << 22,
        .llr_clip = 8,
        .llr_scale = 1,
        .max_cost = INFINITY,
        .passes = 4,
        .squared_radius = 8,
        .fano_step = 1,
        .stack_width = 16,
        .reduce = 1,
    },
};

const char* const sbs_algorithm_names[] = {
    [SBS_ALGORITHM_AUTO] = "auto",
    [SBS_ALGORITHM_LAYERED] = "layered",
    [SBS_ALGORITHM_EP] = "ep",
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
    [SBS_ALGORITHM_K_BEST] = "k-best",
    [SBS_ALGORITHM_LIST_SPHERE] = "list-sphere",
    [SBS_ALGORITHM_UNCONSTRAINED_LIST_SPHERE] = "unconstrained-list-sphere",
    [SBS_ALGORITHM_SHIFTED_SPHERE] = "shifted-sphere",
    NULL,
};
const char* const sbs_isa_names[] = { "auto", "generic", "avx2", "avx512", "neon", NULL };
static const char* const code_names[] = {
    [SBS_CODE_NONE] = "none",       [SBS_CODE_GOLDEN] = "golden",     [SBS_CODE_TAST] = "tast",
    [SBS_CODE_PERFECT] = "perfect", [SBS_CODE_ALAMOUTI] = "alamouti", NULL,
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
    { FIELD(threads), .kind = INT, .low = 1, .high = SBS_MAX_THREADS },
    { FIELD(list_size), .kind = INT, .low = 2, .high = SBSTACK_MAX_LIST, .or_zero = true },
    { FIELD(stack_width), .kind = INT, .low = 1, .high = SBSTACK_MAX_LIST },
    { FIELD(root_points), .kind = INT, .high = SBSTACK_MAX_POINTS },
    { FIELD(passes), .kind = INT, .low = 1, .high = 64 },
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

enum { TABLE_SIZE = sizeof table / sizeof *table };

/* It stands outside the table, because it can also be a pair of matrices. */
static const option code_option = { .name = "code", .kind = CHOICE, .choices = code_names };

static const option* find(const char* name)
{
    if (!strcmp(name, code_option.name))
        return &code_option;
    for (size_t i = 0; i < TABLE_SIZE; i++)
        if (!strcmp(table[i].name, name))
            return &table[i];
    return NULL;
}

static void* field_of(sbstack_options* options, const option* entry)
{
    return (char*)&options->settings + entry->offset;
}

static const void* value_of(const sbstack_options* options, const option* entry)
{
    return (const char*)&(options ? options : &sbs_default_options)->settings + entry->offset;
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

void sbs_options_clear_code(sbstack_options* options)
{
    free(options->code_linear);
    free(options->code_conjugate);
    options->code_linear = options->code_conjugate = NULL;
    options->code_rows = options->code_symbols = 0;
    options->code_name = NULL;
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
    if (!options)
        return;
    sbs_options_clear_code(options);
    sbs_pool_close(options->pool);
    free(options);
}

sbstack_status sbstack_options_share_threads(sbstack_options* options, sbstack_error* error)
{
    if (!options)
        return sbs_invalid(error, "options is NULL");
    if (!options->pool)
        options->pool = sbs_pool_open(NULL, 1);
    return options->pool ? SBSTACK_OK : sbs_no_memory(error);
}

sbstack_status sbstack_options_set_number(sbstack_options* options, const char* name, double value,
                                          sbstack_error* error)
{
    if (!options || !name)
        return sbs_invalid(error, "options and name must not be NULL");
    const option* entry = find(name);
    if (entry == &code_option)
        return sbs_invalid(error, "code is %g; it must be a name or a matrix", value);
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

sbs_named_code sbs_find_code(const char* name, sbstack_error* error)
{
    for (int code = SBS_CODE_NONE + 1; code_names[code]; code++)
        if (!strcmp(code_names[code], name))
            return (sbs_named_code)code;
    sbs_invalid(error, "code is '%.32s'; it must be one of golden, tast, perfect, alamouti", name);
    return SBS_CODE_NONE;
}

static sbstack_status set_code_name(sbstack_options* options, const char* name,
                                    sbstack_error* error)
{
    const bool none = !*name || !strcmp(name, code_names[SBS_CODE_NONE]);
    const sbs_named_code code = none ? SBS_CODE_NONE : sbs_find_code(name, error);
    if (!none && code == SBS_CODE_NONE)
        return SBSTACK_INVALID;
    sbs_options_clear_code(options);
    options->code_name = none ? NULL : code_names[code];
    return SBSTACK_OK;
}

sbstack_status sbstack_options_set_text(sbstack_options* options, const char* name,
                                        const char* value, sbstack_error* error)
{
    if (!options || !name || !value)
        return sbs_invalid(error, "options, name and value must not be NULL");
    const option* entry = find(name);
    if (entry == &code_option)
        return set_code_name(options, value, error);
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

sbstack_status sbstack_options_get_number(const sbstack_options* options, const char* name,
                                          double* value, sbstack_error* error)
{
    if (!name || !value)
        return sbs_invalid(error, "name and value must not be NULL");
    const option* entry = find(name);
    if (!entry)
        return unknown(name, error);
    if (entry->kind == CHOICE)
        return sbs_invalid(error, "%s is a name, not a number", name);
    const void* field = value_of(options, entry);
    *value = entry->kind == INT     ? *(const int*)field
             : entry->kind == INT64 ? (double)*(const int64_t*)field
                                    : *(const double*)field;
    return SBSTACK_OK;
}

sbstack_status sbstack_options_get_text(const sbstack_options* options, const char* name,
                                        const char** value, sbstack_error* error)
{
    if (!name || !value)
        return sbs_invalid(error, "name and value must not be NULL");
    const option* entry = find(name);
    if (!entry)
        return unknown(name, error);
    if (entry->kind != CHOICE)
        return sbs_invalid(error, "%s is a number, not a name", name);
    if (entry != &code_option)
        *value = entry->choices[*(const int*)value_of(options, entry)];
    else if (options && options->code_name)
        *value = options->code_name;
    else
        *value = options && options->code_linear ? "matrix" : code_names[SBS_CODE_NONE];
    return SBSTACK_OK;
}

const char* sbstack_option_name(size_t index)
{
    if (index < TABLE_SIZE)
        return table[index].name;
    return index == TABLE_SIZE ? code_option.name : NULL;
}

sbstack_option_type sbstack_option_type_of(const char* name)
{
    const option* entry = name ? find(name) : NULL;
    if (!entry)
        return SBSTACK_OPTION_UNKNOWN;
    if (entry->kind == CHOICE)
        return SBSTACK_OPTION_TEXT;
    return entry->kind == REAL ? SBSTACK_OPTION_REAL : SBSTACK_OPTION_WHOLE;
}

const char* sbstack_option_choice(const char* name, size_t index)
{
    const option* entry = name ? find(name) : NULL;
    if (!entry || entry->kind != CHOICE)
        return NULL;
    size_t i = 0;
    while (i < index && entry->choices[i])
        i++;
    return entry->choices[i];
}
