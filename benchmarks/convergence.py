"""Which step keeps the mean field's rates within 1 % and its signal's metrics within their spread over seeds?

Run as `python benchmarks/convergence.py [SEEDS]`. Every step meets the same Brownian path, so that a difference comes
from the step and not from other noise.
"""

import sys

import pandas as pd
from _measure import verdict

import neurosim
from neurosim.models.adex import integrate, noise

REFERENCE_MS, STEPS_MS = 0.1, (0.2, 0.5, 1.0)
REGIONS = 68
STATES = {"fitted": ["W", "REM", "N2", "N3"], "goldman2023": ["W", "N3"], "sacha2025": ["W", "N3"]}
RATES = ["rate_e_hz", "rate_i_hz"]
METRICS = "^relative_power|^dfa$|^higuchi_fd$|^avalanche_(?:size|duration)_exponent$"


def shared_path(seed, times_ms, count):
    """The reference step's noise, summed over each longer step."""
    fine = noise.normals(seed, times_ms, round(1 / REFERENCE_MS) * REGIONS)
    parts = fine.reshape(len(times_ms), count // REGIONS, -1, REGIONS)
    return parts.sum(axis=2) / parts.shape[2] ** 0.5


def measure(preset, state, dt, seed):
    run = neurosim.simulate(preset=preset, state=state, model={"dt": dt}, seed=seed)
    found = neurosim.analyze(run, avalanches={"likelihood_ratios": False}, like_atlas=False)
    means = pd.concat([run.metrics, found.metrics]).groupby("metric")["value"].mean()
    return pd.concat([means[RATES], means.filter(regex=METRICS)])


def errors(preset, state, seeds):
    """Per step, the worst shift of a mean over seeds: of the rates in %, and of the metrics in SDs over seeds."""
    runs = {
        dt: pd.DataFrame([measure(preset, state, dt, seed) for seed in range(seeds)])
        for dt in (REFERENCE_MS, *STEPS_MS)
    }
    reference = runs.pop(REFERENCE_MS)
    for dt, own in runs.items():
        shift = (own.mean() - reference.mean()).abs()
        rates, metrics = 100 * (shift / reference.mean())[RATES], (shift / reference.std()).drop(RATES)
        row = {"rate %": rates.max(), "metric SD": metrics.max(), "worst": metrics.idxmax()}
        print(
            f"{preset} {state}, {dt:g} ms: rates {rates.max():.2f} %, {row['worst']} {metrics.max():.2f} SD", flush=True
        )
        yield {"dt": dt} | row


def largest_step_ms(seeds=8):
    integrate.normals = shared_path
    rows = [row for preset, states in STATES.items() for state in states for row in errors(preset, state, seeds)]
    worst = pd.DataFrame(rows).groupby("dt")[["rate %", "metric SD"]].max()
    print(f"\nThe worst case, against {REFERENCE_MS} ms and over {seeds} seeds", worst.round(2), sep="\n")
    holds = (worst <= 1).all(axis=1).cummin()
    return max(worst.index[holds], default=REFERENCE_MS)


if __name__ == "__main__":
    from _mean_field import LARGEST_STEP_MS

    step_ms = largest_step_ms(*map(int, sys.argv[1:]))
    statement = f"the largest step that holds everywhere is {step_ms:g} ms (speed.py times {LARGEST_STEP_MS:g} ms)"
    sys.exit(not verdict(statement, step_ms == LARGEST_STEP_MS))
