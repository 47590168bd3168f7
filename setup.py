"""Has CMake build the module and the command, and puts both in the package."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


def cmake(*arguments: object) -> None:
    if not shutil.which("cmake") or subprocess.call(["cmake", *map(str, arguments)]) != 0:
        sys.exit("nilsim could not be built. It needs CMake, a C++20 compiler and the libraries "
                 "that 'ci/install build' installs on Debian 12.")


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        # A tree that has been built already saves some minutes.
        built = os.environ.get("NILSIM_BUILD_DIR")
        tree = Path(built or self.build_temp).resolve()
        if not built:
            cmake("-S", ROOT, "-B", tree, "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_UNITY_BUILD=ON",
                  "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0", "-DNILSIM_PYTHON=ON",
                  f"-DPython_EXECUTABLE={sys.executable}")
            jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0))
            cmake("--build", tree, "--target", "nilsim", "nilsim_python", "--parallel", jobs)
        module = Path(self.get_ext_fullpath(extension.name))
        cmake("--install", tree, "--component", "command", "--prefix", module.parent, "--strip")
        shutil.copy(tree / "python/nilsim" / module.name, module)


setup(version=re.findall(r"nilsim VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("nilsim._core", sources=[])],
      cmdclass={"build_ext": BuildWithCMake})
