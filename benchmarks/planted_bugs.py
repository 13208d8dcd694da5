"""How often Hypothesis's default 100 examples find each planted bug, over 20 seeds."""

import sys
from pathlib import Path

from hypothesis import settings

SEEDS = range(20)


def main() -> int:
    root = Path(__file__).parents[1]
    sys.path += [str(root / "tests/support"), str(root / "examples/drivers")]
    settings.register_profile("bench", deadline=None, database=None, phases=["generate", "shrink"])
    settings.load_profile("bench")
    from planted import BUGS, hunt  # only now: a test takes its settings as it is defined

    print("| planted bug | found | shrunk to the minimum | mended driver passes |")
    print("|---|---|---|---|")
    met = True
    for name, bug in BUGS.items():
        found = [example for seed in SEEDS if (example := hunt(bug, seed)) is not None]
        minimal = sum(bug.is_minimal(**example) for example in found)
        passes = sum(hunt(bug, seed, mended=True) is None for seed in SEEDS)
        print(f"| {name} | {len(found)} | {minimal} | {passes} |", flush=True)
        met &= minimal >= len(SEEDS) - 1 and passes == len(SEEDS)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
