"""Box plots with one box per state."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from neurosim.report.frames import by_state
from neurosim.report.style import INK, colour
from neurosim.report.words import state_title


def state_boxes(axes: Axes, table: pd.DataFrame, column: str, *, points: bool = True) -> None:
    """Median, quartiles and whiskers to 1.5 IQR, with all values as `points` or only the outliers."""
    groups = by_state(table.dropna(subset=column))
    for place, (state, rows) in enumerate(groups):
        values = rows[column].to_numpy(float)
        axes.boxplot(
            values,
            positions=[place],
            widths=0.6,
            patch_artist=True,
            showfliers=not points,
            boxprops={"facecolor": (colour(state), 0.35), "edgecolor": colour(state)},
            medianprops={"color": INK},
            flierprops={"marker": ".", "markersize": 2},
        )
        if points:
            axes.plot(place + np.linspace(-0.2, 0.2, len(values)), values, ".", color=colour(state), markersize=3)
    axes.set_xticks(range(len(groups)), [state_title(state) for state, _ in groups])
