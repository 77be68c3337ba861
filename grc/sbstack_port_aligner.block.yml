# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_port_aligner
label: Port Aligner
category: '[SB-Stack]/6 Your Own Waveform'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: Transmit Antennas
    dtype: int
    default: '2'
    hide: part
-   id: continuous
    label: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [As it comes, Continuous]
-   id: length_key
    label: Length Key
    dtype: string
    default: packet_len
    hide: ${ 'part' if continuous else 'all' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(n_tx or 1, 16) }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(n_tx or 1, 16) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.port_aligner(${n_tx}, continuous=${continuous}, length_key=${length_key})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/port_aligner.h>']
    declarations: gr::sbstack::port_aligner::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Keeps a transmitter's streams in step. Put it last before a radio with several channels: a Soapy sink takes port 0's count of samples for every port, and garbles any port that lags. This module's transmitters need none.

    Output: Continuous sends zeros whenever no burst is ready, and removes the length tags that mark the bursts. Use it for a radio whose channels may not start each burst together.

file_format: 1
