# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ldpc_encoder
label: LDPC Encoder
category: '[SB-Stack]/3 Channel Codes'
flags: [python, cpp]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: sbstack.core.LdpcCode.wifi(1944, '1/2')
-   id: frame_bits
    label: Frame Bits
    dtype: raw
    default: None
    options: [None, '0']
    option_labels: [One codeword, From length tags]
-   id: length_key
    label: Length Key
    dtype: string
    default: packet_len
    hide: ${ 'none' if frame_bits == 0 else 'part' }
-   id: pad_to
    label: Pad To
    category: Advanced
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.ldpc_encoder(
            ${code}, frame_bits=${frame_bits}, pad_to=${pad_to}, length_key=${length_key})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ldpc_encoder.h>']
    declarations: gr::sbstack::ldpc_encoder::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Encodes unpacked bits, one to a byte.

    Code: the ID of an LDPC Code block.

    Frame Bits: the input length of every frame, or 0 to follow length tags. A frame takes as many codewords as it needs, and zeros fill the last one's message. A tagged frame whose length that hides gets a frame_bits tag, which the decoder reads.

    Pad To: zeros fill each coded frame to a multiple of this, such as the bits in one MIMO vector.

file_format: 1
