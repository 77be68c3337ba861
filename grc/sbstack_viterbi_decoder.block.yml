# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_viterbi_decoder
label: Viterbi Decoder
category: '[SB-Stack]/1 Start Here'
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
-   id: llr_bits
    label: Quantiser Bits
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if llr_bits else 'part' }
-   id: llr_range
    label: Quantiser Range
    category: Advanced
    dtype: real
    default: '0'
    hide: ${ 'part' if llr_bits else 'all' }

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.viterbi_decoder(
            ${polys}, ${frame_bits}, puncture=${puncture}, terminated=${terminated},
            mode='${mode}', inverted=${inverted},
            pad_to=${pad_to}, length_key=${length_key}, llr_bits=${llr_bits},
            llr_range=${llr_range})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/viterbi_decoder.h>']
    declarations: gr::sbstack::viterbi_decoder::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Decodes LLRs of any scale, positive for 1, to unpacked bits without the tail. For hard decisions, feed it -1 and +1. The stock BER block counts 8 bits in every byte, so put a Pack K Bits before it.

    Polynomials, Mode, Puncture, Inverted, Terminated and Pad To must equal the encoder's. Write polynomials in textbook octal with the 0o prefix, such as [0o133, 0o171].

    Frame Bits: the decoded length of every frame, or 0 to follow length tags, which count LLRs. A puncture tag on a frame's first item replaces Puncture, and a frame_bits tag marks the LLRs after the tail as padding. When Streaming, it is how many bits are decoded at a time: more is faster, and fewer come out sooner.

    Quantiser Bits: m rounds the input to 2^m - 1 levels, as fixed-point hardware would; 0 leaves it alone. Quantiser Range is the outermost level, or 0 to follow each frame's mean magnitude.

file_format: 1
