"""Each kind of work beside its peer, on one core and in CPU time, with a check that the answers agree.

Run as `python benchmarks/speed.py [mean_field] [higuchi] [dfa] [plv]`; by default all, in about two minutes.
"""

import sys

from _measure import Row, pin_to_one_core, verdict


def main(names):
    pin_to_one_core()
    from _analyses import dfa, higuchi, plv
    from _mean_field import mean_field

    benchmarks = {work.__name__: work for work in (mean_field, higuchi, dfa, plv)}
    if unknown := set(names) - set(benchmarks):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(benchmarks)}.")
    holds = True
    for name in names or benchmarks:
        rows = benchmarks[name]()
        for row in [rows] if isinstance(rows, Row) else rows:
            speed = f"{row.work}: {row.ratio:,.1f} times as fast as {row.peer} (wanted: {row.wanted:g})"
            holds &= verdict(speed, row.ratio >= row.wanted) & verdict(f"    {row.agreement}", row.agrees)
    return holds


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
