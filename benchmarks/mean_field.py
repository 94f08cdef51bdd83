"""The mean field against TVB's first-order model: 68 regions, 0.1 ms, one core, compilation apart.

Run as `python benchmarks/mean_field.py`.
"""

import sys
from dataclasses import replace

from _measure import cpu_seconds, pin_to_one_core, verdict

ROUNDS = 5
OUR_MS, TVB_MS = 10_000, 200
WANTED_RATIO = 100
TOLERANCE_HZ = 0.001


def main():
    pin_to_one_core()
    from neurosim.io.connectomes.read import read_connectome
    from neurosim.models import tvb
    from neurosim.models.adex.parameters import AdExParameters
    from neurosim.models.adex.stream import stream

    connectome, parameters = read_connectome("connectivity_68"), AdExParameters(b_e=60)

    # The two draw different noise, so the answers are compared without it, by the code that is timed.
    quiet = replace(parameters, drive=0.6, weight_noise=0)
    theirs, _, _ = tvb.advance(tvb.build_simulator(quiet, connectome, second_order=False), 1000)
    (ours,) = stream(quiet, connectome, duration_ms=1000, seed=0)
    error_hz = abs(ours.rate_e_hz - theirs).max()

    simulator = tvb.build_simulator(parameters, connectome, second_order=False)
    tvb.advance(simulator, 10)
    chunks = stream(parameters, connectome, duration_ms=(ROUNDS + 1) * OUR_MS, chunk_ms=OUR_MS, seed=0)
    next(chunks)
    # In turns, so that both meet the same load.
    rounds = [
        (cpu_seconds(lambda: next(chunks)) / OUR_MS, cpu_seconds(lambda: tvb.advance(simulator, TVB_MS)) / TVB_MS)
        for _ in range(ROUNDS)
    ]
    our_s, tvb_s = (1000 * min(times) for times in zip(*rounds, strict=True))

    print(f"CPU time per simulated second, best of {ROUNDS}: neurosim {1000 * our_s:.1f} ms, TVB {tvb_s:.2f} s")
    fast = verdict(f"{tvb_s / our_s:.0f} times as fast (wanted: {WANTED_RATIO})", tvb_s / our_s >= WANTED_RATIO)
    same = verdict(
        f"rates up to {theirs.max():.1f} Hz differ by {error_hz:.1e} Hz (wanted: under {TOLERANCE_HZ})",
        error_hz < TOLERANCE_HZ and theirs.max() > 5,
    )
    return 0 if fast and same else 1


if __name__ == "__main__":
    sys.exit(main())
