/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Sends one 2x2 16-QAM vector through a channel and prints its LLRs.
 *
 *     cc detect.c $(pkg-config --cflags --libs sbstack) -o detect */
#include <sbstack/detector.h>
#include <sbstack/qam.h>

#include <complex.h>
#include <stdio.h>

enum { N_TX = 2, N_RX = 2, ORDER = 16, BITS = 4 * N_TX };

int main(void)
{
    sbstack_error error;
    sbstack_complex points[ORDER];
    const sbstack_constellation qam = { points, ORDER };
    sbstack_detector* detector;
    if (sbstack_qam(ORDER, points, &error) ||
        sbstack_detector_create(&detector, N_TX, N_RX, &qam, 1, NULL, &error)) {
        fprintf(stderr, "detect: %s\n", error.message);
        return 1;
    }

    const int sent[N_TX] = { 0xb, 0x4 };
    const sbstack_complex channel[N_RX * N_TX] = { 1, 0.5F * I, 0.3F - 0.2F * I, 0.9F };
    const double noise_var = 0.05;
    sbstack_complex received[N_RX] = { 0.1F - 0.1F * I, 0.15F * I }; /* the noise */
    for (int rx = 0; rx < N_RX; rx++)
        for (int tx = 0; tx < N_TX; tx++)
            received[rx] += channel[rx * N_TX + tx] * points[sent[tx]];

    const sbstack_batch batch = {
        .items = 1, .samples = received, .channels = channel, .noise_var = &noise_var
    };
    float llrs[BITS];
    const sbstack_status status = sbstack_detect_llrs(detector, &batch, llrs, &error);
    sbstack_detector_destroy(detector);
    if (status != SBSTACK_OK) {
        fprintf(stderr, "detect: %s\n", error.message);
        return 1;
    }

    printf("LLRs:");
    for (int bit = 0; bit < BITS; bit++)
        printf(" %.1f", llrs[bit]);
    printf("\nbits: ");
    for (int bit = 0; bit < BITS; bit++)
        putchar(llrs[bit] > 0 ? '1' : '0');
    putchar('\n');
    return 0;
}
