# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ldpc_decoder
label: LDPC Decoder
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
-   id: iterations
    label: Iterations
    dtype: raw
    default: None
    options: [None]
    option_labels: [As in the code]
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
-   id: early_stop
    label: Stop Early
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: llr_scale
    label: LLR Scale
    category: Advanced
    dtype: real
    default: '0'
    hide: part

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
        sbstack.ldpc_decoder(
            ${code}, frame_bits=${frame_bits}, pad_to=${pad_to}, length_key=${length_key},
            iterations=${iterations}, early_stop=${early_stop}, llr_scale=${llr_scale})
    callbacks:
    - set_iterations(${iterations})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ldpc_decoder.h>']
    declarations: gr::sbstack::ldpc_decoder::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Decodes LLRs of any scale, positive for 1, to unpacked bits. A codeword whose checks fail still gives its best guess, with the tag ldpc_failed on the first bit. The stock BER block counts 8 bits in every byte, so put a Pack K Bits before it.

    Code, Frame Bits and Pad To must equal the encoder's. Code is the ID of an LDPC Code block.

    Frame Bits: the decoded length of every frame, or 0 to follow length tags, which count LLRs. A frame_bits tag on a frame's first item says how many of its bits are data.

    Iterations: the most passes over the checks. A number replaces the code's, and may change while running.

    LLR Scale: the input over the true LLR, or 0 to estimate that for each codeword.

file_format: 1
