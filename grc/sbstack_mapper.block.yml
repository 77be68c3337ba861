# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_mapper
label: MIMO Mapper
category: '[SB-Stack]/2 Simulate a Link'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: Streams
    dtype: int
    default: '2'
-   id: constellation
    label: Constellation
    dtype: raw
    default: sbstack.qam(4)
    options: [sbstack.qam(2), sbstack.qam(4), sbstack.qam(16), sbstack.qam(64), sbstack.qam(256),
        sbstack.qam(1024), sbstack.qam(4096)]
    option_labels: [BPSK, 4-QAM, 16-QAM, 64-QAM, 256-QAM, 1024-QAM, 4096-QAM]
    hide: ${ 'part' if ' at 0x' in str(constellation) else 'none' }
-   id: vlen
    label: Carriers
    dtype: int
    default: '1'
    hide: ${ 'part' if vlen == 1 else 'none' }
-   id: input
    label: Input
    dtype: enum
    default: bits
    options: [bits, labels, labels16]
    option_labels: [Bits, Labels, Labels (16-bit)]
    option_attributes:
        dtype: [byte, byte, short]
    hide: part
-   id: code
    label: Space-Time Code
    dtype: raw
    default: None
    options: [None, "'alamouti'", "'golden'", "'tast'", "'perfect'"]
    option_labels: [None, Alamouti, Golden, TAST, Perfect]
    hide: ${ 'part' if code is None else 'none' }
-   id: symbol_map
    label: Apply Symbol Map
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: length_key
    label: Length Key
    category: Advanced
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: stream
    dtype: ${ input.dtype }

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ vlen or 1 }
    multiplicity: ${ min(n_tx or 1, 16) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.mapper(
            ${n_tx}, ${constellation}, vlen=${vlen}, input='${input}', code=${code},
            symbol_map=${symbol_map}, length_key=${length_key})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/mapper.h>']
    declarations: gr::sbstack::mapper::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Maps unpacked bits, one to a byte and each label's top bit first, to one output for each transmit antenna. Points are sent as they are, with no scaling by the number of antennas.

    Constellation: pick one, or type a QAM order such as 32, the ID of any constellation object, or a list with an object for each stream, such as [sbstack.qam(16), sbstack.qam(4)].

    Carriers: the vector length of the antenna ports. Bits are ordered by time, carrier, stream and bit.

    Space-Time Code: a name, a matrix, or a pair (A, B) that sends A x + B conj(x).

    Apply Symbol Map: follow the constellation's symbol map, as the Constellation Modulator does.

file_format: 1
