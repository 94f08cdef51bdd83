"""The power and the false discovery rate of the synchrony analysis, on synthetic SEEG cohorts with planted effects.

python benchmarks/planted_synchrony.py [SEEDS]
"""

import sys
from pathlib import Path

import pandas as pd
from _measure import verdict

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from synthetic_seeg import ALPHA, SUBJECTS, analyse_cohort, score


def main(seeds=10):
    scores = {}
    for seed in range(seeds):
        own = scores[seed] = score(analyse_cohort(seed))
        found, rate = f"{own['found'].sum()} of {own['planted'].sum()}", own["false_share"].mean()
        print(f"seed {seed}: {found} effects found, {rate:.1%} of a family's discoveries false", flush=True)
    scores = pd.concat(scores, names=["seed", "family"])
    families = scores.groupby("family", sort=False)
    table = families.sum().drop(columns="false_share")
    table["FDR %"], table["SE %"] = 100 * families["false_share"].mean(), 100 * families["false_share"].sem()
    print(f"\n{seeds} cohorts of {SUBJECTS} subjects", table.round(1).to_string(), sep="\n")
    total, rates = scores.sum(), scores["false_share"].groupby("seed").mean()
    print(f"{total['alarms'] / total['null']:.1%} of {total['null']:,.0f} null tests have p < {ALPHA:g}")
    found = f"{total['found']:.0f} of {total['planted']:.0f} planted effects are found"
    rate = f"the false discovery rate, averaged over families, is {rates.mean():.1%} (SE {rates.sem():.1%})"
    return all([verdict(found, total["found"] == total["planted"]), verdict(rate, rates.mean() <= ALPHA)])


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
