# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_viterbi_decoder
label: Viterbi Decoder
category: '[SB-Stack]'
flags: [python]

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
    hide: ${ 'none' if len(puncture) else 'part' }
-   id: inverted
    label: Inverted
    dtype: int_vector
    default: '[]'
    hide: ${ 'none' if len(inverted) else 'part' }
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
- ${ 2 <= len(polys) <= 4 }
- ${ min(polys) >= 1 and 0o4 <= max(polys) <= 0o777 }
- ${ 0 <= frame_bits <= 4194304 }
- ${ frame_bits > 0 or mode == 'streaming' or length_key != '' }
- ${ set(puncture) <= {0, 1} and len(puncture) <= 256 }
- ${ len(puncture) == 0 or sum(puncture) * len(polys) >= len(puncture) }
- ${ set(inverted) <= {0, 1} and len(inverted) in (0, len(polys)) }
- ${ 1 <= pad_to <= 1048576 }
- ${ pad_to == 1 or mode != 'streaming' }
- ${ 0 <= llr_bits <= 16 }
- ${ llr_range >= 0 }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.viterbi_decoder(
            ${polys}, ${frame_bits}, puncture=${puncture}, terminated=${terminated},
            mode='${mode}', inverted=${inverted},
            pad_to=${pad_to}, length_key=${length_key}, llr_bits=${llr_bits},
            llr_range=${llr_range})

documentation: |-
    Decodes LLRs of any scale, positive for 1, to unpacked bits without the tail. For hard decisions, feed it -1 and +1. The stock BER block counts 8 bits in every byte, so put a Pack K Bits before it.

    Polynomials, Mode, Puncture, Inverted, Terminated and Pad To must equal the encoder's. Write polynomials in textbook octal with the 0o prefix, such as [0o133, 0o171].

    Frame Bits: the decoded length of every frame, or 0 to follow length tags, which count LLRs. A puncture tag on a frame's first item replaces Puncture, and a frame_bits tag marks the LLRs after the tail as padding. When Streaming, it is how many bits are decoded at a time: more is faster, and fewer come out sooner.

    Quantiser Bits: m rounds the input to 2^m - 1 levels, as fixed-point hardware would; 0 leaves it alone. Quantiser Range is the outermost level, or 0 to follow each frame's mean magnitude.

file_format: 1
