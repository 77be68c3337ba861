/* SPDX-License-Identifier: GPL-3.0-or-later */
/* LDPC codewords, fitted into whole symbols:
 *
 *     codeword   message | shortened zeros | parity | punctured parity
 *     sent       message | parity | the same again from the start, for as long as there is room
 */
#include "wifi/format/channel_code.h"

#include "fec/ldpc/code.h"

#include <math.h>
#include <string.h>

enum { LONGEST = 1944 };

typedef struct {
    size_t k, n;
    size_t message, parity; /* the bits of each that are sent */
    size_t sent;            /* with the repeated ones */
} codeword;

/* The first codewords take the remainder. */
static size_t share(int total, int codewords, int index)
{
    return total / codewords + (index < total % codewords);
}

static codeword measure(const sbs_wifi_plan* plan, int index)
{
    const sbs_wifi_ldpc_plan* l = &plan->ldpc;
    codeword c = { .n = l->length, .k = l->length - l->length / (plan->shape.code_rate + 1) };
    c.message = c.k - share(l->shortened, l->codewords, index);
    c.parity = c.n - c.k - share(l->punctured, l->codewords, index);
    c.sent = c.message + c.parity + share(l->repeated, l->codewords, index);
    return c;
}

/* Where in the codeword a bit that is sent comes from. */
static size_t source(codeword c, size_t sent)
{
    const size_t i = sent % (c.message + c.parity);
    return i < c.message ? i : i - c.message + c.k;
}

sbstack_status sbs_wifi_ldpc_open(sbs_wifi_ldpc* ldpc, const sbs_wifi_plan* plan)
{
    const int n = plan->shape.code_rate;
    const char rate[] = { (char)('0' + n), '/', (char)('1' + n), 0 };
    sbstack_status status = SBSTACK_OK;
    if (!ldpc->code)
        status = sbstack_ldpc_create_wifi(&ldpc->code, plan->ldpc.length, rate, NULL);
    if (!status && !ldpc->decoder)
        status = sbstack_ldpc_decoder_create(&ldpc->decoder, ldpc->code, NULL);
    return status;
}

sbstack_status sbs_wifi_ldpc_encode(const sbs_wifi_ldpc* ldpc, const sbs_wifi_plan* plan,
                                    const uint8_t* message, const bool* failed, uint8_t* coded)
{
    const uint8_t* end = coded + sbs_wifi_coded_bits(plan);
    for (int index = 0; index < plan->ldpc.codewords; index++) {
        const codeword c = measure(plan, index);
        if (c.sent > (size_t)(end - coded))
            break;
        memcpy(coded, message, c.message);
        if (!failed || !failed[index]) {
            uint8_t filled[LONGEST], word[LONGEST];
            memcpy(filled, message, c.message);
            memset(filled + c.message, 0, c.k - c.message);
            const sbstack_status status = sbstack_ldpc_encode(ldpc->code, filled, 1, word, NULL);
            if (status)
                return status;
            memcpy(coded + c.message, word + c.k, c.parity);
        }
        for (size_t i = c.message + c.parity; i < c.sent; i++)
            coded[i] = coded[i - c.message - c.parity];
        message += c.message;
        coded += c.sent;
    }
    return SBSTACK_OK;
}

static void combine(codeword c, const float* llrs, float* word)
{
    memcpy(word, llrs, c.message * sizeof *word);
    for (size_t i = c.message; i < c.k; i++)
        word[i] = -INFINITY;
    memcpy(word + c.k, llrs + c.message, c.parity * sizeof *word);
    memset(word + c.k + c.parity, 0, (c.n - c.k - c.parity) * sizeof *word);
    for (size_t i = c.message + c.parity; i < c.sent; i++)
        word[source(c, i)] += llrs[i];
}

/* A bit's other copies are extrinsic to it, too. */
static void select_extrinsic(codeword c, const float* word, const float* from_checks, float* llrs)
{
    if (c.sent == c.message + c.parity) {
        memcpy(llrs, from_checks, c.message * sizeof *llrs);
        memcpy(llrs + c.message, from_checks + c.k, c.parity * sizeof *llrs);
        return;
    }
    for (size_t i = 0; i < c.sent; i++) {
        const size_t bit = source(c, i);
        const float copies = word[bit] - llrs[i];
        llrs[i] = from_checks[bit] + (isfinite(copies) ? copies : 0);
    }
}

int sbs_wifi_ldpc_decode(const sbs_wifi_ldpc* ldpc, const sbs_wifi_plan* plan, float* llrs,
                         bool soft, uint8_t* message, bool* failed, uint8_t* coded, size_t* decoded)
{
    int failures = 0;
    size_t left = sbs_wifi_coded_bits(plan);
    *decoded = 0;
    for (int index = 0; index < plan->ldpc.codewords; index++) {
        const codeword c = measure(plan, index);
        if (c.sent > left)
            break;
        float word[LONGEST], from_checks[LONGEST];
        uint8_t bits[LONGEST];
        sbstack_ldpc_outcome outcome;
        combine(c, llrs, word);
        sbstack_ldpc_decode(ldpc->decoder, word, 1, bits, soft ? from_checks : NULL, &outcome,
                            NULL);
        memcpy(message + *decoded, bits, c.message);
        failed[index] = !outcome.valid;
        failures += !outcome.valid;
        if (!outcome.valid)
            memcpy(coded + c.message, sbs_ldpc_decide_word(ldpc->decoder) + c.k, c.parity);
        if (soft)
            select_extrinsic(c, word, from_checks, llrs);
        *decoded += c.message;
        llrs += c.sent;
        coded += c.sent;
        left -= c.sent;
    }
    for (size_t i = 0; i < left; i++) {
        coded[i] = llrs[i] > 0;
        llrs[i] = 0;
    }
    return failures;
}
