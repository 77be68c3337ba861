# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS *.kernel.c)
list(FILTER sources EXCLUDE REGEX "\\.kernel\\.c$")

if(SBSTACK_WHEEL)
    add_library(sbstack STATIC)
else()
    add_library(sbstack SHARED)
endif()
add_library(sbstack::sbstack ALIAS sbstack)
set_target_properties(sbstack PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(sbstack PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(sbstack PRIVATE m Threads::Threads)

# The search is vectorised by hand. Left alone, GCC turns its short loops into library calls and
# bloated copies; what it should do is unroll the factorisation of a small matrix completely.
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    set(search_kernels ${kernels})
    list(FILTER search_kernels INCLUDE REGEX "/(detect/(bucket|fixed|fixed/layered|lanes)|simd)/[^/]*$")
    set_property(SOURCE ${search_kernels} PROPERTY COMPILE_OPTIONS
        $<$<CONFIG:Release>:-O2> -fno-tree-vectorize -fno-tree-loop-distribute-patterns)
    set_property(SOURCE detect/lanes/qr.kernel.c APPEND PROPERTY COMPILE_OPTIONS
        -fpeel-loops --param=max-completely-peeled-insns=3000 --param=max-peel-branches=100)
    # Its short chains must be interleaved, since a processor's scheduler holds too few of them.
    set_property(SOURCE detect/fixed/two_stream.kernel.c APPEND PROPERTY COMPILE_OPTIONS
        -fschedule-insns -fsched-pressure)
    # Gathering a step's few decision words into one vector store costs more than it saves.
    set_property(SOURCE fec/viterbi16.kernel.c PROPERTY COMPILE_OPTIONS -fno-tree-slp-vectorize)
endif()

add_core_objects(sbstack sbstack-scalar ${sources})
add_kernels(sbstack ${kernels})

install(TARGETS sbstack EXPORT sbstack-targets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/sbstack TYPE INCLUDE)
