paper: Armonaite et al.
reference: Local neurodynamics as a signature of cortical areas, Cereb. Cortex
format_version: 1
claims:
  - id: armonaite-hfd-order-M1
    statement: In M1, the fractal dimension falls from wake through REM and N2 to N3.
    place: Results, table 2
    kind: order
    published: W > REM > N2 > N3
    test: Wilcoxon test
    threshold: 0.08
    measure: state_order
    arguments: {area: M1, descending: [W, REM, N2, N3]}
    note: The abstract says P < 0.001; table 2 has P up to 0.02 and counts P ≤ 0.08 as significant.
  - id: armonaite-hfd-order-S1
    statement: In S1, the fractal dimension falls from wake through REM and N2 to N3.
    place: Results, table 2
    kind: order
    published: W > REM > N2 > N3
    test: Wilcoxon test
    threshold: 0.08
    measure: state_order
    arguments: {area: S1, descending: [W, REM, N2, N3]}
    note: The abstract says P < 0.001; table 2 has P up to 0.02 and counts P ≤ 0.08 as significant.
