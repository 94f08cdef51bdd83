"""Rebuild data/spiking_reference.csv: the full spiking network's mean rates at five settings.

python benchmarks/spiking_reference.py
"""

from pathlib import Path

import pandas as pd

from neurosim.models.adex.parameters import AdExParameters
from neurosim.models.spiking.network import network_rates
from neurosim.progress import track

POINTS = [(5, 1), (5, 4), (30, 2), (60, 2), (60, 4)]
DURATION_S, TRANSIENT_S = 4, 2

with track("Simulating", len(POINTS) * (DURATION_S + TRANSIENT_S)) as advance:
    rates = network_rates(
        AdExParameters(E_L_e=-64.0), POINTS, duration_s=DURATION_S, transient_s=TRANSIENT_S, seed=0, advance=advance
    )
rows = [point + pair for point, pair in zip(POINTS, rates, strict=True)]
table = pd.DataFrame(rows, columns=["b_e", "drive", "rate_e_hz", "rate_i_hz"]).round(3)
table.to_csv(Path(__file__).parents[1] / "data" / "spiking_reference.csv", index=False)
print(table.to_string(index=False))
