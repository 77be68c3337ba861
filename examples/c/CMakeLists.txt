# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.16)
project(detect LANGUAGES C)

find_package(sbstack 1 REQUIRED)

add_executable(detect detect.c)
target_link_libraries(detect PRIVATE sbstack::sbstack)
