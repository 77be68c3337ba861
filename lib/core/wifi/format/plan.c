/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/format/plan.h"

#include "base/error.h"

enum { SHORT = 648, MIDDLE = 1296, LONG = 1944 }; /* the lengths of LDPC codewords */

static int at_least_zero(int value) { return value > 0 ? value : 0; }

/* The standard's table of codewords by the bits that are available. One that has much room to
 * spare takes the next longer code and shortens it more. */
static sbs_wifi_ldpc_plan choose_codewords(int message, int available, int n)
{
    const int spare = (available - message) * (n + 1); /* over 1 - rate */
    if (available <= SHORT)
        return (sbs_wifi_ldpc_plan){ .codewords = 1, .length = spare >= 912 ? MIDDLE : SHORT };
    if (available <= MIDDLE)
        return (sbs_wifi_ldpc_plan){ .codewords = 1, .length = spare >= 1464 ? LONG : MIDDLE };
    if (available <= LONG)
        return (sbs_wifi_ldpc_plan){ .codewords = 1, .length = LONG };
    if (available <= 2 * MIDDLE)
        return (sbs_wifi_ldpc_plan){ .codewords = 2, .length = spare >= 2916 ? LONG : MIDDLE };
    const int in_each = LONG / (n + 1) * n;
    return (sbs_wifi_ldpc_plan){ .codewords = (message + in_each - 1) / in_each, .length = LONG };
}

static int parity_bits(const sbs_wifi_plan* plan)
{
    return plan->ldpc.codewords * (plan->ldpc.length / (plan->shape.code_rate + 1));
}

/* Fits the codewords into the symbols. */
static void match_rate(sbs_wifi_plan* plan)
{
    const int parity = parity_bits(plan);
    const int excess = plan->message_bits + parity - (int)sbs_wifi_coded_bits(plan);
    plan->ldpc.shortened = parity * plan->shape.code_rate - plan->message_bits;
    plan->ldpc.punctured = at_least_zero(excess);
    plan->ldpc.repeated = at_least_zero(-excess);
}

/* Over 30% of the parity, or over 10% with little shortening to make up for it. */
static bool punctures_too_much(const sbs_wifi_plan* plan)
{
    const int punctured = plan->ldpc.punctured, parity = parity_bits(plan);
    return 10 * punctured > 3 * parity ||
           (10 * punctured > parity &&
            10 * plan->ldpc.shortened < 12 * punctured * plan->shape.code_rate);
}

static int extra_symbols(const sbstack_wifi_format* format) { return format->stbc ? 2 : 1; }

static void add_extra_symbol(sbs_wifi_plan* plan)
{
    plan->ldpc.extra_symbol = true;
    plan->symbols += extra_symbols(&plan->format);
    plan->end = sbs_wifi_symbol_start(plan, plan->symbols);
    match_rate(plan);
}

/* All but LDPC's extra symbol. */
static sbs_wifi_plan lay_out(const sbstack_wifi_format* format, const sbstack_wifi_shape* shape,
                             size_t size, int symbols)
{
    const bool vht = format->phy == SBSTACK_WIFI_VHT;
    sbs_wifi_plan plan = {
        .format = *format,
        .shape = *shape,
        .channels = format->width ? format->width / 20 : 1,
        .psdu_size = vht ? sbs_wifi_bytes_in(format, shape, symbols) : size,
        .used_size = size,
        .message_bits = format->ldpc && !vht ? SBS_WIFI_SERVICE_BITS + 8 * (int)size
                                             : symbols * shape->data_bits,
        .symbols = symbols,
        .data_start = sbs_wifi_data_start(format, shape),
        .guard = sbs_wifi_guard(format),
    };
    plan.format.width = 20 * plan.channels;
    plan.format.streams = shape->streams;
    plan.format.aggregate |= vht;
    plan.end = sbs_wifi_symbol_start(&plan, symbols);
    if (format->ldpc) {
        plan.ldpc =
            choose_codewords(plan.message_bits, symbols * shape->coded_bits, shape->code_rate);
        match_rate(&plan);
    }
    return plan;
}

sbstack_status sbs_wifi_plan_packet(const sbstack_wifi_format* format, size_t size,
                                    sbs_wifi_plan* plan, sbstack_error* error)
{
    sbstack_wifi_shape shape;
    if (sbstack_wifi_get_shape(format, &shape, error))
        return SBSTACK_INVALID;
    if (size < 1 || size > shape.max_psdu)
        return sbs_invalid(
            error, "the PSDU has %zu bytes; %s MCS %d at %.4g Mbit/s carries from 1 to %zu", size,
            sbstack_wifi_phy_name(format->phy), format->mcs, shape.megabits, shape.max_psdu);
    *plan = lay_out(format, &shape, size, (int)sbs_wifi_symbols_for(format, &shape, size));
    if (format->ldpc && punctures_too_much(plan))
        add_extra_symbol(plan);
    return SBSTACK_OK;
}

bool sbs_wifi_plan_symbols(const sbstack_wifi_format* format, int symbols, bool extra_symbol,
                           sbs_wifi_plan* plan)
{
    sbstack_wifi_shape shape;
    extra_symbol &= format->ldpc;
    if (extra_symbol)
        symbols -= extra_symbols(format);
    if (sbstack_wifi_get_shape(format, &shape, NULL) || symbols < 1 ||
        (format->stbc && symbols % 2))
        return false;
    *plan = lay_out(format, &shape, sbs_wifi_bytes_in(format, &shape, symbols), symbols);
    if (extra_symbol)
        add_extra_symbol(plan);
    return true;
}

sbstack_status sbstack_wifi_duration(const sbstack_wifi_format* format, size_t psdu_size,
                                     double* seconds, sbstack_error* error)
{
    sbs_wifi_plan plan = { 0 };
    const sbstack_status status = sbs_wifi_plan_packet(format, psdu_size, &plan, error);
    if (status == SBSTACK_OK && seconds)
        *seconds = plan.end / 20e6;
    return status;
}
