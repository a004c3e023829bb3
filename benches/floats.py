"""The figure for Python in docs/performance.md. Each try starts from the text of the model."""

import timeit

import numpy as np

import lundberg

CAPITALS = np.linspace(0, 20, 100_000)

for name in ("two-exponentials", "erlang"):
    best = min(timeit.repeat(lambda name=name: lundberg.example(name).psi(CAPITALS), number=1, repeat=10))
    print(f"{name}: {len(CAPITALS):,} values in {best * 1000:.0f} ms")
