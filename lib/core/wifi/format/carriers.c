/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/format/carriers.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

enum { STREAMS = SBS_WIFI_MAX_STREAMS, LEGACY_EDGE = 26, LEGACY_PILOTS = 4 };

/* The halves of the legacy long training, of which the wider ones are made. */
#define LEFT "++--++-+-++++++--++-+-++++"
#define RIGHT "+--++-+-+-----++--+-+-++++"
#define BOTH LEFT "+" RIGHT
#define SEAM "---++-+-++-"

typedef struct {
    int edge, n_pilots;
    int pilots[SBS_WIFI_MAX_PILOTS / 2]; /* the positive ones; the others mirror them */
    const char* training;                /* from -edge to edge */
    /* Before they rotate, [space-time streams - 1][stream]. VHT has only the first. */
    const char* pilot_patterns[STREAMS][STREAMS];
} layout;

static const layout legacy = {
    LEGACY_EDGE, LEGACY_PILOTS, { 7, 21 }, LEFT "0" RIGHT, { { "+++-" } }
};
static const layout by_width[] = {
    { 28,
      4,
      { 7, 21 },
      "++" LEFT "0" RIGHT "--",
      { { "+++-" },
        { "++--", "+--+" },
        { "++--", "+-+-", "-++-" },
        { "+++-", "++-+", "+-++", "-+++" } } },
    { 58,
      6,
      { 11, 25, 53 },
      BOTH "---+000-++-" BOTH,
      { { "+++--+" },
        { "++----", "+++-++" },
        { "++----", "+++-++", "+-+--+" },
        { "++----", "+++-++", "+-+--+", "-+++-+" } } },
    { 122,
      8,
      { 11, 39, 75, 103 },
      BOTH SEAM BOTH "+-+-000+--+" BOTH SEAM BOTH,
      { { "+++--+++" } } },
};

/* The pilots' common sign in each symbol from L-SIG on: the scrambler's output from all ones. */
static const char polarities[SBS_WIFI_SCRAMBLER_PERIOD + 1] =
    "++++---+----++-+--++-++-++++++-+++-++--+++-+---+-+--+--+++++--++"
    "--+-+-++---++----+--+-++++-+-+-+-----+-++-+-+++--+---+++-------";

static int sign(char c) { return (c == '+') - (c == '-'); }

static const layout* layout_of(sbstack_wifi_phy phy, int channels)
{
    return phy == SBSTACK_WIFI_LEGACY ? &legacy : &by_width[channels / 2];
}

/* A carrier as counted from the centre of the 20 MHz channel that it lies in. */
static int within_channel(int channels, int carrier)
{
    return (carrier + channels * SBS_WIFI_FFT / 2) % SBS_WIFI_FFT - SBS_WIFI_FFT / 2;
}

void sbs_wifi_list_carriers(sbstack_wifi_phy phy, int channels, sbs_wifi_carriers* carriers)
{
    const layout* l = layout_of(phy, channels);
    const int half = l->n_pilots / 2;
    carriers->edge = l->edge;
    carriers->n_pilots = l->n_pilots;
    for (int i = 0; i < half; i++) {
        carriers->pilots[half + i] = l->pilots[i];
        carriers->pilots[half - 1 - i] = -l->pilots[i];
    }
    carriers->n_data = 0;
    for (int k = -l->edge, pilot = 0; k <= l->edge; k++)
        if (pilot < l->n_pilots && k == carriers->pilots[pilot])
            pilot++;
        else if (l->training[k + l->edge] != '0')
            carriers->data[carriers->n_data++] = k;
}

sbstack_complex sbs_wifi_rotation(int channels, int carrier)
{
    if (channels == 2)
        return carrier > 0 ? I : 1;
    return channels == 4 && carrier >= -SBS_WIFI_FFT ? -1 : 1;
}

double sbs_wifi_legacy_shift(int antennas, int antenna)
{
    static const uint8_t nanoseconds[8][8] = {
        { 0 },
        { 0, 200 },
        { 0, 100, 200 },
        { 0, 50, 100, 150 },
        { 0, 175, 25, 50, 75 },
        { 0, 200, 25, 150, 175, 125 },
        { 0, 200, 150, 25, 175, 75, 50 },
        { 0, 175, 150, 125, 25, 100, 50, 200 },
    };
    return nanoseconds[antennas - 1][antenna] / -50.0;
}

int sbs_wifi_stream_shift(int stream)
{
    static const int shifts[STREAMS] = { 0, -8, -4, -12 };
    return shifts[stream];
}

sbstack_complex sbs_wifi_short_training(int channels, int carrier)
{
    const int k = within_channel(channels, carrier);
    const bool used = k % 4 == 0 && abs(k) <= 24;
    return used ? sign("+-+--+0--++++"[k / 4 + 6]) * (1 + I) / sqrt(2) : 0;
}

int sbs_wifi_long_training(sbstack_wifi_phy phy, int channels, int carrier)
{
    const layout* l = layout_of(phy, channels);
    const int k = l == &legacy ? within_channel(channels, carrier) : carrier;
    return abs(k) <= l->edge ? sign(l->training[k + l->edge]) : 0;
}

static int polarity(int symbol) { return sign(polarities[symbol % SBS_WIFI_SCRAMBLER_PERIOD]); }

void sbs_wifi_legacy_pilots(int symbol, float* pilots)
{
    for (int p = 0; p < LEGACY_PILOTS; p++)
        pilots[p] = (float)(polarity(symbol) * sign(legacy.pilot_patterns[0][0][p]));
}

void sbs_wifi_pilots(const sbs_wifi_plan* plan, int symbol, float* pilots)
{
    if (plan->format.phy == SBSTACK_WIFI_LEGACY) {
        sbs_wifi_legacy_pilots(symbol + 1, pilots);
        return;
    }
    const layout* l = layout_of(plan->format.phy, plan->channels);
    const bool vht = plan->format.phy == SBSTACK_WIFI_VHT;
    const int streams = plan->shape.space_time_streams, common = polarity(symbol + (vht ? 4 : 3));
    int turn = symbol < 0 ? 0 : symbol % l->n_pilots;
    for (int p = 0; p < l->n_pilots; p++, turn = turn + 1 < l->n_pilots ? turn + 1 : 0)
        for (int s = 0; s < streams; s++) {
            const char* pattern = vht ? l->pilot_patterns[0][0] : l->pilot_patterns[streams - 1][s];
            *pilots++ = (float)(common * sign(pattern[turn]));
        }
}
