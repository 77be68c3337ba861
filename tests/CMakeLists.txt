# SPDX-License-Identifier: GPL-3.0-or-later
if(CMAKE_CROSSCOMPILING AND EXISTS /usr/src/googletest)
    set(INSTALL_GTEST OFF CACHE BOOL "")
    add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
else()
    find_package(GTest QUIET)
endif()
if(NOT TARGET GTest::gtest_main)
    message(STATUS "Google Test is missing: the tests are not built")
    return()
endif()

set(SBSTACK_CORE_TESTS . CACHE STRING "For quicker test builds: a pattern for tests/core's files")

# One program for each folder.
function(add_gtest_folder folder)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
    if(folder STREQUAL core)
        list(FILTER sources INCLUDE REGEX "${SBSTACK_CORE_TESTS}")
    endif()
    add_executable(test-${folder} ${sources})
    target_include_directories(test-${folder} PRIVATE core)
    target_link_libraries(test-${folder} PRIVATE GTest::gtest_main ${ARGN})
    target_compile_options(test-${folder} PRIVATE $<$<CONFIG:Release>:-O1>)
    set_target_properties(test-${folder} PROPERTIES
        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME ${folder} COMMAND test-${folder} --gtest_brief=1)
endfunction()

add_gtest_folder(core sbstack)
target_include_directories(test-core PRIVATE ../lib/core)

# The only tests with kernels of their own. The others can run on any build of the library.
add_gtest_folder(simd sbstack)
add_kernels(test-simd ${CMAKE_CURRENT_SOURCE_DIR}/simd/probe.kernel.c)
target_include_directories(test-simd PRIVATE ../lib/core)
target_compile_definitions(test-simd PRIVATE ${SBSTACK_OMIT_DEFINITIONS})

# The core's own objects, for programs that must reach past the shared library.
get_target_property(core_objects sbstack SOURCES)
add_library(sbstack-static STATIC EXCLUDE_FROM_ALL ${core_objects})
target_include_directories(sbstack-static INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(sbstack-static INTERFACE m Threads::Threads)

if(NOT APPLE) # whose linker cannot wrap a function
    add_gtest_folder(allocation sbstack-static)
    foreach(name malloc calloc realloc aligned_alloc free pthread_create)
        target_link_options(test-allocation PRIVATE LINKER:--wrap=${name})
    endforeach()
endif()

if(SBSTACK_GNURADIO)
    add_gtest_folder(blocks sbstack-blocks)

    file(GLOB_RECURSE suites CONFIGURE_DEPENDS python/qa_*.py)
    foreach(suite ${suites})
        get_filename_component(name ${suite} NAME_WE)
        add_test(NAME ${name} COMMAND ${PROJECT_SOURCE_DIR}/scripts/env python3 -B ${suite})
        set_tests_properties(${name} PROPERTIES
            ENVIRONMENT SBSTACK_BUILD=${PROJECT_BINARY_DIR} TIMEOUT 600)
    endforeach()

    # .ci/fuzz and .ci/install build these. The target gives clang-tidy their commands.
    file(GLOB elsewhere CONFIGURE_DEPENDS fuzz/*.c fuzz/*.cc ../examples/*/*.c ../examples/*/*.cc)
    add_library(built-elsewhere OBJECT EXCLUDE_FROM_ALL ${elsewhere})
    target_include_directories(built-elsewhere PRIVATE ../lib/core)
    target_link_libraries(built-elsewhere PRIVATE sbstack-blocks)
endif()
