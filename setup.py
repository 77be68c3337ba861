# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays out the package sbstack for setuptools, and has CMake build its extension."""
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
SHARED = ("core", "recordings", "sim", "wifi_command")  # with gnuradio.sbstack


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        generator = ["-G", "Ninja"] if shutil.which("ninja") else []
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(cores or 1)
        # A fresh folder, because CMake would remember the tools of pip's last build environment.
        with tempfile.TemporaryDirectory(prefix="build-", dir=ROOT) as build:
            subprocess.run(["cmake", "-S", str(ROOT), "-B", build, *generator, "-DSBSTACK_WHEEL=ON",
                            f"-DPython_EXECUTABLE={sys.executable}",
                            *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
            subprocess.run(["cmake", "--build", build, "--parallel", jobs], check=True)
            shutil.copy(Path(build, "core", "_native.so"), target)


header = (ROOT / "include/sbstack/common.h").read_text()
setup(
    version=".".join(re.findall(r"^#define SBSTACK_VERSION_[A-Z]+ (\d+)$", header, re.M)),
    packages=["sbstack", *(f"sbstack.{name}" for name in find_packages("python/sbstack")
                           if name.split(".")[0] in SHARED)],
    package_dir={"sbstack": "python/standalone",
                 **{f"sbstack.{name}": f"python/sbstack/{name}" for name in SHARED}},
    package_data={"sbstack": ["py.typed"]},
    ext_modules=[Extension("sbstack.core._native", sources=[])],
    cmdclass={"build_ext": BuildWithCMake},
    options={"build": {"build_base": "build-wheel"}},
)
