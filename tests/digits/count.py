"""Counts wrong last digits among the estimates for seeded models, and exits with 1 if there is one.

Each model is asked for a probability, and then for the amount that has that probability. A value is wrong if it misses
the reference by more than one unit in its last place. It is not judged if the reference is too rough for that.
"""

import argparse
import json
import subprocess
import sys
import time
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
from models import KINDS, pick

SECONDS = 60
COLUMNS = ["right", "wrong", "not judged", "refused", "below 6 digits", "seconds"]


def ask(program, model, query, digits):
    """The printed value, or None if there is none in time."""
    command = [program, "calc", query, "--model", "-", "--digits", str(digits)]
    try:
        done = subprocess.run(command, input=model, capture_output=True, text=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        return None
    return Decimal(done.stdout) if done.returncode == 0 else None


def last_place(value):
    return 10.0 ** value.as_tuple().exponent if value else 0


def reference(program, case, digits):
    """The value and its error, for judging so many digits."""
    if callable(case.reference):
        return [float(part) for part in case.reference()]
    value = ask(program, case.reference, case.query.format(case.amount), digits + 2)
    return [0, 1] if value is None else [float(value), last_place(value)]


def verdict(value, truth, error):
    if value is None:
        return "refused"
    if abs(float(value) - truth) > last_place(value) + error:
        return "wrong"
    return "right" if error < last_place(value) / 2 else "not judged"


def is_flat(program, case, amount, error):
    """Whether the probability changes by less than the reference's error between this amount and that of the case."""
    values = [ask(program, case.model, case.query.format(point), 14) for point in (amount, case.amount)]
    return None not in values and float(abs(values[0] - values[1])) + last_place(values[0]) < error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("kinds", nargs="*", default=list(KINDS), help=", ".join(KINDS))
    parser.add_argument("--seed", type=int, default=0, help="that of the first model")
    parser.add_argument("--count", type=int, default=300, help="the models of each kind")
    parser.add_argument("--keep", type=Path, help="a folder in which references are kept for later runs")
    parser.add_argument("--verbose", action="store_true", help="show each value, and not only the wrong ones")
    arguments = parser.parse_args()
    is_wrong = False
    for kind in arguments.kinds:
        counts = Counter()
        for seed in range(arguments.seed, arguments.seed + arguments.count):
            rng = np.random.default_rng(seed)
            case, digits = KINDS[kind](rng), pick(rng, 3, 4, 5, 5, 6, 6, 6, 6, 7, 8)
            kept = arguments.keep and arguments.keep / f"{kind}-{seed}.json"
            truth, error = (
                json.loads(kept.read_text()) if kept and kept.exists() else reference(arguments.program, case, digits)
            )
            if kept:
                kept.write_text(json.dumps([truth, error]))
            asked = [(case.query.format(case.amount), truth, error)]
            if case.amount > 0 and 1e3 * error < truth < 0.3:
                # Below 0.3, a probability mostly falls as fast as the amount grows. `is_flat` finds the rest.
                asked.append((case.inverse.format(f"{truth:.16g}"), case.amount, 3 * case.amount * error / truth))
            for place, (query, truth, error) in enumerate(asked):
                start = time.perf_counter()
                value = ask(arguments.program, case.model, query, digits)
                seconds, found = time.perf_counter() - start, verdict(value, truth, error)
                if found == "wrong" and place == 1 and is_flat(arguments.program, case, value, asked[0][2]):
                    found = "not judged"
                is_short = value is not None and len(value.as_tuple().digits) < min(digits, 6)
                counts.update({found: 1, "below 6 digits": is_short, "seconds": seconds})
                is_wrong |= found == "wrong"
                if found == "wrong" or arguments.verbose:
                    result = f"{query} to {digits} digits is {value}, against {truth:.11g} ± {error:.0e}"
                    print(f"{kind} {seed}: {found}{', short' * is_short}, {seconds:.2f} s: {result}; {case.model:.150}")
        print(f"{kind}: " + ", ".join(f"{counts[column]:.0f} {column}" for column in COLUMNS), flush=True)
    sys.exit(is_wrong)


if __name__ == "__main__":
    main()
