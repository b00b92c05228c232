"""Compile the kernel and the proof checker. As a program: `compiling.py [INTO]`.

They are built in the checkout unless another directory is named.
CC names the compiler and CFLAGS adds to its flags, as usual. No flag depends on the processor
that builds: the vector code is compiled for each instruction set, and chosen at run time.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
KERNEL_SOURCES, KERNEL = Path("shared/kernel/native"), Path("shared/kernel/libkernel.so")
CHECKER_SOURCES, CHECKER = Path("shared/proofs/stream"), Path("shared/proofs/stream/checker")

_FLAGS = ["-std=gnu11", "-O2", "-Wall", "-Wextra"]
_KERNEL_FLAGS = [
    "-O3",
    "-fPIC",
    "-fvisibility=hidden",
    "-fno-strict-aliasing",  # Clauses lie in an arena of words.
    "-ffp-contract=off",  # A fused multiply-add would round activities differently.
    "-Wno-psabi",  # Blocks are passed only to functions that are inlined.
]
_AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
_WIDER = {"avx2": _AVX2, "avx512": [*_AVX2, "-mavx512f", "-mavx512vl"]}


class BuildError(Exception):
    pass


def system_compiler() -> list[str] | None:
    """The first that can really make a program: a `cc` may be there without its headers."""
    named = os.environ.get("CC")
    for command in [shlex.split(named)] if named else (["cc"], ["gcc"], ["clang"]):
        if shutil.which(command[0]):
            with tempfile.TemporaryDirectory() as scratch:
                source = Path(scratch, "probe.c")
                source.write_text("#include <stdlib.h>\nint main(void) { return 0; }\n")
                probe = [*command, str(source), "-o", str(source.with_suffix(""))]
                if subprocess.run(probe, capture_output=True).returncode == 0:
                    return command
    return None


def find_compiler() -> list[str]:
    if found := system_compiler():
        return found
    if find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-g0"]
    raise BuildError("there is no C compiler")


def _run(compiler: Sequence[str], arguments: Sequence[str | Path]) -> None:
    command = [*compiler, *_FLAGS, *arguments, *shlex.split(os.environ.get("CFLAGS", ""))]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise BuildError(f"{compiler[0]} failed:\n{done.stderr.strip()}")
    sys.stderr.write(done.stderr)


def build_kernel(
    compiler: Sequence[str], sources: Path, target: Path, flags: Sequence[str] = ()
) -> None:
    units = [(source, list[str]()) for source in sorted(sources.glob("*.c"))]
    if platform.machine() == "x86_64":
        units += [(sources / "propagate.c", [f"-DISA={isa}", *on]) for isa, on in _WIDER.items()]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = [Path(scratch, f"{number}.o") for number in range(len(units))]
        commands: list[list[str | Path]] = [
            [*_KERNEL_FLAGS, *own, *flags, "-c", source, "-o", compiled]
            for (source, own), compiled in zip(units, objects, strict=True)
        ]
        list(pool.map(lambda arguments: _run(compiler, arguments), commands))
        _run(compiler, [*flags, "-shared", *objects, "-o", target])


def build_checker(compiler: Sequence[str], sources: Path, target: Path) -> None:
    _run(compiler, [*sorted(sources.glob("*.c")), "-o", target])


_PARTS: dict[Path, tuple[Callable[[Sequence[str], Path, Path], None], Path]] = {
    KERNEL: (build_kernel, KERNEL_SOURCES),
    CHECKER: (build_checker, CHECKER_SOURCES),
}


def build_all(into: Path) -> tuple[list[Path], list[str]]:
    """What was built, relative to `into`, and why the rest was not. Nothing stale is left."""
    built, faults = [], []
    for part, (build, sources) in _PARTS.items():
        target = into / part
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)
        try:
            build(find_compiler(), ROOT / sources, target)
            built.append(part)
        except BuildError as error:
            faults.append(f"sortproof: {part} was not built: {error}")
    return built, faults


if __name__ == "__main__":
    sys.exit("\n".join(build_all(Path(sys.argv[1]) if sys.argv[1:] else ROOT)[1]) or None)
