"""The fractal dimension of Higuchi 1988 (Physica D 31:277), with the kmax of Armonaite et al."""

import numpy as np

from neurosim.analysis.compiled import compiled
from neurosim.analysis.settings import HiguchiSettings
from neurosim.analysis.stream import Block, Context, Findings, Value
from neurosim.stats.lines import log_log_slope

_MIN_STEPS = 10


class Higuchi:
    """Minus the slope of log curve length on log step. No step crosses an invalid sample."""

    def __init__(self, settings: HiguchiSettings, context: Context) -> None:
        self.reach = settings.kmax
        # Per channel, for each step k and start m < k in turn: the number of steps, and their summed heights.
        self._sums = np.zeros((context.channels, 2, settings.kmax * (settings.kmax + 1) // 2))

    def add(self, block: Block) -> None:
        for row, start, stop in block.valid_runs():
            signal = block.data[row, start:stop]
            add_steps(signal, block.offset + start, block.owned - start, self.reach, self._sums[row])

    def finish(self) -> Findings:
        steps = np.arange(1, self.reach + 1)
        count, heights = self._sums.transpose(1, 0, 2)
        mean_height = heights / np.where(count >= _MIN_STEPS, count, np.nan)
        # Higuchi's normalisation, less a factor that all steps share.
        length = np.add.reduceat(mean_height, steps * (steps - 1) // 2, axis=1) / steps**3
        why = f"needs {(_MIN_STEPS + 1) * self.reach} samples without a gap"
        return Findings([Value("higuchi_fd", -log_log_slope(steps, length), why)])


@compiled
def add_steps(signal: np.ndarray, offset: int, owned: int, kmax: int, sums: np.ndarray) -> None:
    """Add the steps of a gapless signal that begins `offset` samples into its bout."""
    lanes = np.empty(kmax + 256)
    for k in range(1, kmax + 1):
        steps = min(owned, len(signal) - k)
        if steps <= 0:
            break
        # Rows as wide as a multiple of k keep each start in its own lanes, so the loop is vectorised.
        width = k * (256 // k + 1)
        lanes[:width] = 0
        # Four rows at a time spare most loads and stores of the lanes.
        whole = steps - steps % (4 * width)
        for row in range(0, whole, 4 * width):
            a, b, c, d = signal[row:], signal[row + width :], signal[row + 2 * width :], signal[row + 3 * width :]
            next_a, next_b, next_c, next_d = a[k:], b[k:], c[k:], d[k:]
            for lane in range(width):
                first = abs(next_a[lane] - a[lane]) + abs(next_b[lane] - b[lane])
                lanes[lane] += first + abs(next_c[lane] - c[lane]) + abs(next_d[lane] - d[lane])
        for row in range(whole, steps, width):
            before, after = signal[row : min(row + width, steps)], signal[row + k :]
            for lane in range(len(before)):
                lanes[lane] += abs(after[lane] - before[lane])
        for start in range(k):
            place = k * (k - 1) // 2 + (offset + start) % k
            sums[0, place] += (steps - start + k - 1) // k
            height = 0.0
            for lane in range(start, width, k):
                height += lanes[lane]
            sums[1, place] += height
