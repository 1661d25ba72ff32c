"""Has CMake build the compiled part of the Python module. CMAKE_ARGS in the environment is passed on."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
# The same rule stands in lib/bindings/python/CMakeLists.txt.
HAS_STABLE_ABI = sys.version_info >= (3, 11) and not sysconfig.get_config_var("Py_GIL_DISABLED")


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if shutil.which("cmake") is None:
            sys.exit("Building sscd needs CMake 3.22 or later, which was not found.")
        folder = Path(self.build_temp).resolve()
        (folder / "CMakeCache.txt").unlink(missing_ok=True)  # it may be for another interpreter
        settings = [f"-DSSCD_{part}=OFF" for part in
                    ("BUILD_IO", "BUILD_PROGRAM", "BUILD_TESTS", "BUILD_PETSC", "INSTALL", "WITH_BLAS")]
        settings.append("-DCMAKE_DISABLE_FIND_PACKAGE_fmt=ON")  # its headers serve, so no library is loaded
        settings += ["-DSSCD_BUILD_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
        settings += shlex.split(os.environ.get("CMAKE_ARGS", ""))
        if shutil.which("ninja"):
            os.environ.setdefault("CMAKE_GENERATOR", "Ninja")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(count_cores())
        subprocess.run(["cmake", "-S", str(ROOT), "-B", str(folder), *settings], check=True)
        subprocess.run(["cmake", "--build", str(folder), "--parallel", jobs], check=True)
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "python" / "sscd" / target.name, target)


setup(
    version=re.findall(r"project\(sscd VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text("utf-8"))[0],
    ext_modules=[Extension("sscd._core", sources=[], py_limited_api=HAS_STABLE_ABI)],
    cmdclass={"build_ext": BuildWithCMake},
    options={"build": {"build_base": "build-python"},  # build/ is that of ./run
             "bdist_wheel": {"py_limited_api": "cp311"} if HAS_STABLE_ABI else {}},
)
