# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_training_inserter
label: Training Inserter
category: '[SB-Stack]/6 Your Own Waveform'
flags: [python, cpp]

parameters:
-   id: format
    label: Frame Format
    dtype: raw
    default: frame
    hide: part
-   id: frame_key
    label: Frame Key
    category: Advanced
    dtype: string
    default: frame
    hide: part
-   id: length_key
    label: Length Key
    category: Advanced
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.data_vlen() if hasattr(format, 'vlen') else 1 }
    multiplicity: ${ format.n_tx() if hasattr(format, 'vlen') else 2 }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.vlen() if hasattr(format, 'vlen') else 1 }
    multiplicity: ${ format.n_tx() if hasattr(format, 'vlen') else 2 }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.training_inserter(${format}, frame_key=${frame_key}, length_key=${length_key})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/training_inserter.h>']
    declarations: gr::sbstack::training_inserter::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Puts the training before each frame of data, and the pilots into it.

    Frame Format: the ID of a Frame Format block. The ports follow it: one for each transmitter, with the data carriers in and all carriers out.

    If the format's Data Items is 0, a length tag must start each frame. Every output marks the start of the training with a frame tag and a length tag.

file_format: 1
