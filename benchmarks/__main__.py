import argparse
import logging

from benchmarks import REFERENCE, accuracy, jobs, mixed, speed

PARTS = {**accuracy.PARTS, **mixed.PARTS, **jobs.PARTS, **speed.PARTS}
GROUPS = {"accuracy": [*accuracy.PARTS, *mixed.PARTS], "speed": [*jobs.PARTS, *speed.PARTS]}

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
    if (
        name in accuracy.NEED_REFERENCE | mixed.NEED_REFERENCE | jobs.NEED_REFERENCE | speed.NEED_REFERENCE
        and not REFERENCE.is_dir()
    ):
        print("Skipped: set GEOIDF_REFERENCE to the folder of reference networks.\n")
    else:
        PARTS[name]()
