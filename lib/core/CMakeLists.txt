# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS *.kernel.c)
list(FILTER sources EXCLUDE REGEX "\\.kernel\\.c$")

set(instruction_sets generic)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND instruction_sets avx2 avx512)
    set(avx2_flags -mavx2 -mfma -mbmi2 -mpopcnt -mtune=znver3)
    set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512bw -mavx512vl)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(APPEND instruction_sets neon)
endif()

add_library(sbstack SHARED)
add_library(sbstack::sbstack ALIAS sbstack)
set_target_properties(sbstack PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(sbstack PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(sbstack PRIVATE m Threads::Threads)

function(add_core_objects name)
    add_library(${name} OBJECT ${ARGN})
    target_include_directories(${name} PRIVATE . ${PROJECT_SOURCE_DIR}/include)
    target_compile_definitions(${name} PRIVATE _POSIX_C_SOURCE=200809L)
    target_compile_options(${name} PRIVATE -fno-math-errno
        $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)
    target_sources(sbstack PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

# The search is vectorised by hand. Left alone, GCC turns its short loops into library calls and
# bloated copies; what it should do is unroll the factorisation of a small matrix completely.
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    set(search_kernels ${kernels})
    list(FILTER search_kernels INCLUDE REGEX "/(detect/(bucket|fixed|lanes)|simd)/[^/]*$")
    set_property(SOURCE ${search_kernels} PROPERTY COMPILE_OPTIONS
        $<$<CONFIG:Release>:-O2> -fno-tree-vectorize -fno-tree-loop-distribute-patterns)
    set_property(SOURCE detect/lanes/qr.kernel.c APPEND PROPERTY COMPILE_OPTIONS
        -fpeel-loops --param=max-completely-peeled-insns=3000 --param=max-peel-branches=100)
    # Gathering a step's few decision words into one vector store costs more than it saves.
    set_property(SOURCE fec/viterbi16.kernel.c PROPERTY COMPILE_OPTIONS -fno-tree-slp-vectorize)
endif()

add_core_objects(sbstack-scalar ${sources})
if(kernels)
    foreach(isa ${instruction_sets})
        string(TOUPPER ${isa} upper)
        add_core_objects(sbstack-${isa} ${kernels})
        target_compile_definitions(sbstack-${isa} PRIVATE SBS_ISA_SUFFIX=${isa} SBS_FOR_${upper})
        target_compile_options(sbstack-${isa} PRIVATE ${${isa}_flags} -ffp-contract=fast)
    endforeach()
endif()

install(TARGETS sbstack EXPORT sbstack-targets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/sbstack TYPE INCLUDE)
