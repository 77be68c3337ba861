// SPDX-License-Identifier: GPL-3.0-or-later
// A heap that runs out on demand. The linker sends the core's allocations and new threads here.
#ifndef SBSTACK_TESTS_HEAP_H
#define SBSTACK_TESTS_HEAP_H

#include <sbstack/common.h>

#include <functional>
#include <string>

// Makes a call of the core, and makes it again if it ran out of memory.
using attempt = std::function<void(const std::function<sbstack_status(sbstack_error*)>&)>;

// A scenario creates objects, uses and destroys them, and returns a record of all its results.
using scenario = std::function<std::string(const attempt&)>;

// Runs the scenario once for each allocation in it, with that one failing, and once more with all
// later ones of that call failing too. Each run must give the usual results and free all it took.
void expect_to_survive_every_failure(const scenario& run);

// The total of all the core's requests so far.
size_t bytes_requested();

#endif
