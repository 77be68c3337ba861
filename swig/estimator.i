/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames and the channel estimator. Python passes whole frames, so the item-by-item calls stay out. */

%{
#include <sbstack/estimator.h>
%}

%owned(sbstack_frame)
%ignore sbstack_frame_fill;
%include <sbstack/frame.h>

%owned(sbstack_estimator)
%ignore sbstack_estimate;
%ignore sbstack_estimator_defaults;
%ignore sbstack_estimator_start;
%ignore sbstack_estimator_start_coloured;
%ignore sbstack_estimator_coloured_noise;
%ignore sbstack_estimator_write;
%ignore sbstack_estimator_solve;
%ignore sbstack_estimator_read;
%ignore sbstack_estimator_settings::cancelled;
%ignore sbstack_estimator_settings::context;
%ignore sbstack_estimator_settings::constellation;
%thread sbstack_estimate_frame;
%include <sbstack/estimator.h>

%extend sbstack_estimator_settings {
    sbstack_estimator_settings()
    {
        sbstack_estimator_settings* settings = malloc(sizeof *settings);
        if (settings) {
            *settings = sbstack_estimator_defaults();
            settings->cancelled = interrupted;
        }
        return settings;
    }

    void set_constellation(const sbstack_complex* points, size_t size)
    {
        $self->constellation = (sbstack_constellation){ points, size };
    }
}
