"""Loads at the paper's scale, and data of odd shapes at three sizes. It times lbr alone.

    python3 tests/bench/scale.py LBR FOLDER lubm UNIVERSITIES MEMORY
    python3 tests/bench/scale.py LBR FOLDER shapes
"""

import os
import re
import statistics
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path

MIB = 1 << 20
UB = "PREFIX ub: <http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#> "

SHAPES: dict[str, tuple[int, Callable[[int], Iterable[str]]]] = {
    "predicates, 20 triples each": (
        57_000,
        lambda n: (f"<e:s{i // 7}> <e:p{i % n}> <e:o{i}> .\n" for i in range(n * 20)),
    ),
    "graphs, 5 triples each": (
        100_000,
        lambda n: (f"<e:s{i // 5}> <e:p{i % 5}> <e:o{i}> <e:g{i // 5}> .\n" for i in range(n * 5)),
    ),
    "objects of one subject": (
        5_000_000,
        lambda n: (f"<e:s> <e:p> <e:o{i}> .\n" for i in range(n)),
    ),
    "bytes in one literal": (50_000_000, lambda n: ['<e:s> <e:p> "', "x" * n, '" .\n']),
}


def run(command: list[str], stdin: object = None) -> tuple[float, int, int, str]:
    """Seconds, peak resident bytes, peak anonymous bytes as sampled, and stderr."""
    start, resident, anonymous = time.monotonic(), 0, 0
    with subprocess.Popen(
        command, stdin=stdin, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            kib = dict(re.findall(r"(VmHWM|RssAnon):\s+(\d+)", status))
            resident = max(resident, int(kib.get("VmHWM", 0)) << 10)
            anonymous = max(anonymous, int(kib.get("RssAnon", 0)) << 10)
            time.sleep(0.005)
        errors = process.stderr.read()
    if process.returncode:
        sys.exit(errors)
    return time.monotonic() - start, resident, anonymous, errors


def lubm(lbr: str, store: str, universities: str, memory: str) -> None:
    generate = [lbr, "generate", "lubm", "--universities", universities]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as data:
        load = [lbr, "load", "--force", "--memory", memory, store, "-"]
        seconds, resident, _, said = run(load, data.stdout)
    print(said.strip())
    print(f"{seconds:.1f} s, {resident // MIB} MiB resident, {os.path.getsize(store):,} bytes")

    def open_once() -> float:
        start = time.monotonic()
        subprocess.run([lbr, store, "-c", "ASK {}"], stdout=subprocess.DEVNULL, check=True)
        return (time.monotonic() - start) * 1000

    print(f"start, open and exit: {statistics.median(open_once() for _ in range(101)):.2f} ms")
    paper = tomllib.loads((Path(__file__).parent / "queries/paper.toml").read_text())
    for name, query in paper["query"].items():
        text = UB + query["sparql"]
        count = [lbr, store, "--format", "count", "-c", text]
        rows = int(subprocess.run(count, capture_output=True, check=True).stdout)
        thrice = [lbr, store, "--format", "tsv", "-c", ".timing on", *["-c", text] * 3]
        _, _, anonymous, said = run(thrice)
        total = statistics.median(map(float, re.findall(r"total ([\d.]+)", said)))
        print(f"{name}: {rows:,} rows, {total} ms, {anonymous // MIB} MiB allocated", flush=True)


def shapes(lbr: str, store: str) -> None:
    data = Path(store).with_suffix(".nq")
    for name, (size, lines) in SHAPES.items():
        for n in size // 2, size, size * 2:
            with data.open("w") as file:
                file.writelines(lines(n))
            seconds, resident, _, _ = run([lbr, "load", "--force", store, str(data)])
            print(f"{n:,} {name}: {seconds:.2f} s, {resident // MIB} MiB", flush=True)
    data.unlink()


if __name__ == "__main__":
    match sys.argv[1:]:
        case [lbr, folder, "lubm", universities, memory]:
            lubm(lbr, f"{folder}/scale.lbr", universities, memory)
        case [lbr, folder, "shapes"]:
            shapes(lbr, f"{folder}/scale.lbr")
        case _:
            sys.exit(__doc__)
    os.remove(f"{folder}/scale.lbr")
