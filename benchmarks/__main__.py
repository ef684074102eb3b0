"""Run `python -m benchmarks [NAME ...]`, and print a Markdown table."""

import pkgutil
import sys
from importlib import import_module

import benchmarks

names = [m.name for m in pkgutil.iter_modules(benchmarks.__path__) if m.name.startswith("bench_")]
missed = False
print("| work | result | target |\n| --- | --- | --- |")
for name in [f"bench_{name}" for name in sys.argv[1:]] or names:
    for row in import_module(f"benchmarks.{name}").rows():
        print(
            f"| {row.work} | {row.result} | {row.target}{'' if row.met else ', MISSED'} |",
            flush=True,
        )
        missed |= not row.met
sys.exit(int(missed))
