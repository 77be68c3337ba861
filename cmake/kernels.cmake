# SPDX-License-Identifier: GPL-3.0-or-later
# How the core's sources are compiled, and for which instruction sets.

# The compiler is asked, because a 32-bit system on a 64-bit kernel reports the kernel's processor.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ stddef.h SBSTACK_X86_64)
check_symbol_exists(__aarch64__ stddef.h SBSTACK_AARCH64)

set(instruction_sets generic)
if(SBSTACK_X86_64)
    list(APPEND instruction_sets avx2 avx512)
    set(avx2_flags -mavx2 -mfma -mbmi2 -mpopcnt -mtune=znver3)
    set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512bw -mavx512vl)
    # GCC copies structs 16 bytes at a time, and loading a whole vector from the copy then stalls.
    if(CMAKE_C_COMPILER_ID STREQUAL GNU AND CMAKE_C_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
        list(APPEND avx2_flags -mmove-max=256 -mstore-max=256)
        list(APPEND avx512_flags -mmove-max=512 -mstore-max=512)
    endif()
    if(SBSTACK_EMULATE_AVX512)
        set(avx512_flags -march=native -mno-avx512f -Wno-psabi -Wno-maybe-uninitialized
            "SHELL:-include ${PROJECT_SOURCE_DIR}/tests/avx512/emulation.h")
        add_compile_definitions($<$<COMPILE_LANGUAGE:C>:SBS_EMULATED_AVX512>)
    endif()
elseif(SBSTACK_AARCH64)
    list(APPEND instruction_sets neon)
endif()

set(SBSTACK_OMIT_SETS "" CACHE STRING "For quicker test builds: any of avx2;avx512 to leave out")
foreach(isa ${SBSTACK_OMIT_SETS})
    list(REMOVE_ITEM instruction_sets ${isa})
    string(TOUPPER ${isa} upper)
    add_compile_definitions($<$<COMPILE_LANGUAGE:C>:SBS_OMIT_${upper}>)
    list(APPEND SBSTACK_OMIT_DEFINITIONS SBS_OMIT_${upper})
endforeach()

function(add_core_objects target name)
    add_library(${name} OBJECT ${ARGN})
    target_include_directories(${name} PRIVATE
        ${PROJECT_SOURCE_DIR}/lib/core ${PROJECT_SOURCE_DIR}/include)
    # Under plain POSIX, macOS does not tell how many processors it has.
    target_compile_definitions(${name} PRIVATE _POSIX_C_SOURCE=200809L
        $<$<PLATFORM_ID:Darwin>:_DARWIN_C_SOURCE>)
    target_compile_options(${name} PRIVATE -fno-math-errno
        $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

# Compiles the kernels into the target, once for each instruction set: see lib/core/simd/isa.h.
function(add_kernels target)
    set(script ${PROJECT_SOURCE_DIR}/cmake/kernel-names.cmake)
    set(names ${CMAKE_CURRENT_BINARY_DIR}/${target}-kernel-names.h)
    add_custom_command(OUTPUT ${names}.stamp BYPRODUCTS ${names} DEPENDS ${script} ${ARGN} VERBATIM
        COMMAND ${CMAKE_COMMAND} -DHEADER=${names} "-DKERNELS=${ARGN}" -P ${script}
        COMMAND ${CMAKE_COMMAND} -E touch ${names}.stamp)
    add_custom_target(${target}-kernel-names DEPENDS ${names}.stamp)
    foreach(isa ${instruction_sets})
        string(TOUPPER ${isa} upper)
        add_core_objects(${target} ${target}-${isa} ${ARGN})
        add_dependencies(${target}-${isa} ${target}-kernel-names)
        target_compile_definitions(${target}-${isa} PRIVATE SBS_ISA_SUFFIX=${isa} SBS_FOR_${upper})
        target_compile_options(${target}-${isa} PRIVATE
            ${${isa}_flags} -ffp-contract=fast -include ${names})
    endforeach()
endfunction()
