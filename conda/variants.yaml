# SPDX-License-Identifier: GPL-3.0-or-later
# The oldest system that the package of recipe.yaml runs on.
c_stdlib:
  - if: linux
    then: sysroot
    else: macosx_deployment_target
c_stdlib_version:
  - if: linux
    then: "2.17"
    else: "11.0"
