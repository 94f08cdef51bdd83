paper: Armonaite et al.
reference: Local neurodynamics as a signature of cortical areas, Cereb. Cortex
format_version: 1
claims:
  - id: armonaite-hfd-order-M1
    statement: In M1, the fractal dimension falls from wake through REM and N2 to N3.
    place: Results, table 2
    figure: armonaite-dimension
    kind: order
    published: W > REM > N2 > N3
    test: Wilcoxon test
    threshold: 0.08
    measure: state_order
    arguments: {area: M1, descending: [W, REM, N2, N3]}
    note: "The abstract says P < 0.001; table 2 has P up to 0.02 and counts P ≤ 0.08 as significant."
  - id: armonaite-hfd-order-S1
    statement: In S1, the fractal dimension falls from wake through REM and N2 to N3.
    place: Results, table 2
    figure: armonaite-dimension
    kind: order
    published: W > REM > N2 > N3
    test: Wilcoxon test
    threshold: 0.08
    measure: state_order
    arguments: {area: S1, descending: [W, REM, N2, N3]}
    note: "The abstract says P < 0.001; table 2 has P up to 0.02 and counts P ≤ 0.08 as significant."
  - id: armonaite-abstract-states-M1
    statement: In M1, each step of the fractal dimension from wake to N3 has P < 0.001.
    place: Abstract
    figure: armonaite-table-2
    kind: order
    published: W > REM > N2 > N3
    test: Wilcoxon test
    threshold: 0.001
    measure: between_states
    arguments: {areas: [M1], pairs: [[W, REM], [REM, N2], [N2, N3]], features: [higuchi_fd]}
    note: "With 13 subjects in REM or fewer, the paper's own test cannot give less than 0.0015."
  - id: armonaite-abstract-states-S1
    statement: In S1, each step of the fractal dimension from wake to N3 has P < 0.001.
    place: Abstract
    figure: armonaite-table-2
    kind: order
    published: W > REM > N2 > N3
    test: Wilcoxon test
    threshold: 0.001
    measure: between_states
    arguments: {areas: [S1], pairs: [[W, REM], [REM, N2], [N2, N3]], features: [higuchi_fd]}
    note: "With 13 subjects in REM or fewer, the paper's own test cannot give less than 0.0015."
  - id: armonaite-hfd-A1-W-N2-N3
    statement: In A1, the fractal dimension falls from wake through N2 to N3.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: W > N2 > N3
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [A1], pairs: [[W, N2], [N2, N3]], features: [higuchi_fd]}
  - id: armonaite-hfd-A1-REM-N2
    statement: In A1, the fractal dimension is higher in REM than in N2.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: REM > N2
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [A1], pairs: [[REM, N2]], features: [higuchi_fd]}
    note: "The paper's own table 2 has P = 0.21 here, and 0.01 for REM against N3."
  - id: armonaite-abstract-areas-W
    statement: In wake, the fractal dimension falls from M1 through S1 to A1, with P < 0.05.
    place: Abstract
    figure: armonaite-table-1
    kind: order
    published: M1 > S1 > A1
    test: Wilcoxon test (Fisher for A1)
    threshold: 0.05
    measure: between_areas
    arguments: {state: W, pairs: [[M1, S1], [S1, A1]], features: [higuchi_fd]}
    note: "The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-abstract-areas-REM
    statement: In REM, the fractal dimension falls from M1 through S1 to A1, with P < 0.05.
    place: Abstract
    figure: armonaite-table-1
    kind: order
    published: M1 > S1 > A1
    test: Wilcoxon test (Fisher for A1)
    threshold: 0.05
    measure: between_areas
    arguments: {state: REM, pairs: [[M1, S1], [S1, A1]], features: [higuchi_fd]}
    note: "The paper's own table 1 has P = 0.10 for S1 against A1. The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-abstract-areas-N2
    statement: In N2, the fractal dimension falls from M1 through S1 to A1, with P < 0.05.
    place: Abstract
    figure: armonaite-table-1
    kind: order
    published: M1 > S1 > A1
    test: Wilcoxon test (Fisher for A1)
    threshold: 0.05
    measure: between_areas
    arguments: {state: N2, pairs: [[M1, S1], [S1, A1]], features: [higuchi_fd]}
    note: "The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-abstract-areas-N3
    statement: In N3, the fractal dimension falls from M1 through S1 to A1, with P < 0.05.
    place: Abstract
    figure: armonaite-table-1
    kind: order
    published: M1 > S1 > A1
    test: Wilcoxon test (Fisher for A1)
    threshold: 0.05
    measure: between_areas
    arguments: {state: N3, pairs: [[M1, S1], [S1, A1]], features: [higuchi_fd]}
    note: "The paper's own table 1 has P = 0.07 for M1 against S1. The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-mean-hfd-W
    statement: In wake, the mean fractal dimension over subjects falls from M1 through S1 to A1.
    place: Abstract, figure 3
    figure: armonaite-dimension
    kind: order
    published: M1 > S1 > A1
    measure: mean_order
    arguments: {state: W, descending: [M1, S1, A1]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-mean-hfd-REM
    statement: In REM, the mean fractal dimension over subjects falls from M1 through S1 to A1.
    place: Abstract, figure 3
    figure: armonaite-dimension
    kind: order
    published: M1 > S1 > A1
    measure: mean_order
    arguments: {state: REM, descending: [M1, S1, A1]}
  - id: armonaite-mean-hfd-N2
    statement: In N2, the mean fractal dimension over subjects falls from M1 through S1 to A1.
    place: Abstract, figure 3
    figure: armonaite-dimension
    kind: order
    published: M1 > S1 > A1
    measure: mean_order
    arguments: {state: N2, descending: [M1, S1, A1]}
  - id: armonaite-mean-hfd-N3
    statement: In N3, the mean fractal dimension over subjects falls from M1 through S1 to A1.
    place: Abstract, figure 3
    figure: armonaite-dimension
    kind: order
    published: M1 > S1 > A1
    measure: mean_order
    arguments: {state: N3, descending: [M1, S1, A1]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-hfd-M1-S1-W
    statement: In wake, a subject's fractal dimension is higher in M1 than in S1.
    place: Results, figure 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[M1, S1]], features: [higuchi_fd]}
    note: "The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-hfd-M1-S1-REM
    statement: In REM, a subject's fractal dimension is higher in M1 than in S1.
    place: Results, figure 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: REM, pairs: [[M1, S1]], features: [higuchi_fd]}
    note: "The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-hfd-M1-S1-N2
    statement: In N2, a subject's fractal dimension is higher in M1 than in S1.
    place: Results, figure 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N2, pairs: [[M1, S1]], features: [higuchi_fd]}
    note: "The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-hfd-M1-S1-N3
    statement: In N3, a subject's fractal dimension is higher in M1 than in S1.
    place: Results, figure 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[M1, S1]], features: [higuchi_fd]}
    note: "The paper does not name its channels. On the atlas, the nearest pair in each state, the most central channels and the mean of all channels were tried too; the report has their tests of M1 against S1."
  - id: armonaite-hfd-S1-A1-W
    statement: In wake, a subject's fractal dimension is higher in S1 than in A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: S1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[S1, A1]], features: [higuchi_fd]}
  - id: armonaite-hfd-S1-A1-N2
    statement: In N2, a subject's fractal dimension is higher in S1 than in A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: S1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N2, pairs: [[S1, A1]], features: [higuchi_fd]}
  - id: armonaite-hfd-S1-A1-N3
    statement: In N3, a subject's fractal dimension is higher in S1 than in A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: S1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[S1, A1]], features: [higuchi_fd]}
  - id: armonaite-hfd-M1-A1-W
    statement: In wake, a subject's fractal dimension is higher in M1 than in A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: M1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[M1, A1]], features: [higuchi_fd]}
  - id: armonaite-hfd-M1-A1-N2
    statement: In N2, a subject's fractal dimension is higher in M1 than in A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: M1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N2, pairs: [[M1, A1]], features: [higuchi_fd]}
  - id: armonaite-hfd-A1-REM
    statement: In REM, the fractal dimension of A1 differs from neither S1's nor M1's.
    place: Results, table 1
    figure: armonaite-table-1
    kind: no_difference
    published: P = 0.10 and 0.21
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: REM, pairs: [[S1, A1], [M1, A1]], features: [higuchi_fd], no_difference: true}
  - id: armonaite-hfd-M1-A1-N3
    statement: In N3, the fractal dimensions of M1 and A1 do not differ significantly.
    place: Results, table 1
    figure: armonaite-table-1
    kind: no_difference
    published: P = 0.57
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[M1, A1]], features: [higuchi_fd], no_difference: true}
  - id: armonaite-hfd-M1-A1-N3-subjects
    statement: In N3, four of six subjects have a higher fractal dimension in M1 than in A1.
    place: Results
    figure: armonaite-table-1
    kind: count
    published: 4
    measure: subjects_above
    arguments: {state: N3, higher: M1, lower: A1}
  - id: armonaite-subjects-M1-W
    statement: In wake, 16 subjects have M1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 16
    measure: subject_count
    arguments: {state: W, areas: [M1], also_asleep: true}
    note: "Counted among those who were also recorded asleep. The P values of table 1 in wake fit all who were recorded awake."
  - id: armonaite-subjects-S1-W
    statement: In wake, 14 subjects have S1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 14
    measure: subject_count
    arguments: {state: W, areas: [S1], also_asleep: true}
    note: "Counted among those who were also recorded asleep. The P values of table 1 in wake fit all who were recorded awake."
  - id: armonaite-subjects-A1-W
    statement: In wake, 6 subjects have A1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 6
    measure: subject_count
    arguments: {state: W, areas: [A1], also_asleep: true}
    note: "Counted among those who were also recorded asleep. The P values of table 1 in wake fit all who were recorded awake."
  - id: armonaite-subjects-M1-REM
    statement: In REM, 13 subjects have M1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 13
    measure: subject_count
    arguments: {state: REM, areas: [M1]}
  - id: armonaite-subjects-S1-REM
    statement: In REM, 11 subjects have S1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 11
    measure: subject_count
    arguments: {state: REM, areas: [S1]}
  - id: armonaite-subjects-A1-REM
    statement: In REM, 5 subjects have A1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 5
    measure: subject_count
    arguments: {state: REM, areas: [A1]}
  - id: armonaite-subjects-M1-N2
    statement: In N2, 16 subjects have M1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 16
    measure: subject_count
    arguments: {state: N2, areas: [M1]}
  - id: armonaite-subjects-S1-N2
    statement: In N2, 14 subjects have S1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 14
    measure: subject_count
    arguments: {state: N2, areas: [S1]}
  - id: armonaite-subjects-A1-N2
    statement: In N2, 6 subjects have A1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 6
    measure: subject_count
    arguments: {state: N2, areas: [A1]}
  - id: armonaite-subjects-M1-N3
    statement: In N3, 16 subjects have M1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 16
    measure: subject_count
    arguments: {state: N3, areas: [M1]}
  - id: armonaite-subjects-S1-N3
    statement: In N3, 14 subjects have S1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 14
    measure: subject_count
    arguments: {state: N3, areas: [S1]}
  - id: armonaite-subjects-A1-N3
    statement: In N3, 6 subjects have A1 and a second area.
    place: Methods, figures 1 and 2
    figure: armonaite-channels
    kind: count
    published: 6
    measure: subject_count
    arguments: {state: N3, areas: [A1]}
  - id: armonaite-pairs-S1-M1-REM
    statement: In REM, 11 subjects have both S1 and M1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 11
    measure: subject_count
    arguments: {state: REM, areas: [S1, M1]}
  - id: armonaite-pairs-A1-S1-REM
    statement: In REM, 3 subjects have both A1 and S1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 3
    measure: subject_count
    arguments: {state: REM, areas: [A1, S1]}
  - id: armonaite-pairs-A1-M1-REM
    statement: In REM, 5 subjects have both A1 and M1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 5
    measure: subject_count
    arguments: {state: REM, areas: [A1, M1]}
  - id: armonaite-pairs-S1-M1-N2
    statement: In N2, 14 subjects have both S1 and M1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 14
    measure: subject_count
    arguments: {state: N2, areas: [S1, M1]}
  - id: armonaite-pairs-A1-S1-N2
    statement: In N2, 4 subjects have both A1 and S1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 4
    measure: subject_count
    arguments: {state: N2, areas: [A1, S1]}
  - id: armonaite-pairs-A1-M1-N2
    statement: In N2, 6 subjects have both A1 and M1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 6
    measure: subject_count
    arguments: {state: N2, areas: [A1, M1]}
  - id: armonaite-pairs-S1-M1-N3
    statement: In N3, 14 subjects have both S1 and M1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 14
    measure: subject_count
    arguments: {state: N3, areas: [S1, M1]}
  - id: armonaite-pairs-A1-S1-N3
    statement: In N3, 4 subjects have both A1 and S1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 4
    measure: subject_count
    arguments: {state: N3, areas: [A1, S1]}
  - id: armonaite-pairs-A1-M1-N3
    statement: In N3, 6 subjects have both A1 and M1.
    place: Results
    figure: armonaite-channels
    kind: count
    published: 6
    measure: subject_count
    arguments: {state: N3, areas: [A1, M1]}
  - id: armonaite-power-S1-M1-W
    statement: In wake, S1 has more alpha power than M1.
    place: Results, figures 3 and 4, table 1
    figure: armonaite-pairs
    kind: order
    published: S1 > M1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[S1, M1]], features: [alpha]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-M1-S1-W
    statement: In wake, M1 has more high beta, low gamma and high gamma power than S1.
    place: Results, figures 3 and 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[M1, S1]], features: [high_beta, low_gamma, high_gamma]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-M1-S1-REM
    statement: In REM, M1 has more low beta, high beta and low gamma power than S1.
    place: Results, figures 3 and 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: REM, pairs: [[M1, S1]], features: [low_beta, high_beta, low_gamma]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-M1-S1-N2
    statement: In N2, M1 has more alpha power than S1.
    place: Results, figures 3 and 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N2, pairs: [[M1, S1]], features: [alpha]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-M1-S1-N3
    statement: In N3, M1 has more theta and alpha power than S1.
    place: Results, figures 3 and 4, table 1
    figure: armonaite-pairs
    kind: order
    published: M1 > S1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[M1, S1]], features: [theta, alpha]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-S1-M1-N3
    statement: In N3, S1 has more delta power than M1.
    place: Results, figures 3 and 4, table 1
    figure: armonaite-pairs
    kind: order
    published: S1 > M1
    test: Wilcoxon test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[S1, M1]], features: [delta]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-A1-S1-W
    statement: In wake, A1 has more delta power than S1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: A1 > S1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[A1, S1]], features: [delta]}
  - id: armonaite-power-A1-M1-W
    statement: In wake, A1 has more delta power than M1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: A1 > M1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[A1, M1]], features: [delta]}
  - id: armonaite-power-S1-A1-W
    statement: In wake, S1 has more low beta power than A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: S1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[S1, A1]], features: [low_beta]}
  - id: armonaite-power-M1-A1-W
    statement: In wake, M1 has more low beta power than A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: M1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: W, pairs: [[M1, A1]], features: [low_beta]}
  - id: armonaite-power-M1-A1-REM
    statement: In REM, M1 has more theta, low beta, high beta, low gamma and high gamma power than A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: M1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: REM, pairs: [[M1, A1]], features: [theta, low_beta, high_beta, low_gamma, high_gamma]}
  - id: armonaite-power-A1-S1-N2
    statement: In N2, A1 has more delta power than S1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: A1 > S1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N2, pairs: [[A1, S1]], features: [delta]}
  - id: armonaite-power-S1-A1-N2
    statement: In N2, S1 has more alpha, low beta, high beta, low gamma and high gamma power than A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: S1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N2, pairs: [[S1, A1]], features: [alpha, low_beta, high_beta, low_gamma, high_gamma]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-M1-A1-N2
    statement: In N2, M1 has more low beta power than A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: M1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N2, pairs: [[M1, A1]], features: [low_beta]}
  - id: armonaite-power-A1-M1-N3
    statement: In N3, A1 has more delta power than M1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: A1 > M1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[A1, M1]], features: [delta]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-M1-A1-N3
    statement: In N3, M1 has more theta, alpha and low beta power than A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: M1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[M1, A1]], features: [theta, alpha, low_beta]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-S1-A1-N3
    statement: In N3, S1 has more low beta, high beta and low gamma power than A1.
    place: Results, table 1
    figure: armonaite-table-1
    kind: order
    published: S1 > A1
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_areas
    arguments: {state: N3, pairs: [[S1, A1]], features: [low_beta, high_beta, low_gamma]}
  - id: armonaite-power-M1-W-N2
    statement: In M1, low beta, high beta, low gamma and high gamma power is higher in wake than in N2.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: W > N2
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [M1], pairs: [[W, N2]], features: [low_beta, high_beta, low_gamma, high_gamma]}
  - id: armonaite-power-M1-W-REM
    statement: In M1, low beta power is higher in wake than in REM.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: W > REM
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [M1], pairs: [[W, REM]], features: [low_beta]}
  - id: armonaite-power-M1-delta
    statement: In M1, delta power is higher in REM than in wake, in N2 than in wake and in N3 than in wake.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: REM > W, N2 > W, N3 > W
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [M1], pairs: [[REM, W], [N2, W], [N3, W]], features: [delta]}
  - id: armonaite-power-M1-REM-N2
    statement: In M1, theta, alpha, low beta, high beta, low gamma and high gamma power is higher in REM than in N2.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: REM > N2
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [M1], pairs: [[REM, N2]], features: [theta, alpha, low_beta, high_beta, low_gamma, high_gamma]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-S1-W-N2
    statement: In S1, theta, alpha, low beta, high beta, low gamma and high gamma power is higher in wake than in N2.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: W > N2
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [S1], pairs: [[W, N2]], features: [theta, alpha, low_beta, high_beta, low_gamma, high_gamma]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-S1-W-REM
    statement: In S1, alpha and low beta power is higher in wake than in REM.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: W > REM
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [S1], pairs: [[W, REM]], features: [alpha, low_beta]}
  - id: armonaite-power-S1-delta
    statement: In S1, delta power is higher in REM than in wake, in N2 than in wake and in N3 than in wake.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: REM > W, N2 > W, N3 > W
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [S1], pairs: [[REM, W], [N2, W], [N3, W]], features: [delta]}
  - id: armonaite-power-S1-REM-N2
    statement: In S1, theta, alpha, low beta, high beta, low gamma and high gamma power is higher in REM than in N2.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: REM > N2
    test: Wilcoxon test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [S1], pairs: [[REM, N2]], features: [theta, alpha, low_beta, high_beta, low_gamma, high_gamma]}
  - id: armonaite-power-A1-delta
    statement: In A1, delta power is higher in N3 than in N2, in N2 than in wake and in N3 than in REM.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: N3 > N2, N2 > W, N3 > REM
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [A1], pairs: [[N3, N2], [N2, W], [N3, REM]], features: [delta]}
  - id: armonaite-power-A1-W-N2
    statement: In A1, theta, alpha, low beta, high beta, low gamma and high gamma power is higher in wake than in N2.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: W > N2
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [A1], pairs: [[W, N2]], features: [theta, alpha, low_beta, high_beta, low_gamma, high_gamma]}
    note: "The paper does not name its channels, so ours may differ. Only its stated rule was tried for this claim."
  - id: armonaite-power-A1-W-N3
    statement: In A1, theta, alpha, low beta, high beta, low gamma and high gamma power is higher in wake than in N3.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: W > N3
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [A1], pairs: [[W, N3]], features: [theta, alpha, low_beta, high_beta, low_gamma, high_gamma]}
  - id: armonaite-power-A1-N2-N3
    statement: In A1, low beta, high beta, low gamma and high gamma power is higher in N2 than in N3.
    place: Results, table 2
    figure: armonaite-table-2
    kind: order
    published: N2 > N3
    test: the paper's Fisher test
    threshold: 0.08
    measure: between_states
    arguments: {areas: [A1], pairs: [[N2, N3]], features: [low_beta, high_beta, low_gamma, high_gamma]}
# The P values of tables 1 and 2: the seven bands, then the fractal dimension. 0.00 stands for less than 0.005.
printed_p:
  W:
    S1-M1: [0.26, 0.50, 0.03, 0.26, 0.03, 0.01, 0.04, 0.00]
    A1-S1: [0.00, 0.99, 0.57, 0.08, 0.57, 0.57, 0.99, 0.00]
    A1-M1: [0.00, 0.35, 0.35, 0.06, 0.35, 0.35, 0.99, 0.00]
  REM:
    S1-M1: [0.11, 0.42, 0.18, 0.05, 0.01, 0.01, 0.13, 0.02]
    A1-S1: [0.99, 0.10, 0.99, 0.10, 0.10, 0.10, 0.10, 0.10]
    A1-M1: [0.21, 0.01, 0.99, 0.01, 0.01, 0.01, 0.01, 0.21]
  N2:
    S1-M1: [0.33, 0.83, 0.07, 0.25, 0.20, 0.08, 0.11, 0.02]
    A1-S1: [0.03, 0.49, 0.03, 0.03, 0.03, 0.03, 0.03, 0.03]
    A1-M1: [0.57, 0.57, 0.57, 0.08, 0.57, 0.57, 0.99, 0.08]
  N3:
    S1-M1: [0.06, 0.06, 0.03, 0.30, 0.27, 0.22, 0.27, 0.07]
    A1-S1: [0.99, 0.99, 0.49, 0.03, 0.03, 0.03, 0.49, 0.03]
    A1-M1: [0.08, 0.08, 0.08, 0.08, 0.57, 0.57, 0.99, 0.57]
  M1:
    W-N2: [0.00, 0.08, 0.15, 0.00, 0.00, 0.00, 0.01, 0.00]
    W-N3: [0.00, 0.06, 0.01, 0.00, 0.00, 0.00, 0.00, 0.00]
    W-REM: [0.02, 0.25, 0.12, 0.03, 0.10, 0.12, 0.12, 0.00]
    N2-N3: [0.00, 0.18, 0.01, 0.00, 0.00, 0.00, 0.00, 0.00]
    REM-N2: [0.00, 0.00, 0.04, 0.00, 0.00, 0.00, 0.00, 0.00]
    REM-N3: [0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00]
  S1:
    W-N2: [0.00, 0.04, 0.00, 0.01, 0.01, 0.01, 0.03, 0.00]
    W-N3: [0.00, 0.00, 0.00, 0.00, 0.01, 0.00, 0.01, 0.00]
    W-REM: [0.01, 0.13, 0.01, 0.06, 0.09, 0.53, 0.29, 0.01]
    N2-N3: [0.00, 0.00, 0.00, 0.00, 0.02, 0.01, 0.00, 0.00]
    REM-N2: [0.00, 0.01, 0.01, 0.03, 0.03, 0.02, 0.02, 0.02]
    REM-N3: [0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00]
  A1:
    W-N2: [0.00, 0.08, 0.00, 0.00, 0.00, 0.08, 0.08, 0.00]
    W-N3: [0.00, 0.08, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00]
    W-REM: [0.99, 0.99, 0.21, 0.21, 0.99, 0.99, 0.99, 0.21]
    N2-N3: [0.08, 0.57, 0.57, 0.08, 0.08, 0.08, 0.08, 0.08]
    REM-N2: [0.21, 0.99, 0.21, 0.21, 0.21, 0.21, 0.21, 0.21]
    REM-N3: [0.01, 0.21, 0.01, 0.01, 0.01, 0.01, 0.01, 0.01]
