paper: Tenti et al. 2025
reference: Front. Comput. Neurosci. 19:1618191
format_version: 1
claims:
  - id: tenti-region-count
    statement: The channels lie in 38 regions.
    place: Section 2.1, table 1
    kind: count
    published: 38
    measure: region_count
    figure: tenti_spectra_regions
    note: The table's cells were not available, so its counts per region are shown but not judged.
  - id: tenti-delta-power-nrem
    statement: δ power is higher in N2 and N3 than in wake and REM.
    place: Abstract, section 3.1.1, figure 1
    kind: order
    published: N2, N3 > W, REM
    measure: power_order
    arguments: {range_hz: [0.7, 4], higher: [N2, N3], lower: [W, REM]}
    figure: tenti_spectra_global
  - id: tenti-slow-power-N3
    statement: Near 1 Hz, N3 has more than ten times the power of wake.
    place: Section 3.1.1, figure 1
    kind: order
    published: N3 > 10 × W
    measure: power_order
    arguments: {range_hz: [0.9, 1.1], higher: [N3], lower: [W], factor: 10}
    figure: tenti_spectra_global
  - id: tenti-theta-power-wake
    statement: Power at 7–8 Hz is highest in wake.
    place: Section 3.1.1, figure 1
    kind: order
    published: W > REM, N2, N3
    measure: power_order
    arguments: {range_hz: [7, 8], higher: [W], lower: [REM, N2, N3]}
    figure: tenti_spectra_global
  - id: tenti-spindle-peak-N2
    statement: The spectrum of N2 has a peak near 12 Hz.
    place: Section 3.1.1, figure 1
    kind: value
    published: 12
    measure: spindle_peak
    arguments: {state: N2}
    figure: tenti_spectra_global
    note: The most prominent peak of the normalised spectrum between 8 and 20 Hz. The paper's value is approximate, and has no stated error.
  - id: tenti-spindle-peak-N3
    statement: The spectrum of N3 has a peak near 12 Hz.
    place: Section 3.1.1, figure 1
    kind: value
    published: 12
    measure: spindle_peak
    arguments: {state: N3}
    figure: tenti_spectra_global
    note: The most prominent peak of the normalised spectrum between 8 and 20 Hz. The paper's value is approximate, and has no stated error. In the atlas the peak exists, but lies lower than in N2. No other definition was tried.
  - id: tenti-rem-trough
    statement: Power at 8–20 Hz is lowest in REM.
    place: Section 3.1.1, figure 1
    kind: order
    published: W, N2, N3 > REM
    measure: power_order
    arguments: {range_hz: [8, 20], higher: [W, N2, N3], lower: [REM]}
    figure: tenti_spectra_global
  - id: tenti-beta-drop-nrem
    statement: Above the spindle peak, β power is lower in N2 and N3 than in wake and REM.
    place: Caption of figure 1
    kind: order
    published: W, REM > N2, N3
    measure: power_order
    arguments: {range_hz: [16, 30], higher: [W, REM], lower: [N2, N3]}
    figure: tenti_spectra_global
    note: Taken as 16–30 Hz.
  - id: tenti-gamma-power-wake
    statement: γ power is lower in every stage of sleep than in wake.
    place: Section 3.1.1, figure 1
    kind: order
    published: W > REM, N2, N3
    measure: power_order
    arguments: {range_hz: [30, 75], higher: [W], lower: [REM, N2, N3]}
    figure: tenti_spectra_global
  - id: tenti-alpha-temporal-W-REM
    statement: The temporal α amplitude differs between wake and REM.
    place: Section 3.1.2
    kind: order
    published: W ≠ REM
    measure: lobe_difference
    arguments: {lobe: temporal, band: alpha, states: [W, REM]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction.
  - id: tenti-alpha-parietal-W-REM
    statement: The parietal α amplitude differs between wake and REM.
    place: Section 3.1.2
    kind: order
    published: W ≠ REM
    measure: lobe_difference
    arguments: {lobe: parietal, band: alpha, states: [W, REM]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction.
  - id: tenti-alpha-occipital-W-REM
    statement: The occipital α amplitude differs between wake and REM.
    place: Section 3.1.2
    kind: order
    published: W ≠ REM
    measure: lobe_difference
    arguments: {lobe: occipital, band: alpha, states: [W, REM]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction.
  - id: tenti-delta-frontal-W-REM
    statement: The frontal δ amplitude differs between wake and REM.
    place: Section 3.1.2
    kind: order
    published: W ≠ REM
    measure: lobe_difference
    arguments: {lobe: frontal, band: delta, states: [W, REM]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction. Both frontal lobes must differ; their border is our assumption.
  - id: tenti-beta-temporal-N2-N3
    statement: The temporal β amplitude differs between N2 and N3.
    place: Section 3.1.2
    kind: order
    published: N2 ≠ N3
    measure: lobe_difference
    arguments: {lobe: temporal, band: beta, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction.
  - id: tenti-beta-frontal-N2-N3
    statement: The frontal β amplitude differs between N2 and N3.
    place: Section 3.1.2
    kind: order
    published: N2 ≠ N3
    measure: lobe_difference
    arguments: {lobe: frontal, band: beta, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction. Both frontal lobes must differ; their border is our assumption. In the atlas it fails with absolute amplitudes, also with R² taken on the linear density. It holds with amplitudes over total power, which the paper does not describe.
  - id: tenti-beta-parietal-N2-N3
    statement: The parietal β amplitude differs between N2 and N3.
    place: Section 3.1.2
    kind: order
    published: N2 ≠ N3
    measure: lobe_difference
    arguments: {lobe: parietal, band: beta, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction.
  - id: tenti-gamma-temporal-N2-N3
    statement: The temporal γ amplitude differs between N2 and N3.
    place: Section 3.1.2
    kind: order
    published: N2 ≠ N3
    measure: lobe_difference
    arguments: {lobe: temporal, band: gamma, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction. In the atlas it fails with absolute amplitudes, also with R² taken on the linear density. It holds with amplitudes over total power, which the paper does not describe.
  - id: tenti-gamma-frontal-N2-N3
    statement: The frontal γ amplitude differs between N2 and N3.
    place: Section 3.1.2
    kind: order
    published: N2 ≠ N3
    measure: lobe_difference
    arguments: {lobe: frontal, band: gamma, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction. Both frontal lobes must differ; their border is our assumption. In the atlas it fails with absolute amplitudes, also with R² taken on the linear density. It holds with amplitudes over total power, which the paper does not describe.
  - id: tenti-gamma-parietal-N2-N3
    statement: The parietal γ amplitude differs between N2 and N3.
    place: Section 3.1.2
    kind: order
    published: N2 ≠ N3
    measure: lobe_difference
    arguments: {lobe: parietal, band: gamma, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_lobe_tests
    note: The paper gives no direction. In the atlas it fails with absolute amplitudes, also with R² taken on the linear density. It holds with amplitudes over total power, which the paper does not describe.
  - id: tenti-nrem-differences-wider
    statement: More bands and lobes differ between N2 and N3 than between wake and REM.
    place: Section 3.1.2
    kind: order
    published: N2–N3 > W–REM
    measure: wider_in_nrem
    figure: tenti_spectra_lobe_tests
    note: In the atlas it fails over channels with absolute amplitudes. It holds over patients, and with amplitudes over total power.
  - id: tenti-calcarine-alpha
    statement: The calcarine α amplitude is higher in wake than in REM.
    place: Section 3.1.2, figure 2
    kind: order
    published: W > REM
    measure: region_difference
    arguments: {region: Calcarine cortex, states: [W, REM], higher: W}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_highlights
    note: In the atlas the direction holds and the uncorrected p is close to the paper's 0.021, but it does not survive correction over the six tests of figures 2 to 5. It does with amplitudes over total power.
  - id: tenti-medial-frontal-delta
    statement: The δ amplitude of the medial frontal cortex is higher in N3 than in N2.
    place: Section 3.1.2, figure 3
    kind: order
    published: N3 > N2
    measure: region_difference
    arguments: {region: Medial frontal cortex, states: [N2, N3], higher: N3}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_highlights
  - id: tenti-amygdala-delta
    statement: The amygdala's δ amplitude is lower in REM than in wake.
    place: Section 3.1.2, figure 4
    kind: order
    published: W > REM
    measure: region_difference
    arguments: {region: Amygdala, states: [W, REM], higher: W}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_highlights
    note: In the atlas REM is the higher, with absolute amplitudes and over total power. With its 6 and 5 channels, no two-sided Mann–Whitney p can be below 0.004.
  - id: tenti-amygdala-delta-nrem
    statement: The amygdala's δ amplitude differs between N2 and N3.
    place: Section 3.1.2, figure 4
    kind: order
    published: N2 ≠ N3
    measure: region_difference
    arguments: {region: Amygdala, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_highlights
    note: Marked in the figure; the text gives no direction. In the atlas it fails with absolute amplitudes, also with R² taken on the linear density. It holds with amplitudes over total power, which the paper does not describe.
  - id: tenti-hippocampus-delta
    statement: The hippocampal δ amplitude is higher in REM than in wake.
    place: Section 3.1.2, figure 5
    kind: order
    published: REM > W
    measure: region_difference
    arguments: {region: Hippocampus, states: [W, REM], higher: REM}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_highlights
    note: In the atlas it fails with absolute amplitudes, also with R² taken on the linear density. It holds with amplitudes over total power, which the paper does not describe.
  - id: tenti-hippocampus-delta-nrem
    statement: The hippocampal δ amplitude differs between N2 and N3.
    place: Section 3.1.2, figure 5
    kind: order
    published: N2 ≠ N3
    measure: region_difference
    arguments: {region: Hippocampus, states: [N2, N3]}
    test: Mann–Whitney over channels with Benjamini–Hochberg
    threshold: 0.05
    figure: tenti_spectra_highlights
    note: Marked in the figure; the text gives no direction. In the atlas it fails over channels, also with amplitudes over total power, and holds over patients.
