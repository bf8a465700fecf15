import argparse
import logging

from benchmarks import (
    REFERENCE,
    accuracy,
    cyclones,
    extremes,
    faults,
    few_gauges,
    hard,
    jobs,
    mixed,
    regional_rain,
    schedules,
    speed,
    stopping,
    studio,
    terrain,
)

MODULES = {
    "accuracy": (accuracy, terrain, few_gauges, mixed, extremes, faults, hard, cyclones, regional_rain),
    "speed": (jobs, schedules, studio, speed, stopping),
}
GROUPS = {group: [name for module in modules for name in module.PARTS] for group, modules in MODULES.items()}
GROUPS["speed"] += regional_rain.SPEED_PARTS
PARTS, NEED_REFERENCE = dict(regional_rain.SPEED_PARTS), set()
for module in (*MODULES["accuracy"], *MODULES["speed"]):
    PARTS |= module.PARTS
    NEED_REFERENCE |= getattr(module, "NEED_REFERENCE", set())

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
