/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fading channels, for the simulator. */

%{
#include <sbstack/fading.h>
%}

%ignore sbstack_clarke;
%ignore sbstack_clarke_start;
%ignore sbstack_clarke_run;
%ignore sbstack_delay_profile::delays;
%ignore sbstack_delay_profile::powers;
%immutable sbstack_delay_profile::paths;
%include <sbstack/fading.h>

%inline %{
/* Runs each of so many processes from its start: gains [process][item]. */
static void sbstack_clarke_gains(double doppler, size_t processes, size_t items,
                                 const double* uniform, sbstack_complex* gains)
{
    for (size_t i = 0; i < processes; i++) {
        sbstack_clarke process;
        sbstack_clarke_start(&process, doppler, uniform + i * 2 * SBSTACK_SCATTERERS);
        sbstack_clarke_run(&process, items, gains + i * items);
    }
}

static void sbstack_delay_profile_paths(const sbstack_delay_profile* profile, double* delays,
                                        double* powers)
{
    memcpy(delays, profile->delays, (size_t)profile->paths * sizeof *delays);
    memcpy(powers, profile->powers, (size_t)profile->paths * sizeof *powers);
}
%}
