"""complete_wheel.py WHEEL PROGRAM PLATFORM FOLDER

Adds to a wheel of the module the program, the libraries that both load, and those libraries' licences. It
runs in the conda environment that they were built with, and the result replaces the wheels in FOLDER.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TOOLS = Path(sys.prefix)
# The code that is compiled into the module or the program: conda-forge's packages, and Debian's.
STATIC_CONDA = ["libarchive", "libstdcxx"]
STATIC_DEBIAN = ["libsuitesparse-dev", "libspectra-dev", "libeigen3-dev", "librandom123-dev", "libfmt-dev",
                 "libfast-float-dev", "libboost-program-options-dev", "nlohmann-json3-dev"]


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def only_entry(folder: Path) -> Path:
    (entry,) = folder.iterdir()
    return entry


def unpacked(wheel: Path, folder: Path) -> Path:
    run("wheel", "unpack", wheel, "--dest", folder)
    return only_entry(folder)


def packed(tree: Path, folder: Path) -> Path:
    folder.mkdir()
    run("wheel", "pack", tree, "--dest-dir", folder)
    return only_entry(folder)


def add_program(tree: Path, program: Path) -> None:
    """The program loads libmatio by name, which auditwheel cannot see. So that is put beside it."""
    folder = tree / "sscd" / "bin"
    folder.mkdir()
    matio = TOOLS / "lib" / run("patchelf", "--print-soname", TOOLS / "lib" / "libmatio.so").strip()
    for file in (program, matio):
        # auditwheel finds the libraries by the second folder, and replaces it by the wheel's own.
        run("patchelf", "--force-rpath", "--set-rpath", f"$ORIGIN:{TOOLS / 'lib'}", shutil.copy(file, folder))
    scripts = tree / f"{tree.name}.data" / "scripts"
    scripts.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("sscd_command"), scripts / "sscd")
    (scripts / "sscd").chmod(0o755)


def add_licences(tree: Path) -> None:
    folder = tree / f"{tree.name}.dist-info" / "licenses" / "third-party"
    folder.mkdir(parents=True)
    # auditwheel has put a hash into the name of each library that it has copied.
    bundled = {"lib/" + re.sub(r"-[0-9a-f]{8}\.so", ".so", file.name) for file in tree.rglob("lib*.so*")}
    index = []
    for record in sorted((TOOLS / "conda-meta").glob("*.json")):
        package = json.loads(record.read_text("utf-8"))
        if package["name"] in STATIC_CONDA or bundled.intersection(package["files"]):
            index.append(f"{package['name']} {package['version']}, from conda-forge: {package['license']}\n")
            texts = Path(package["extracted_package_dir"]) / "info" / "licenses"
            if texts.is_dir():
                shutil.copytree(texts, folder / package["name"])
    for name in STATIC_DEBIAN:
        text = Path("/usr/share/doc") / name / "copyright"
        if text.exists():
            shutil.copy(text, folder / name)
        else:
            print(f"The wheel lacks the licence of {name}, since there is no {text}.", file=sys.stderr)
    (folder / "INDEX").write_text("".join(index), "utf-8")


def main(wheel: str, program: str, platform: str, folder: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        tree = unpacked(Path(wheel), work / "module")
        add_program(tree, Path(program))
        run("auditwheel", "repair", "--plat", platform, "--only-plat", "--wheel-dir", work / "repaired",
            packed(tree, work / "with_program"))
        tree = unpacked(only_entry(work / "repaired"), work / "whole")
        add_licences(tree)
        result = packed(tree, work / "result")
        for earlier in Path(folder).glob("sscd-*.whl"):
            earlier.unlink()
        print(f"Wrote {shutil.copy(result, folder)}, of {result.stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main(*sys.argv[1:])
