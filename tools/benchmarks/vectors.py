"""Check that the hot kernels compile to vector instructions on this machine.

    python -m tools.benchmarks.vectors

It compiles afresh, because numba does not show the machine code of a cached kernel.
"""

import importlib
import os
import re
import tempfile

from tools.benchmarks import common

KERNELS = [
    "distances.waves._advance",
    "distances.planes._rows",
    "distances.hierarchy._sweep_up",
    "distances.hierarchy._sweep_down",
    "engines.sweep.thirds._stream",
    "engines.sieve.groups._test",
]
ARITHMETIC = re.compile(
    r"^\s+(v?p(?:add|sub|min|max|cmp|and|or|xor|unpck)\w*\s.*%[xyz]mm|\w+\s+v\d+\.\d+[bhsd],)",
    re.MULTILINE,
)
"""Integer arithmetic on the vector registers of x86-64 or of ARM."""


def kernel_named(name):
    module, _, function = name.rpartition(".")
    return getattr(importlib.import_module(f"oocfar.{module}"), function)


def inspect(name):
    kernel = kernel_named(name)
    for signature in kernel.signatures:
        assembly, llvm = kernel.inspect_asm(signature), kernel.inspect_llvm(signature)
        found = ARITHMETIC.findall(assembly)
        types = re.findall(r"<(\d+) x i(8|16|32|64)>", llvm)
        lanes, bits = max(types, key=types.count, default=(0, 0))
        yield {
            "kernel": name,
            "vector instructions": len(found),
            "commonest vector": f"{lanes} × {bits} bits",
            "widest register": max((line[-3:] for line in found if "%" in line), default=""),
        }


def main():
    arguments = common.parser(__doc__, graphs=False).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        import oocfar
        from oocfar.graph import generators

        oocfar.hyperbolicity(generators.preferential(3000, 2).edges(), engine="sweep")
        oocfar.hyperbolicity(generators.grid(60, 60, 0.1).edges(), engine="sieve")
        rows = [row for name in KERNELS for row in inspect(name)]
    common.report("Vector instructions in the hot kernels", rows, arguments.json)
    if scalar := set(KERNELS) - {row["kernel"] for row in rows if row["vector instructions"]}:
        raise SystemExit(f"not vectorised, or never called: {', '.join(sorted(scalar))}")


if __name__ == "__main__":
    main()
