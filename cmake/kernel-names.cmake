# SPDX-License-Identifier: GPL-3.0-or-later
# Usage: cmake -DHEADER=file -DKERNELS="a.kernel.c;..." -P kernel-names.cmake
# A kernel is compiled once for each instruction set, so its external functions need a name for
# each. This finds their definitions, and writes a header that adds the set's suffix to them.
cmake_minimum_required(VERSION 3.22)

set(renames "")
foreach(kernel ${KERNELS})
    file(READ ${kernel} source)
    string(REGEX MATCHALL "\n([a-z_][A-Za-z0-9_ *]*[ *])?sbs_[a-z0-9_]+\\(" heads "${source}")
    list(FILTER heads EXCLUDE REGEX "^\n(static|typedef) ")
    list(TRANSFORM heads REPLACE "^.*[\n *](sbs_[a-z0-9_]+)\\($" "#define \\1 SBS_KERNEL(\\1)\n")
    list(APPEND renames ${heads})
endforeach()
list(SORT renames)
list(JOIN renames "" renames)

# An unchanged header keeps its date, so editing a kernel rebuilds only that kernel.
file(CONFIGURE OUTPUT ${HEADER} CONTENT "/* Written by kernel-names.cmake. */
#include \"simd/isa.h\"
${renames}")
