# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.16)
project(coded_link LANGUAGES C CXX)

find_package(gnuradio-sbstack 1 REQUIRED)

add_executable(coded_link coded_link.cc)
target_link_libraries(coded_link PRIVATE gnuradio::gnuradio-sbstack gnuradio::gnuradio-blocks)
