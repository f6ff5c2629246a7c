"""How often a record with a random fault gives a wrong number and no doubt.

python -m tests.benchmarks.fault_accuracy [--records N] [--first-seed N] [--list] [WORD ...]

A word chooses the families with it in their name. The checks were tuned on seeds below 10 000.
"""

import argparse

from tests.benchmarks import fault_families, oedometer_faults
from tests.benchmarks.faults import DECLINED, DOUBTED, HIDDEN, QUIET, RIGHT, tally

FAMILIES = (*oedometer_faults.FAMILIES, *fault_families.FAMILIES)
OUTCOMES = (RIGHT, DOUBTED, DECLINED, HIDDEN, QUIET)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--records", type=int, default=300, help="sound records; each is given four faults")
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--list", action="store_true", help="list the results that are quietly wrong")
    args = parser.parse_args()
    headings = (*OUTCOMES, "if it shows", "target", "sound doubted")
    print(f"{'Shares in %':40}" + "".join(f"{heading:>14}" for heading in headings))
    for family in FAMILIES:
        if args.words and not any(word in family.name for word in args.words):
            continue
        counted = tally(family, range(args.first_seed, args.first_seed + args.records))
        for name in counted.outcomes:
            shares = [counted.share_pct(name, outcome) for outcome in OUTCOMES]
            shares += [counted.quiet_pct(name), family.targets_pct[name]]
            shares.append(100 * counted.sound_doubted / counted.sound)
            print(f"{f'{name}, {family.name}':40}" + "".join(f"{each:14.1f}" for each in shares), flush=True)
        for seed, fault, name, found, truth in counted.quiet if args.list else ():
            print(f"  seed {seed}: {name} {found:.3g} for {truth:.3g}, {fault}")


if __name__ == "__main__":
    main()
