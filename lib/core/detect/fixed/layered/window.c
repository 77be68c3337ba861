/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/fixed/layered/window.h"

#include "detect/lanes/plan.h"

static int least(int a, int b) { return a < b ? a : b; }

/* Three ranks of 16-QAM's four already flip both bits of an axis, and the fourth adds little unless
 * the tree is deep. */
static int default_points(const sbs_link* link, const sbs_alphabet* alphabet)
{
    return sbs_is_gray_grid(alphabet) && alphabet->size == 16 && link->symbols <= 4 &&
                   link->symbols > 2
               ? 9
               : 16;
}

sbs_window sbs_root_window(const sbs_link* link, const sbs_settings* settings, int symbol)
{
    const sbs_alphabet* alphabet = link->alphabet[symbol];
    const int points =
        settings->root_points ? settings->root_points : default_points(link, alphabet);
    if (!sbs_is_gray_grid(alphabet))
        return (sbs_window){ { least(points, alphabet->size), 1 } };
    const int shorter = alphabet->axis_bits[1] <= alphabet->axis_bits[0];
    sbs_window window;
    window.side[shorter] = least((int)sqrt(points), 1 << alphabet->axis_bits[shorter]);
    window.side[!shorter] =
        least(points / window.side[shorter], 1 << alphabet->axis_bits[!shorter]);
    return window;
}

int sbs_layered_nodes(const sbs_link* link, const sbs_settings* settings)
{
    int nodes = 0;
    for (int symbol = 0; symbol < link->symbols; symbol++) {
        const sbs_window window = sbs_root_window(link, settings, symbol);
        nodes += window.side[0] * window.side[1];
    }
    const int in_deep_tree = nodes * link->symbols * link->symbols / 100;
    return in_deep_tree > nodes ? in_deep_tree : nodes;
}
