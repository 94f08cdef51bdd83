paper: SEEG study 2026
reference: bioRxiv 10.64898/2026.03.13.710565
format_version: 1
claims:
  - id: seeg-plv-falls
    statement: PLV falls with frequency.
    place: Results, figure 2A
    kind: order
    published: falls
    measure: falls
    figure: plv_spectra
  - id: seeg-plv-peaks
    statement: The PLV spectra have several peaks.
    place: Results, figure 2A
    kind: order
    published: several peaks
    measure: plv_peaks
    arguments: {measure: plv, states: [W, REM, N2, N3], bands_hz: [[5, 10], [12, 15], [15, 30]], least: 2}
    figure: plv_spectra
    note: Read as a peak above chance, in any state, in two of the θ, spindle and β bands.
  - id: seeg-iplv-peaks
    statement: The peaks are not due to volume conduction, since iPLV has them too.
    place: Results, figure S1
    kind: order
    published: several peaks
    measure: plv_peaks
    arguments: {measure: iplv, states: [W, REM, N2, N3], bands_hz: [[5, 10], [12, 15], [15, 30]], least: 2}
    figure: iplv_spectra
    note: Read as a peak above chance, in any state, in two of the θ, spindle and β bands.
  - id: seeg-states-theta-spindle
    statement: PLV differs between the four states from θ up to 15 Hz.
    place: Results, figure 2C
    kind: order
    published: a difference
    test: Kruskal–Wallis test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: states_differ
    arguments: {frequency_hz: [5, 15]}
    figure: plv_state_tests
  - id: seeg-states-theta-spindle-size
    statement: From θ up to 15 Hz, the effect of state on PLV reaches a large size.
    place: Results, figure 2B
    kind: order
    published: η² > 0.14
    measure: effect_size
    arguments: {table: plv_state_tests, cases: [[]], between: [0.14, .inf], frequency_hz: [5, 15]}
    figure: plv_state_tests
    note: The sentence on effect sizes was only partly legible in the copy used. Its last bound is read as reached
      somewhere in the band.
  - id: seeg-states-beta
    statement: PLV differs between the four states at 20–30 Hz.
    place: Results, figure 2C
    kind: order
    published: a difference
    test: Kruskal–Wallis test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: states_differ
    arguments: {frequency_hz: [20, 30]}
    figure: plv_state_tests
  - id: seeg-states-beta-size
    statement: At 20–30 Hz, the effect of state on PLV is of medium size.
    place: Results, figure 2B
    kind: order
    published: 0.01 < η² < 0.06
    measure: effect_size
    arguments: {table: plv_state_tests, cases: [[]], between: [0.01, 0.06], frequency_hz: [20, 30]}
    figure: plv_state_tests
  - id: seeg-theta-wake
    statement: θ synchrony (5–10 Hz) is higher in wake than in REM.
    place: Results, figure S2
    kind: order
    published: W > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_pair_tests, cases: [[W, REM]], frequency_hz: [5, 10]}
    figure: plv_pair_tests
  - id: seeg-theta-wake-size
    statement: Wake's lead over REM in θ synchrony reaches a large size.
    place: Results, figure S2
    kind: order
    published: d > 0.8
    measure: effect_size
    arguments: {table: plv_pair_tests, cases: [[W, REM]], between: [0.8, .inf], frequency_hz: [5, 10]}
    figure: plv_pair_tests
    note: The sentence on effect sizes was only partly legible in the copy used. Its last bound is read as reached
      somewhere in the band.
  - id: seeg-theta-nrem
    statement: θ synchrony (5–10 Hz) is higher in N2 and N3 than in REM.
    place: Results, figure S2
    kind: order
    published: N2 > REM, N3 > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_pair_tests, cases: [[N2, REM], [N3, REM]], frequency_hz: [5, 10]}
    figure: plv_pair_tests
  - id: seeg-theta-nrem-size
    statement: The lead of N2 and N3 over REM in θ synchrony reaches a large size.
    place: Results, figure S2
    kind: order
    published: d > 0.8
    measure: effect_size
    arguments: {table: plv_pair_tests, cases: [[N2, REM], [N3, REM]], between: [0.8, .inf], frequency_hz: [5, 10]}
    figure: plv_pair_tests
    note: The sentence on effect sizes was only partly legible in the copy used. Its last bound is read as reached
      somewhere in the band.
  - id: seeg-spindle-peak-N3
    statement: In N3, PLV has a peak in the spindle band (12–15 Hz).
    place: Results, figure 2A
    kind: order
    published: a peak
    measure: plv_peaks
    arguments: {measure: plv, states: [N3], bands_hz: [[12, 15]], least: 1}
    figure: plv_spectra
  - id: seeg-spindle-peak-N2
    statement: In N2, PLV has a peak in the spindle band (12–15 Hz).
    place: Results, figure 2A
    kind: order
    published: a peak
    measure: plv_peaks
    arguments: {measure: plv, states: [N2], bands_hz: [[12, 15]], least: 1}
    figure: plv_spectra
  - id: seeg-spindle-nrem
    statement: Spindle-band synchrony (12–15 Hz) is higher in N2 and N3 than in wake and REM.
    place: Results, figure S2
    kind: order
    published: N2 > W, N2 > REM, N3 > W, N3 > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_pair_tests, cases: [[N2, W], [N2, REM], [N3, W], [N3, REM]], frequency_hz: [12, 15]}
    figure: plv_pair_tests
    note: On the atlas, all four comparisons hold at 12.8 Hz, and only N3 > W at 14.5 Hz fails.
  - id: seeg-spindle-nrem-size
    statement: The lead of N2 and N3 in spindle-band synchrony reaches a large size.
    place: Results, figure S2
    kind: order
    published: d > 0.8
    measure: effect_size
    arguments: {table: plv_pair_tests, cases: [[N2, W], [N2, REM], [N3, W], [N3, REM]], between: [0.8, .inf], frequency_hz: [
        12, 15]}
    figure: plv_pair_tests
    note: The sentence on effect sizes was only partly legible in the copy used. Its last bound is read as reached
      somewhere in the band.
  - id: seeg-spindle-N3
    statement: Spindle-band synchrony is higher in N3 than in N2.
    place: Results, figure S2
    kind: order
    published: N3 > N2
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_pair_tests, cases: [[N3, N2]], frequency_hz: [12, 15]}
    figure: plv_pair_tests
    note: The paper calls N3's peak pronounced and N2's secondary. Its test of pairs of states is applied to that.
  - id: seeg-beta-highest
    statement: β synchrony (15–30 Hz) is highest in REM.
    place: Results, figure 2A
    kind: order
    published: REM highest
    measure: state_ranks
    arguments: {table: plv_spectra, column: mean, top: [REM], frequency_hz: [15, 30]}
    figure: plv_spectra
  - id: seeg-beta-REM
    statement: β synchrony (15–30 Hz) is higher in REM than in N3.
    place: Results, figure S2
    kind: order
    published: REM > N3
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_pair_tests, cases: [[REM, N3]], frequency_hz: [15, 30]}
    figure: plv_pair_tests
  - id: seeg-beta-REM-size
    statement: REM's lead over N3 in β synchrony reaches a large size.
    place: Results, figure S2
    kind: order
    published: d > 0.8
    measure: effect_size
    arguments: {table: plv_pair_tests, cases: [[REM, N3]], between: [0.8, .inf], frequency_hz: [15, 30]}
    figure: plv_pair_tests
    note: The sentence on effect sizes was only partly legible in the copy used. Its last bound is read as reached
      somewhere in the band.
  - id: seeg-ripple
    statement: Ripple-band synchrony (70–100 Hz) is higher in REM than in wake.
    place: Results, figure S2
    kind: order
    published: REM > W
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_pair_tests, cases: [[REM, W]], frequency_hz: [70, 100]}
    figure: plv_pair_tests
  - id: seeg-ripple-size
    statement: REM's lead over wake in ripple-band synchrony reaches a large size.
    place: Results, figure S2
    kind: order
    published: d > 0.8
    measure: effect_size
    arguments: {table: plv_pair_tests, cases: [[REM, W]], between: [0.8, .inf], frequency_hz: [70, 100]}
    figure: plv_pair_tests
    note: The sentence on effect sizes was only partly legible in the copy used. Its last bound is read as reached
      somewhere in the band.
  - id: seeg-cluster-subjects
    statement: 23 subjects have all four states.
    place: Results, figure 2D
    kind: count
    published: 23
    measure: subject_count
    arguments: {table: plv_clusters, state: W}
    figure: plv_clusters
  - id: seeg-cluster-1-size
    statement: The largest of four clusters of PLV spectra has 9 subjects.
    place: Results, figure 2D
    kind: count
    published: 9
    measure: cluster_size
    arguments: {cluster: 1}
    figure: plv_clusters
  - id: seeg-cluster-1-peaks
    statement: The largest cluster has a spindle peak in N2 and a β peak in REM.
    place: Results, figure 2D
    kind: order
    published: these peaks
    measure: cluster_peaks
    arguments: {cluster: 1, bands_hz: {N2: [[12, 15]], REM: [[15, 30]]}}
    figure: plv_clusters
  - id: seeg-cluster-2-size
    statement: The second largest of four clusters of PLV spectra has 7 subjects.
    place: Results, figure 2D
    kind: count
    published: 7
    measure: cluster_size
    arguments: {cluster: 2}
    figure: plv_clusters
  - id: seeg-cluster-2-peaks
    statement: The second largest cluster has θ and spindle peaks in N3.
    place: Results, figure 2D
    kind: order
    published: these peaks
    measure: cluster_peaks
    arguments: {cluster: 2, bands_hz: {N3: [[5, 10], [12, 15]]}}
    figure: plv_clusters
  - id: seeg-cluster-3-size
    statement: The third largest of four clusters of PLV spectra has 5 subjects.
    place: Results, figure 2D
    kind: count
    published: 5
    measure: cluster_size
    arguments: {cluster: 3}
    figure: plv_clusters
  - id: seeg-cluster-3-peaks
    statement: The third largest cluster has a θ-spindle peak in N3, and θ and spindle peaks in N2.
    place: Results, figure 2D
    kind: order
    published: these peaks
    measure: cluster_peaks
    arguments: {cluster: 3, bands_hz: {N3: [[5, 15]], N2: [[5, 10], [12, 15]]}}
    figure: plv_clusters
  - id: seeg-cluster-4-size
    statement: The smallest of four clusters of PLV spectra has 2 subjects.
    place: Results, figure 2D
    kind: count
    published: 2
    measure: cluster_size
    arguments: {cluster: 4}
    figure: plv_clusters
  - id: seeg-cluster-4-peaks
    statement: The smallest cluster has a θ-spindle peak in N3.
    place: Results, figure 2D
    kind: order
    published: these peaks
    measure: cluster_peaks
    arguments: {cluster: 4, bands_hz: {N3: [[5, 15]]}}
    figure: plv_clusters
  - id: seeg-pac-N3-delta
    statement: In N3, coupling is strongest for δ phases.
    place: Results, figure 3A
    kind: order
    published: δ phase
    measure: strongest_cell
    arguments: {state: N3, phase_hz: [2, 3]}
    figure: pac_spectra
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-N3-slow
    statement: In N3, phases of 1–2 Hz modulate amplitudes at 30–80 Hz.
    place: Results, figure 3B
    kind: order
    published: nPAC > 1
    measure: coupled
    arguments: {state: N3, phase_hz: [1, 2], amplitude_hz: [30, 80]}
    figure: comodulograms
    note: The paper's δ band reaches down to 1 Hz, below its own wavelets and the default ones.
  - id: seeg-pac-N3-ratios
    statement: In N3, δ phases couple at all ratios.
    place: Results, figure 3A
    kind: order
    published: nPAC > 1
    measure: coupled
    arguments: {state: N3, phase_hz: [2, 3], amplitude_hz: [4, 200]}
    figure: pac_spectra
    note: Read as an interval above 1 in most cells. The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-N3-spindle
    statement: In N3, coupling to amplitudes at 30–80 Hz has a second peak at spindle phases (10–15 Hz).
    place: Results, figure 3B
    kind: order
    published: a peak
    measure: pac_peak
    arguments: {state: N3, phase_hz: [10, 15], amplitude_hz: [30, 80]}
    figure: comodulograms
  - id: seeg-pac-N3-spindle-fast
    statement: In N3, coupling to amplitudes at 80–200 Hz has a second peak at spindle phases (10–15 Hz).
    place: Results, figure 3B
    kind: order
    published: a peak
    measure: pac_peak
    arguments: {state: N3, phase_hz: [10, 15], amplitude_hz: [80, 200]}
    figure: comodulograms
  - id: seeg-pac-N2-delta
    statement: In N2, δ phases modulate amplitudes at 30–80 Hz.
    place: Results, figure 3B
    kind: order
    published: nPAC > 1
    measure: coupled
    arguments: {state: N2, phase_hz: [2, 3], amplitude_hz: [30, 80]}
    figure: comodulograms
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-N2-delta-fast
    statement: In N2, δ phases modulate amplitudes at 80–200 Hz.
    place: Results, figure 3B
    kind: order
    published: nPAC > 1
    measure: coupled
    arguments: {state: N2, phase_hz: [2, 3], amplitude_hz: [80, 200]}
    figure: comodulograms
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-N2-theta
    statement: In N2, θ phases (5–10 Hz) modulate amplitudes at 30–100 Hz.
    place: Results, figure 3B
    kind: order
    published: nPAC > 1
    measure: coupled
    arguments: {state: N2, phase_hz: [5, 10], amplitude_hz: [30, 100]}
    figure: comodulograms
  - id: seeg-pac-N2-spindle
    statement: In N2, spindle phases (10–15 Hz) modulate amplitudes at 30–100 Hz.
    place: Results, figure 3B
    kind: order
    published: nPAC > 1
    measure: coupled
    arguments: {state: N2, phase_hz: [10, 15], amplitude_hz: [30, 100]}
    figure: comodulograms
  - id: seeg-pac-N2-selective
    statement: In N2, θ and spindle phases couple more with 30–100 Hz than with faster amplitudes.
    place: Results, figure 3B
    kind: order
    published: 30–100 Hz > 100–200 Hz
    measure: prefers
    arguments: {state: N2, phase_hz: [5, 15], amplitude_hz: [30, 100], over_hz: [100, 200]}
    figure: comodulograms
  - id: seeg-pac-REM-weakest
    statement: Coupling as a whole is weakest in REM.
    place: Results, figure 3B
    kind: order
    published: REM lowest
    measure: state_ranks
    arguments: {table: pac_means, column: mean, top: [W, N2, N3], phase_hz: [2, 15], amplitude_hz: [4, 200]}
    figure: comodulograms
  - id: seeg-pac-REM-delta
    statement: In REM, δ phases couple more with high γ and ripples than with slower amplitudes.
    place: Results, figure 3B
    kind: order
    published: 80–200 Hz > 30–80 Hz
    measure: prefers
    arguments: {state: REM, phase_hz: [2, 4], amplitude_hz: [80, 200], over_hz: [30, 80]}
    figure: comodulograms
  - id: seeg-pac-W-theta
    statement: In wake, coupling is strongest for θ phases (5–10 Hz).
    place: Results, figure 3A
    kind: order
    published: θ phase
    measure: strongest_cell
    arguments: {state: W, phase_hz: [5, 10]}
    figure: pac_spectra
  - id: seeg-pac-W-beta
    statement: In wake, θ phases couple most with β amplitudes (15–30 Hz).
    place: Results, figure 3B
    kind: order
    published: 15–30 Hz > 30–80 Hz
    measure: prefers
    arguments: {state: W, phase_hz: [5, 10], amplitude_hz: [15, 30], over_hz: [30, 80]}
    figure: comodulograms
  - id: seeg-pac-theta-beta
    statement: θ → β coupling is stronger in wake than in sleep.
    place: Results, figure 3C
    kind: order
    published: W > REM, W > N2, W > N3
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[W, REM], [W, N2], [W, N3]], phase_hz: [5, 10], amplitude_hz: [15,
        30]}
    figure: pac_differences
    note: The paper describes this coupling as wake's own. Its test of pairs of states is applied to that.
  - id: seeg-pac-delta-N3-N2
    statement: δ phases couple with amplitudes at 30–80 Hz more in N3 than in N2.
    place: Results, figure 3C
    kind: order
    published: N3 > N2
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N3, N2]], phase_hz: [2, 3], amplitude_hz: [30, 80]}
    figure: pac_differences
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
      On the atlas, N3's mean is higher in nearly every cell, and the test rejects at 2 → 39 Hz.
  - id: seeg-pac-delta-N3-N2-fast
    statement: δ phases couple with amplitudes at 80–200 Hz more in N3 than in N2.
    place: Results, figure 3C
    kind: order
    published: N3 > N2
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N3, N2]], phase_hz: [2, 3], amplitude_hz: [80, 200]}
    figure: pac_differences
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-delta-N3-REM
    statement: δ phases couple with amplitudes at 30–80 Hz more in N3 than in REM.
    place: Results, figure 3C
    kind: order
    published: N3 > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N3, REM]], phase_hz: [2, 3], amplitude_hz: [30, 80]}
    figure: pac_differences
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
      On the atlas, N3's mean is higher in nearly every cell, and the test rejects at 2 → 39 Hz.
  - id: seeg-pac-delta-N3-REM-fast
    statement: δ phases couple with amplitudes at 80–200 Hz more in N3 than in REM.
    place: Results, figure 3C
    kind: order
    published: N3 > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N3, REM]], phase_hz: [2, 3], amplitude_hz: [80, 200]}
    figure: pac_differences
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-delta-N3-W
    statement: δ phases couple with amplitudes at 30–80 Hz more in N3 than in wake.
    place: Results, figure 3C
    kind: order
    published: N3 > W
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N3, W]], phase_hz: [2, 3], amplitude_hz: [30, 80]}
    figure: pac_differences
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-delta-N3-W-fast
    statement: δ phases couple with amplitudes at 80–200 Hz more in N3 than in wake.
    place: Results, figure 3C
    kind: order
    published: N3 > W
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N3, W]], phase_hz: [2, 3], amplitude_hz: [80, 200]}
    figure: pac_differences
    note: The paper writes 1–3 Hz, but its wavelets start at 2 Hz.
  - id: seeg-pac-spindle-N2-N3
    statement: Spindle phases (10–15 Hz) couple with amplitudes at 30–100 Hz more in N2 than in N3.
    place: Results, figure 3C
    kind: order
    published: N2 > N3
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N2, N3]], phase_hz: [10, 15], amplitude_hz: [30, 100]}
    figure: pac_differences
  - id: seeg-pac-spindle-N2-REM
    statement: Spindle phases (10–15 Hz) couple with amplitudes at 30–100 Hz more in N2 than in REM.
    place: Results, figure 3C
    kind: order
    published: N2 > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[N2, REM]], phase_hz: [10, 15], amplitude_hz: [30, 100]}
    figure: pac_differences
  - id: seeg-pac-alpha-W-N3
    statement: α phases (8–12 Hz) couple with amplitudes at 30–100 Hz more in wake than in N3.
    place: Results, figure 3C
    kind: order
    published: W > N3
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[W, N3]], phase_hz: [8, 12], amplitude_hz: [30, 100]}
    figure: pac_differences
  - id: seeg-pac-W-REM
    statement: θ and α phases (5–12 Hz) couple with amplitudes at 30–80 Hz more in wake than in REM.
    place: Results, figure 3C
    kind: order
    published: W > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[W, REM]], phase_hz: [5, 12], amplitude_hz: [30, 80]}
    figure: pac_differences
  - id: seeg-pac-W-REM-fast
    statement: θ and α phases (5–12 Hz) couple with amplitudes at 80–200 Hz more in wake than in REM.
    place: Results, figure 3C
    kind: order
    published: W > REM
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_pair_tests, cases: [[W, REM]], phase_hz: [5, 12], amplitude_hz: [80, 200]}
    figure: pac_differences
  - id: seeg-pac-W-N2
    statement: Coupling does not differ between wake and N2.
    place: Results, figure 3C
    kind: no_difference
    published: W = N2
    test: Wilcoxon test with Benjamini–Hochberg in any cell
    threshold: 0.05
    measure: no_difference
    arguments: {table: pac_pair_tests, states: [W, N2]}
    figure: pac_differences
  - id: seeg-zone-delta
    statement: δ synchrony (2–4 Hz) is higher between epileptogenic contacts in N2, N3 and wake.
    place: Results, figure 4C
    kind: order
    published: epileptogenic > other
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_zone_tests, cases: [[W], [N2], [N3]], frequency_hz: [2, 4]}
    figure: plv_zones
  - id: seeg-zone-delta-size
    statement: The epileptogenic zone's lead in δ synchrony reaches a large size in N2, N3 and wake.
    place: Results, figure 4B
    kind: order
    published: d > 0.8
    measure: effect_size
    arguments: {table: plv_zone_tests, cases: [[W], [N2], [N3]], between: [0.8, .inf], frequency_hz: [2, 4]}
    figure: plv_zones
  - id: seeg-zone-gamma
    statement: γ synchrony is higher between epileptogenic contacts in every state.
    place: Results, figure 4C
    kind: order
    published: epileptogenic > other
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: plv_zone_tests, cases: [[W], [REM], [N2], [N3]], frequency_hz: [30, 80]}
    figure: plv_zones
    note: The paper gives no limits for γ; 30–80 Hz is assumed.
  - id: seeg-zone-gamma-size
    statement: The epileptogenic zone's lead in γ synchrony is small to medium.
    place: Results, figure 4B
    kind: order
    published: 0 < d < 0.8
    measure: effect_size
    arguments: {table: plv_zone_tests, cases: [[W], [REM], [N2], [N3]], between: [0, 0.8], frequency_hz: [30, 80]}
    figure: plv_zones
    note: The paper gives no limits for γ; 30–80 Hz is assumed.
  - id: seeg-zone-pac
    statement: δ phases couple with β to high γ amplitudes more between epileptogenic contacts, in every state.
    place: Results, figure 4D
    kind: order
    published: epileptogenic > other
    test: Wilcoxon test with Benjamini–Hochberg in most of the band
    threshold: 0.05
    measure: higher
    arguments: {table: pac_zone_tests, cases: [[W], [REM], [N2], [N3]], phase_hz: [2, 4], amplitude_hz: [15, 200]}
    figure: pac_zones
  - id: seeg-zone-pac-size
    statement: The epileptogenic zone's lead in coupling is small.
    place: Results, figure 4D
    kind: order
    published: 0 < d < 0.2
    measure: effect_size
    arguments: {table: pac_zone_tests, cases: [[W], [REM], [N2], [N3]], between: [0, 0.2], phase_hz: [2, 4], amplitude_hz: [
        15, 200]}
    figure: pac_zones
    note: The same section also calls the effect medium.
  - id: seeg-zone-pac-states
    statement: The epileptogenic zone's lead in coupling is largest in N2 and wake.
    place: Results, figure 4D
    kind: order
    published: N2 and W highest
    measure: state_ranks
    arguments: {table: pac_zone_tests, column: d, top: [N2, W], phase_hz: [2, 4], amplitude_hz: [15, 200]}
    figure: pac_zones
  - id: seeg-pls-subjects-W
    statement: 38 subjects enter the analysis of systems in wake.
    place: Results, figure 5A
    kind: count
    published: 38
    measure: subject_count
    arguments: {table: pls_weights, state: W}
    figure: system_graphs
  - id: seeg-pls-subjects-REM
    statement: 23 subjects enter the analysis of systems in REM.
    place: Results, figure 5A
    kind: count
    published: 23
    measure: subject_count
    arguments: {table: pls_weights, state: REM}
    figure: system_graphs
  - id: seeg-pls-subjects-N2
    statement: 27 subjects enter the analysis of systems in N2.
    place: Results, figure 5A
    kind: count
    published: 27
    measure: subject_count
    arguments: {table: pls_weights, state: N2}
    figure: system_graphs
  - id: seeg-pls-subjects-N3
    statement: 38 subjects enter the analysis of systems in N3.
    place: Results, figure 5A
    kind: count
    published: 38
    measure: subject_count
    arguments: {table: pls_weights, state: N3}
    figure: system_graphs
  - id: seeg-pls-strongest-N2
    statement: In N2, the temporal system is the strongest node.
    place: Results, figure 5B
    kind: order
    published: temporal
    measure: strongest_systems
    arguments: {state: N2, systems: [^temp]}
    figure: system_strengths
  - id: seeg-pls-strength-N2-temporal
    statement: In N2, the temporal system has a strength of 21.63.
    place: Results, figure 5B
    kind: value
    published: 21.63
    measure: strongest_systems
    arguments: {state: N2, systems: [^temp]}
    figure: system_strengths
    note: The paper does not say how scores are scaled.
  - id: seeg-pls-strongest-N3
    statement: In N3, the temporal system is the strongest node.
    place: Results, figure 5B
    kind: order
    published: temporal
    measure: strongest_systems
    arguments: {state: N3, systems: [^temp]}
    figure: system_strengths
  - id: seeg-pls-strength-N3-temporal
    statement: In N3, the temporal system has a strength of 25.72.
    place: Results, figure 5B
    kind: value
    published: 25.72
    measure: strongest_systems
    arguments: {state: N3, systems: [^temp]}
    figure: system_strengths
    note: The paper does not say how scores are scaled.
  - id: seeg-pls-strongest-W
    statement: In wake, the peripheral visual system is the strongest node.
    place: Results, figure 5B
    kind: order
    published: peripheral visual
    measure: strongest_systems
    arguments: {state: W, systems: [^vis.*p]}
    figure: system_strengths
  - id: seeg-pls-strength-W-visual
    statement: In wake, the peripheral visual system has a strength of 20.16.
    place: Results, figure 5B
    kind: value
    published: 20.16
    measure: strongest_systems
    arguments: {state: W, systems: [^vis.*p]}
    figure: system_strengths
    note: The paper does not say how scores are scaled.
  - id: seeg-pls-strongest-REM
    statement: In REM, the limbic and peripheral visual systems are the strongest nodes.
    place: Results, figure 5B
    kind: order
    published: limbic and peripheral visual
    measure: strongest_systems
    arguments: {state: REM, systems: [^limb, ^vis.*p]}
    figure: system_strengths
  - id: seeg-pls-strength-REM-limbic
    statement: In REM, the limbic system has a strength of 51.06.
    place: Results, figure 5B
    kind: value
    published: 51.06
    measure: strongest_systems
    arguments: {state: REM, systems: [^limb]}
    figure: system_strengths
    note: The paper does not say how scores are scaled.
  - id: seeg-pls-strength-REM-visual
    statement: In REM, the peripheral visual system has a strength of 50.96.
    place: Results, figure 5B
    kind: value
    published: 50.96
    measure: strongest_systems
    arguments: {state: REM, systems: [^vis.*p]}
    figure: system_strengths
    note: The paper does not say how scores are scaled.
  - id: seeg-pls-band-N2-npac
    statement: In N2, θ has the largest weight of nPAC.
    place: Results, figure 5C
    kind: order
    published: θ
    measure: band_weight
    arguments: {state: N2, measure: npac, band: theta}
    figure: pls_weights
  - id: seeg-pls-weight-N2-npac
    statement: In N2, θ has 28.41 % of the weights of nPAC.
    place: Results, figure 5C
    kind: value
    published: 28.41
    measure: band_weight
    arguments: {state: N2, measure: npac, band: theta}
    figure: pls_weights
  - id: seeg-pls-band-N3-npac
    statement: In N3, δ has the largest weight of nPAC.
    place: Results, figure 5C
    kind: order
    published: δ
    measure: band_weight
    arguments: {state: N3, measure: npac, band: delta}
    figure: pls_weights
    note: The paper does not say whether this is nPLV or nPAC.
  - id: seeg-pls-weight-N3-npac
    statement: In N3, δ has 27.35 % of the weights of nPAC.
    place: Results, figure 5C
    kind: value
    published: 27.35
    measure: band_weight
    arguments: {state: N3, measure: npac, band: delta}
    figure: pls_weights
    note: The paper does not say whether this is nPLV or nPAC.
  - id: seeg-pls-band-W-nplv
    statement: In wake, α has the largest weight of nPLV.
    place: Results, figure 5C
    kind: order
    published: α
    measure: band_weight
    arguments: {state: W, measure: nplv, band: alpha}
    figure: pls_weights
  - id: seeg-pls-weight-W-nplv
    statement: In wake, α has 27.16 % of the weights of nPLV.
    place: Results, figure 5C
    kind: value
    published: 27.16
    measure: band_weight
    arguments: {state: W, measure: nplv, band: alpha}
    figure: pls_weights
  - id: seeg-pls-band-W-npac
    statement: In wake, β has the largest weight of nPAC.
    place: Results, figure 5C
    kind: order
    published: β
    measure: band_weight
    arguments: {state: W, measure: npac, band: beta}
    figure: pls_weights
  - id: seeg-pls-weight-W-npac
    statement: In wake, β has 27.52 % of the weights of nPAC.
    place: Results, figure 5C
    kind: value
    published: 27.52
    measure: band_weight
    arguments: {state: W, measure: npac, band: beta}
    figure: pls_weights
  - id: seeg-pls-band-REM-nplv
    statement: In REM, δ has the largest weight of nPLV.
    place: Results, figure 5C
    kind: order
    published: δ
    measure: band_weight
    arguments: {state: REM, measure: nplv, band: delta}
    figure: pls_weights
  - id: seeg-pls-weight-REM-nplv
    statement: In REM, δ has 28.66 % of the weights of nPLV.
    place: Results, figure 5C
    kind: value
    published: 28.66
    measure: band_weight
    arguments: {state: REM, measure: nplv, band: delta}
    figure: pls_weights
  - id: seeg-pls-band-REM-npac
    statement: In REM, β has the largest weight of nPAC.
    place: Results, figure 5C
    kind: order
    published: β
    measure: band_weight
    arguments: {state: REM, measure: npac, band: beta}
    figure: pls_weights
  - id: seeg-pls-weight-REM-npac
    statement: In REM, β has 34.43 % of the weights of nPAC.
    place: Results, figure 5C
    kind: value
    published: 34.43
    measure: band_weight
    arguments: {state: REM, measure: npac, band: beta}
    figure: pls_weights
