paper: Tenti et al. 2025
reference: Front. Comput. Neurosci. 19:1618191
format_version: 1
claims:
  - id: tenti-dfa-order
    statement: The DFA exponent rises from wake through REM and N2 to N3.
    place: Section 3.3.1, figure 9
    kind: order
    published: N3 > N2 > REM > W
    test: paired Wilcoxon test over patients
    threshold: 0.05
    measure: state_order
    arguments: {metric: dfa, descending: [N3, N2, REM, W]}
    note: The paper does not test this order over the whole brain, so the test is this project's.
    figure: tenti_dfa_patients
  - id: tenti-dfa-channels
    statement: 5,720 epochs of single channels are analysed.
    place: Section 3.3
    kind: count
    published: 5720
    measure: channel_count
    figure: tenti_dfa_brain
  - id: tenti-dfa-patient-9-W
    statement: Channel 1 of patient 9 has a DFA exponent of 0.61 in wake.
    place: Figure 8
    kind: value
    published: 0.61
    measure: example_channel
    arguments: {state: W}
    figure: tenti_dfa_curves
    note: The paper does not name the channel. This is the first of the patient's channels that is read. On the atlas,
      all four states come out 0.03 to 0.05 above the paper's.
  - id: tenti-dfa-patient-9-REM
    statement: Channel 1 of patient 9 has a DFA exponent of 0.84 in REM.
    place: Figure 8
    kind: value
    published: 0.84
    measure: example_channel
    arguments: {state: REM}
    figure: tenti_dfa_curves
    note: The paper does not name the channel. This is the first of the patient's channels that is read. On the atlas,
      all four states come out 0.03 to 0.05 above the paper's.
  - id: tenti-dfa-patient-9-N2
    statement: Channel 1 of patient 9 has a DFA exponent of 0.96 in N2.
    place: Figure 8
    kind: value
    published: 0.96
    measure: example_channel
    arguments: {state: N2}
    figure: tenti_dfa_curves
    note: The paper does not name the channel. This is the first of the patient's channels that is read. On the atlas,
      all four states come out 0.03 to 0.05 above the paper's.
  - id: tenti-dfa-patient-9-N3
    statement: Channel 1 of patient 9 has a DFA exponent of 1.13 in N3.
    place: Figure 8
    kind: value
    published: 1.13
    measure: example_channel
    arguments: {state: N3}
    figure: tenti_dfa_curves
    note: The paper does not name the channel. This is the first of the patient's channels that is read. On the atlas,
      all four states come out 0.03 to 0.05 above the paper's.
  - id: tenti-dfa-scales
    statement: The states' slopes differ most between 0.04 and 2.5 s.
    place: Section 3.3, figures 8 and 9
    kind: order
    published: intermediate > short, long
    measure: range_of_scales
    figure: tenti_dfa_curves
    note: Short is taken as 0.02–0.04 s, and long as 2.5–15 s.
  - id: tenti-dfa-slope-W
    statement: The grand-average curve of wake has a slope between 0.8 and 1.
    place: Section 3.3.1, figure 9
    kind: order
    published: 0.8 < α < 1
    measure: grand_slope
    arguments: {state: W, low: 0.8, high: 1}
    figure: tenti_dfa_curves
  - id: tenti-dfa-slope-REM
    statement: The grand-average curve of REM has a slope between 0.8 and 1.
    place: Section 3.3.1, figure 9
    kind: order
    published: 0.8 < α < 1
    measure: grand_slope
    arguments: {state: REM, low: 0.8, high: 1}
    figure: tenti_dfa_curves
    note: Averaging z-scored channels was tried too.
  - id: tenti-dfa-slope-N2
    statement: The grand-average curve of N2 has a slope above 1.
    place: Section 3.3.1, figure 9
    kind: order
    published: α > 1
    measure: grand_slope
    arguments: {state: N2, low: 1}
    figure: tenti_dfa_curves
  - id: tenti-dfa-slope-N3
    statement: The grand-average curve of N3 has a slope above 1.
    place: Section 3.3.1, figure 9
    kind: order
    published: α > 1
    measure: grand_slope
    arguments: {state: N3, low: 1}
    figure: tenti_dfa_curves
  - id: tenti-dfa-slope-ranking
    statement: The grand-average curve is steepest in N3, then N2, REM and wake.
    place: Section 3.3.1, figure 9
    kind: order
    published: N3 > N2 > REM > W
    measure: grand_order
    figure: tenti_dfa_curves
  - id: tenti-dfa-near-half
    statement: Only in wake do channels have exponents near 0.5.
    place: Section 3.3.2, figure 10
    kind: order
    published: wake only
    measure: near_white_noise
    arguments: {below: 0.6}
    figure: tenti_dfa_brain
    note: Near is taken as below 0.6.
  - id: tenti-dfa-rise-temporal
    statement: In the temporal lobe, the exponent rises from wake through REM and N2 to N3.
    place: Section 3.3.2, figure 11
    kind: order
    published: N3 > N2 > REM > W
    measure: lobe_order
    arguments: {lobe: Temporal}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-wake-rem-temporal
    statement: In the temporal lobe, the exponent is higher in REM than in wake.
    place: Section 3.3.2, table 2
    kind: order
    published: REM > W
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Temporal, states: W vs REM}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-n2-n3-temporal
    statement: In the temporal lobe, the exponent is higher in N3 than in N2.
    place: Section 3.3.2, table 2
    kind: order
    published: N3 > N2
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Temporal, states: N2 vs N3}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-rise-frontal-medial
    statement: In the frontal medial lobe, the exponent rises from wake through REM and N2 to N3.
    place: Section 3.3.2, figure 11
    kind: order
    published: N3 > N2 > REM > W
    measure: lobe_order
    arguments: {lobe: Frontal medial}
    figure: tenti_dfa_lobes
    note: Which frontal regions are medial is an assumption.
  - id: tenti-dfa-wake-rem-frontal-medial
    statement: In the frontal medial lobe, the exponent is higher in REM than in wake.
    place: Section 3.3.2, table 2
    kind: order
    published: REM > W
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Frontal medial, states: W vs REM}
    figure: tenti_dfa_lobes
    note: Which frontal regions are medial is an assumption.
  - id: tenti-dfa-n2-n3-frontal-medial
    statement: In the frontal medial lobe, the exponent is higher in N3 than in N2.
    place: Section 3.3.2, table 2
    kind: order
    published: N3 > N2
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Frontal medial, states: N2 vs N3}
    figure: tenti_dfa_lobes
    note: Which frontal regions are medial is an assumption.
  - id: tenti-dfa-rise-frontal-lateral
    statement: In the frontal lateral lobe, the exponent rises from wake through REM and N2 to N3.
    place: Section 3.3.2, figure 11
    kind: order
    published: N3 > N2 > REM > W
    measure: lobe_order
    arguments: {lobe: Frontal lateral}
    figure: tenti_dfa_lobes
    note: Which frontal regions are medial is an assumption.
  - id: tenti-dfa-wake-rem-frontal-lateral
    statement: In the frontal lateral lobe, the exponent is higher in REM than in wake.
    place: Section 3.3.2, table 2
    kind: order
    published: REM > W
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Frontal lateral, states: W vs REM}
    figure: tenti_dfa_lobes
    note: Which frontal regions are medial is an assumption.
  - id: tenti-dfa-n2-n3-frontal-lateral
    statement: In the frontal lateral lobe, the exponent is higher in N3 than in N2.
    place: Section 3.3.2, table 2
    kind: order
    published: N3 > N2
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Frontal lateral, states: N2 vs N3}
    figure: tenti_dfa_lobes
    note: Which frontal regions are medial is an assumption.
  - id: tenti-dfa-rise-insula
    statement: In the insula, the exponent rises from wake through REM and N2 to N3.
    place: Section 3.3.2, figure 11
    kind: order
    published: N3 > N2 > REM > W
    measure: lobe_order
    arguments: {lobe: Insula}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-wake-rem-insula
    statement: In the insula, wake and REM do not differ.
    place: Section 3.3.2, table 2
    kind: no_difference
    published: n.s.
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Insula, states: W vs REM}
    figure: tenti_dfa_lobes
    note: The paired test within patients was tried too, and on the atlas also finds a difference.
  - id: tenti-dfa-n2-n3-insula
    statement: In the insula, the exponent is higher in N3 than in N2.
    place: Section 3.3.2, table 2
    kind: order
    published: N3 > N2
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Insula, states: N2 vs N3}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-rise-occipital
    statement: In the occipital lobe, the exponent rises from wake through REM and N2 to N3.
    place: Section 3.3.2, figure 11
    kind: order
    published: N3 > N2 > REM > W
    measure: lobe_order
    arguments: {lobe: Occipital}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-wake-rem-occipital
    statement: In the occipital lobe, the exponent is higher in REM than in wake.
    place: Section 3.3.2, table 2
    kind: order
    published: REM > W
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Occipital, states: W vs REM}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-n2-n3-occipital
    statement: In the occipital lobe, the exponent is higher in N3 than in N2.
    place: Section 3.3.2, table 2
    kind: order
    published: N3 > N2
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Occipital, states: N2 vs N3}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-rise-parietal
    statement: In the parietal lobe, the exponent rises from wake through REM and N2 to N3.
    place: Section 3.3.2, figure 11
    kind: order
    published: N3 > N2 > REM > W
    measure: lobe_order
    arguments: {lobe: Parietal}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-wake-rem-parietal
    statement: In the parietal lobe, the exponent is higher in REM than in wake.
    place: Section 3.3.2, table 2
    kind: order
    published: REM > W
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Parietal, states: W vs REM}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-n2-n3-parietal
    statement: In the parietal lobe, the exponent is higher in N3 than in N2.
    place: Section 3.3.2, table 2
    kind: order
    published: N3 > N2
    test: Mann–Whitney test over channels with Benjamini–Hochberg
    threshold: 0.05
    measure: lobe_test
    arguments: {lobe: Parietal, states: N2 vs N3}
    figure: tenti_dfa_lobes
  - id: tenti-dfa-nrem-contrast
    statement: In most lobes, N2 and N3 differ more significantly than wake and REM.
    place: Section 3.3.2, table 2
    kind: order
    published: most lobes
    measure: nrem_differs_more
    figure: tenti_dfa_lobes
  - id: tenti-dfa-strongest-lobes
    statement: N2 and N3 differ most significantly in the temporal and frontal lateral lobes.
    place: Section 3.3.2, table 2
    kind: order
    published: the two highest
    measure: strongest_lobes
    arguments: {lobes: [Temporal, Frontal lateral]}
    figure: tenti_dfa_lobes
    note: Significance also grows with a lobe's number of channels.
  - id: tenti-dfa-most-variable
    statement: The exponent varies most in the precentral and postcentral gyri.
    place: Section 3.3.2, figure 12
    kind: order
    published: ranks 1 and 2
    measure: region_rank
    arguments: {regions: [Precentral gyrus, Postcentral gyrus (including medial segment)], ranks: [1, 2]}
    figure: tenti_dfa_regions
    note: The paper's “mean standard deviation across the four states” is read as the mean of the SDs within states.
      Two other readings are given. On the atlas, the SD of the states' means comes nearest to the paper's ranking.
  - id: tenti-dfa-cuneus
    statement: The cuneus is the next most variable region.
    place: Section 3.3.2, figure 12
    kind: order
    published: rank 3
    measure: region_rank
    arguments: {regions: [Cuneus], ranks: [3]}
    figure: tenti_dfa_regions
    note: The paper's “mean standard deviation across the four states” is read as the mean of the SDs within states.
      Two other readings are given. On the atlas, the SD of the states' means comes nearest to the paper's ranking.
  - id: tenti-dfa-least-variable
    statement: The exponent varies least in the hippocampus.
    place: Section 3.3.2, figure 12
    kind: order
    published: last rank
    measure: region_rank
    arguments: {regions: [Hippocampus], ranks: [-1]}
    figure: tenti_dfa_regions
    note: The paper's “mean standard deviation across the four states” is read as the mean of the SDs within states.
      Two other readings are given. On the atlas, the SD of the states' means comes nearest to the paper's ranking.
  - id: tenti-dfa-hippocampus-rem
    statement: In the hippocampus, the exponent is higher in REM than in N2 and N3.
    place: Caption of figure 12
    kind: order
    published: REM > N2, N3
    measure: rem_above_nrem
    arguments: {region: Hippocampus}
    figure: tenti_dfa_regions
    note: Means over channels; no other statistic was tried.
  - id: tenti-dfa-hippocampus-wake
    statement: In the hippocampus, the exponent is close to 1 in wake.
    place: Caption of figure 12
    kind: value
    published: 1
    measure: region_level
    arguments: {region: Hippocampus, states: [W]}
    figure: tenti_dfa_regions
    note: Means over channels; no other statistic was tried.
  - id: tenti-dfa-hippocampus-nrem
    statement: In the hippocampus, the exponent is above 1 in N2 and N3.
    place: Caption of figure 12
    kind: order
    published: α > 1
    measure: region_level
    arguments: {region: Hippocampus, states: [N2, N3]}
    figure: tenti_dfa_regions
    note: Means over channels; no other statistic was tried.
