# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_conv_encoder
label: Convolutional Encoder
category: '[SB-Stack]/3 Channel Codes'
flags: [python, cpp]

parameters:
-   id: polys
    label: Polynomials
    dtype: int_vector
    default: '[0o7, 0o5]'
    options: ['[0o7, 0o5]', '[0o133, 0o171]', '[0o133, 0o171, 0o165]', '[0o753, 0o561]']
-   id: mode
    label: Mode
    dtype: enum
    default: terminated
    options: [terminated, truncated, tail-biting, streaming]
    option_labels: [Terminated, Truncated, Tail-biting, Streaming]
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '200'
    hide: ${ 'all' if mode == 'streaming' else 'none' }
-   id: puncture
    label: Puncture
    dtype: int_vector
    default: '[]'
    hide: ${ 'none' if puncture is not None and len(puncture) else 'part' }
-   id: inverted
    label: Inverted
    dtype: int_vector
    default: '[]'
    hide: ${ 'none' if inverted is not None and len(inverted) else 'part' }
-   id: length_key
    label: Length Key
    dtype: string
    default: packet_len
    hide: ${ 'part' if frame_bits else 'none' }
-   id: terminated
    label: Terminated
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if mode == 'terminated' else 'all' }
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
        sbstack.conv_encoder(
            ${polys}, ${frame_bits}, puncture=${puncture}, terminated=${terminated},
            mode='${mode}', inverted=${inverted},
            pad_to=${pad_to}, length_key=${length_key})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/conv_encoder.h>']
    declarations: gr::sbstack::conv_encoder::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Encodes unpacked bits. Put an Unpack K Bits before it if your source gives whole bytes.

    Polynomials: pick a code, or type 2 to 4 in textbook octal with the 0o prefix: [0o133, 0o171] is the Wi-Fi code. The longest sets the constraint length K, from 3 to 9.

    Mode: as in the stock CC Encoder. A Terminated frame ends with K - 1 zeros, and a Truncated one does not. A Tail-biting frame starts in the state that it ends in. Streaming has no frames.

    Frame Bits: the length of every frame before coding, or 0 to take each from a length tag.

    Puncture: a pattern over the coded bits, where 1 sends and 0 drops. From rate 1/2, [1, 1, 1, 0] gives 2/3 and [1, 1, 1, 0, 0, 1] gives 3/4. A puncture tag on a frame's first item replaces it.

    Inverted: a 1 for each polynomial whose bits are inverted. The CCSDS code is [0o171, 0o133] with [0, 1].

    Pad To: fills each coded frame with zeros to a multiple of this, such as the bits in one MIMO vector.

file_format: 1
