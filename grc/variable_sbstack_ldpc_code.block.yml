# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_sbstack_ldpc_code
label: LDPC Code
category: '[SB-Stack]/3 Channel Codes'
flags: [show_id, python, cpp]

parameters:
-   id: family
    label: Family
    dtype: enum
    default: wifi
    options: [wifi, nr, alist, base]
    option_labels: [Wi-Fi, 5G NR, Alist file, Base matrix]
-   id: length
    label: Coded Bits
    dtype: int
    default: '1944'
    options: ['648', '1296', '1944']
    hide: ${ 'none' if family == 'wifi' else 'all' }
-   id: rate
    label: Rate
    dtype: string
    default: 1/2
    options: [1/2, 2/3, 3/4, 5/6]
    hide: ${ 'none' if family == 'wifi' else 'all' }
-   id: k
    label: Message Bits
    dtype: int
    default: '1152'
    hide: ${ 'none' if family == 'nr' else 'all' }
-   id: 'n'
    label: Coded Bits
    dtype: int
    default: '2304'
    hide: ${ 'none' if family == 'nr' else 'all' }
-   id: redundancy_version
    label: Redundancy Version
    dtype: int
    default: '0'
    hide: ${ 'part' if family == 'nr' else 'all' }
-   id: interleaver
    label: Interleaver Rows
    dtype: int
    default: '0'
    hide: ${ 'part' if family == 'nr' else 'all' }
-   id: path
    label: File
    dtype: file_open
    hide: ${ 'none' if family == 'alist' else 'all' }
-   id: base
    label: Base Matrix
    dtype: raw
    default: '[[0, 1, 2, 3, 4, 5], [0, 2, 4, 6, 8, 10], [0, 3, 6, 9, 12, 15]]'
    hide: ${ 'none' if family == 'base' else 'all' }
-   id: lifting
    label: Lifting
    dtype: int
    default: '31'
    hide: ${ 'none' if family == 'base' else 'all' }
-   id: iterations
    label: Iterations
    dtype: int
    default: '25'
# The Companion's C++ generator needs every variable to have a value.
-   id: value
    dtype: int
    default: '0'
    hide: all

value: ${ sbstack._companion.made_or_none(sbstack.core.LdpcCode.wifi, length, rate) if family == 'wifi' else sbstack._companion.made_or_none(sbstack.core.LdpcCode.nr, k, n, redundancy_version=redundancy_version, interleaver=interleaver) if family == 'nr' else sbstack._companion.made_or_none(sbstack.core.LdpcCode.from_alist, path) if family == 'alist' else sbstack._companion.made_or_none(sbstack.core.LdpcCode, base, lifting) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

# The Companion would take the keyword interleaver= for a use of any variable of that name.
templates:
    imports: from gnuradio import sbstack
    var_make: |-
        % if family == 'wifi':
        self.${id} = ${id} = sbstack.core.LdpcCode.wifi(${length}, ${rate}, iterations=${iterations})
        % elif family == 'nr':
        self.${id} = ${id} = sbstack.core.LdpcCode.nr(
            ${k}, ${n}, redundancy_version=${redundancy_version}, iterations=${iterations},
            **{'interleaver': ${interleaver}})
        % elif family == 'alist':
        self.${id} = ${id} = sbstack.core.LdpcCode.from_alist(${path}, iterations=${iterations})
        % else:
        self.${id} = ${id} = sbstack.core.LdpcCode(${base}, ${lifting}, iterations=${iterations})
        % endif

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ldpc_code.h>']
    var_make: ${id} = 0; // each block that uses it makes its own

documentation: |-
    A code for the LDPC Encoder, the LDPC Decoder and the MIMO Iterative Receiver. Other blocks can use its sizes: with the ID code, they are code.k and code.n.

    Wi-Fi: one of the twelve codes of 802.11n, ac and ax.

    5G NR: one code block, with the base graph and lifting that TS 38.212 chooses. Interleaver Rows is the number of bits in a symbol, or 0 for no bit interleaver.

    Alist file: any parity-check matrix, of full rank or not.

    Base matrix: -1 stands for a block of zeros, and s for the identity of size Lifting with its columns rotated right by s.

    Iterations: the most passes of a decoder over the checks. Each does the work of about two of a flooding decoder.

file_format: 1
