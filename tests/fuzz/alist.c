/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any text as an alist file. Random bytes seldom make a valid one, so they also describe a small
 * matrix, which is written out and then damaged. Whatever is accepted must encode and decode. */
#include <sbstack/ldpc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SIDE = 24, MAX_TEXT = 8192 };

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void round_trip(const sbstack_ldpc* code)
{
    const sbstack_ldpc_sizes sizes = sbstack_ldpc_shape(code);
    uint8_t *message = malloc(sizes.k), *word = malloc(sizes.n), *decoded = malloc(sizes.k);
    float* llrs = malloc(sizes.n * sizeof *llrs);
    sbstack_ldpc_decoder* decoder = NULL;
    require(message && word && decoded && llrs);
    require(sbstack_ldpc_decoder_create(&decoder, code, NULL) == SBSTACK_OK);

    for (size_t i = 0; i < sizes.k; i++)
        message[i] = i % 3 != 1;
    require(sbstack_ldpc_encode(code, message, 1, word, NULL) == SBSTACK_OK);
    for (size_t i = 0; i < sizes.n; i++)
        llrs[i] = word[i] ? 1.0F : -1.0F;
    sbstack_ldpc_outcome outcome;
    require(sbstack_ldpc_decode(decoder, llrs, 1, decoded, llrs, &outcome, NULL) == SBSTACK_OK);
    require(outcome.valid && !memcmp(message, decoded, sizes.k));

    sbstack_ldpc_decoder_destroy(decoder);
    free(message);
    free(word);
    free(decoded);
    free(llrs);
}

static void try_text(const char* text, size_t size)
{
    sbstack_ldpc* code = NULL;
    sbstack_error error = { "" };
    if (sbstack_ldpc_create_alist(&code, text, size, &error) == SBSTACK_OK)
        round_trip(code);
    else
        require(!code && error.message[0]);
    sbstack_ldpc_destroy(code);
}

/* Sides 0 and 1 are the columns and the rows. The bytes repeat to fill the matrix. */
static size_t write_alist(char* text, const int sides[2], const uint8_t* bytes, size_t size)
{
    char* at = text + sprintf(text, "%d %d\n%d %d\n", sides[0], sides[1], sides[1], sides[0]);
    for (int part = 0; part < 4; part++) {
        const int side = part % 2;
        const bool lists = part >= 2;
        for (int i = 0; i < sides[side]; i++) {
            int weight = 0;
            for (int j = 0; j < sides[!side]; j++) {
                const size_t bit = side ? i * sides[0] + j : j * sides[0] + i;
                const bool one = bytes[bit / 8 % size] >> bit % 8 & 1;
                weight += one;
                if (lists && one)
                    at += sprintf(at, "%d ", j + 1);
            }
            at += sprintf(at, "%d\n", lists ? 0 : weight);
        }
    }
    return (size_t)(at - text);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    if (size < 6)
        return 0;
    try_text((const char*)data, size);

    char text[MAX_TEXT];
    const int sides[2] = { 1 + data[0] % MAX_SIDE, 1 + data[1] % MAX_SIDE };
    const size_t length = write_alist(text, sides, data + 5, size - 5);
    try_text(text, length);
    text[(data[2] | data[3] << 8) % length] = (char)data[4];
    try_text(text, length);
    return 0;
}
