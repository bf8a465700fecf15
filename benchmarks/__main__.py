import argparse
import logging

from benchmarks import REFERENCE, accuracy, extremes, hard, jobs, mixed, speed

PARTS = {**accuracy.PARTS, **mixed.PARTS, **extremes.PARTS, **hard.PARTS, **jobs.PARTS, **speed.PARTS}
GROUPS = {
    "accuracy": [*accuracy.PARTS, *mixed.PARTS, *extremes.PARTS, *hard.PARTS],
    "speed": [*jobs.PARTS, *speed.PARTS],
}
NEED_REFERENCE = {
    name for module in (accuracy, mixed, extremes, jobs, speed) for name in module.NEED_REFERENCE
}

parser = argparse.ArgumentParser(
    prog="python -m benchmarks", description="With no argument, everything runs."
)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join([*GROUPS, *PARTS]))
names = [name for part in parser.parse_args().parts or GROUPS for name in GROUPS.get(part, [part])]
if unknown := set(names) - set(PARTS):
    parser.error(f"unknown part: {', '.join(unknown)}")
logging.getLogger("geoidf").setLevel(logging.ERROR)
for name in names:
    print(f"## {name}\n", flush=True)
    if name in NEED_REFERENCE and not REFERENCE.is_dir():
        print("Skipped: set GEOIDF_REFERENCE to the folder of reference networks.\n")
    else:
        PARTS[name]()
