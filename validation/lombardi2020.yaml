paper: Lombardi et al. 2020
reference: J. Neurosci.
format_version: 1
claims:
  - id: lombardi-random-pairing-theta-control
    statement: With random pairing, coarse-grained θ durations are exponential (Weibull shape 1), for the distributions of control rats.
    place: Results 3.7, figure 15
    kind: value
    published: 1
    measure: random_pairing
    arguments: {group: control, kind: theta}
    note: The paper gives no test. It draws from its rats' durations at 2 s; here they come from the laws that it fitted at 4 s.
  - id: lombardi-random-pairing-theta-lesioned
    statement: With random pairing, coarse-grained θ durations are exponential (Weibull shape 1), for the distributions of VLPO-lesioned rats.
    place: Results 3.7, figure 15
    kind: value
    published: 1
    measure: random_pairing
    arguments: {group: lesioned, kind: theta}
  - id: lombardi-random-pairing-delta-control
    statement: With random pairing, coarse-grained δ durations are exponential (Weibull shape 1), for the distributions of control rats.
    place: Results 3.7, figure 15
    kind: value
    published: 1
    measure: random_pairing
    arguments: {group: control, kind: delta}
  - id: lombardi-random-pairing-delta-lesioned
    statement: With random pairing, coarse-grained δ durations are exponential (Weibull shape 1), for the distributions of VLPO-lesioned rats.
    place: Results 3.7, figure 15
    kind: value
    published: 1
    measure: random_pairing
    arguments: {group: lesioned, kind: delta}
  - id: lombardi-model-matches
    statement: With the rats' anti-correlation, the model gives their coarse-grained distributions.
    place: Results 3.7, figure 15
    kind: no_difference
    published: a close match
    measure: needs_rats
    note: The paper gives no test.
  - id: lombardi-duality
    statement: θ durations follow a power law, and δ durations a Weibull law; shuffled windows give exponentials.
    place: Results 3.2, figure 2
    kind: order
    published: power law and Weibull
    measure: needs_rats
  - id: lombardi-theta-exponent-control-24h
    statement: The pooled θ exponent of control rats over 24 h.
    place: figure 2
    kind: value
    published: 2.44
    error: 0.07
    measure: needs_rats
    arguments: {metric: theta_burst_exponent}
  - id: lombardi-theta-exponent-lesioned-24h
    statement: The pooled θ exponent of VLPO-lesioned rats over 24 h.
    place: figure 2
    kind: value
    published: 2.75
    error: 0.05
    measure: needs_rats
    arguments: {metric: theta_burst_exponent}
  - id: lombardi-theta-exponent-control-dark
    statement: The pooled θ exponent of control rats in the dark.
    place: figure 3
    kind: value
    published: 2.66
    error: 0.07
    measure: needs_rats
    arguments: {metric: theta_burst_exponent, period: dark}
  - id: lombardi-theta-exponent-lesioned-dark
    statement: The pooled θ exponent of VLPO-lesioned rats in the dark.
    place: figure 3
    kind: value
    published: 3.13
    error: 0.12
    measure: needs_rats
    arguments: {metric: theta_burst_exponent, period: dark}
  - id: lombardi-theta-exponent-control-light
    statement: The pooled θ exponent of control rats in the light.
    place: Results 3.2
    kind: value
    published: 2.5
    measure: needs_rats
    arguments: {metric: theta_burst_exponent, period: light}
    note: The Results' value is taken; the captions of figures 3, 6 and 9 give 2.28 and 2.3.
  - id: lombardi-theta-exponent-lesioned-light
    statement: The pooled θ exponent of VLPO-lesioned rats in the light.
    place: figure 3
    kind: value
    published: 2.51
    error: 0.07
    measure: needs_rats
    arguments: {metric: theta_burst_exponent, period: light}
  - id: lombardi-delta-shape-control-24h
    statement: The pooled δ Weibull shape of control rats over 24 h.
    place: figure 2
    kind: value
    published: 0.64
    measure: needs_rats
    arguments: {metric: delta_burst_shape}
  - id: lombardi-delta-scale-control-24h
    statement: The pooled δ Weibull scale of control rats over 24 h, in s.
    place: figure 2
    kind: value
    published: 22.8
    measure: needs_rats
    arguments: {metric: delta_burst_scale_s}
    note: The paper's 0.38 has no unit; minutes are inferred.
  - id: lombardi-delta-shape-lesioned-24h
    statement: The pooled δ Weibull shape of VLPO-lesioned rats over 24 h.
    place: figure 2
    kind: value
    published: 0.7
    measure: needs_rats
    arguments: {metric: delta_burst_shape}
  - id: lombardi-delta-scale-lesioned-24h
    statement: The pooled δ Weibull scale of VLPO-lesioned rats over 24 h, in s.
    place: figure 2
    kind: value
    published: 32.4
    measure: needs_rats
    arguments: {metric: delta_burst_scale_s}
    note: The paper's 0.54 has no unit; minutes are inferred.
  - id: lombardi-delta-shape-control-dark
    statement: The pooled δ Weibull shape of control rats in the dark.
    place: figure 3
    kind: value
    published: 0.66
    measure: needs_rats
    arguments: {metric: delta_burst_shape, period: dark}
  - id: lombardi-delta-scale-control-dark
    statement: The pooled δ Weibull scale of control rats in the dark, in s.
    place: figure 3
    kind: value
    published: 21.6
    measure: needs_rats
    arguments: {metric: delta_burst_scale_s, period: dark}
    note: The paper's 0.36 has no unit; minutes are inferred.
  - id: lombardi-delta-shape-lesioned-dark
    statement: The pooled δ Weibull shape of VLPO-lesioned rats in the dark.
    place: figure 3
    kind: value
    published: 0.72
    measure: needs_rats
    arguments: {metric: delta_burst_shape, period: dark}
  - id: lombardi-delta-scale-lesioned-dark
    statement: The pooled δ Weibull scale of VLPO-lesioned rats in the dark, in s.
    place: figure 3
    kind: value
    published: 29.4
    measure: needs_rats
    arguments: {metric: delta_burst_scale_s, period: dark}
    note: The paper's 0.49 has no unit; minutes are inferred.
  - id: lombardi-delta-shape-control-light
    statement: The pooled δ Weibull shape of control rats in the light.
    place: figure 3
    kind: value
    published: 0.7
    measure: needs_rats
    arguments: {metric: delta_burst_shape, period: light}
  - id: lombardi-delta-scale-control-light
    statement: The pooled δ Weibull scale of control rats in the light, in s.
    place: figure 3
    kind: value
    published: 22.2
    measure: needs_rats
    arguments: {metric: delta_burst_scale_s, period: light}
    note: The paper's 0.37 has no unit; minutes are inferred.
  - id: lombardi-delta-shape-lesioned-light
    statement: The pooled δ Weibull shape of VLPO-lesioned rats in the light.
    place: figure 3
    kind: value
    published: 0.67
    measure: needs_rats
    arguments: {metric: delta_burst_shape, period: light}
  - id: lombardi-delta-scale-lesioned-light
    statement: The pooled δ Weibull scale of VLPO-lesioned rats in the light, in s.
    place: figure 3
    kind: value
    published: 37.2
    measure: needs_rats
    arguments: {metric: delta_burst_scale_s, period: light}
    note: The paper's 0.62 has no unit; minutes are inferred.
  - id: lombardi-lesion-exponent-24h
    statement: The lesion raises the θ exponent over 24 h.
    place: Results 3.2
    kind: order
    published: 2.29 < 2.71, p = 0.0005
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
    arguments: {metric: theta_burst_exponent}
  - id: lombardi-lesion-exponent-dark
    statement: The lesion raises the θ exponent in the dark.
    place: Results 3.2
    kind: order
    published: 2.62 < 3.10, p = 0.003
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
    arguments: {metric: theta_burst_exponent, period: dark}
  - id: lombardi-lesion-exponent-light
    statement: The lesion leaves the θ exponent in the light as it was.
    place: Results 3.2
    kind: no_difference
    published: 2.14 and 2.29, p = 0.131
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
    arguments: {metric: theta_burst_exponent, period: light}
  - id: lombardi-dark-light-exponent
    statement: In both groups, the θ exponent is larger in the dark than in the light.
    place: Results 3.2
    kind: order
    published: p = 0.0005 and 0.001
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
  - id: lombardi-lesion-weibull
    statement: The lesion leaves the δ Weibull parameters as they were.
    place: figures 2 and 3
    kind: no_difference
    published: no significant difference
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
  - id: lombardi-threshold-collapse-theta
    statement: θ distributions collapse over thresholds, with this cut-off exponent ε.
    place: figure 4
    kind: value
    published: 0.8
    measure: needs_rats
    arguments: {metric: theta_burst_threshold_exponent}
  - id: lombardi-threshold-collapse-delta
    statement: δ distributions collapse over thresholds, with this exponent η.
    place: Results 3.3, figure 4
    kind: value
    published: 1.3
    measure: needs_rats
    arguments: {metric: delta_burst_threshold_exponent}
  - id: lombardi-window-collapse-theta
    statement: θ distributions collapse when durations are divided by the window length to this power.
    place: Results 3.3, figure 7
    kind: value
    published: 1
    measure: needs_rats
    arguments: {metric: theta_burst_window_exponent}
  - id: lombardi-window-collapse-delta
    statement: δ distributions collapse over window lengths, with this exponent ξ.
    place: figure 7
    kind: value
    published: 1
    measure: needs_rats
    arguments: {metric: delta_burst_window_exponent}
  - id: lombardi-quiet-b-control
    statement: Rescaled quiet times of control rats follow a generalized gamma law with this b.
    place: figure 10
    kind: value
    published: 2.03
    measure: needs_rats
    arguments: {metric: quiet_gamma_b}
  - id: lombardi-quiet-nu-control
    statement: Rescaled quiet times of control rats follow a generalized gamma law with this ν.
    place: figure 10
    kind: value
    published: 0.3
    measure: needs_rats
    arguments: {metric: quiet_gamma_nu}
  - id: lombardi-quiet-p-control
    statement: Rescaled quiet times of control rats follow a generalized gamma law with this p.
    place: figure 10
    kind: value
    published: 0.81
    measure: needs_rats
    arguments: {metric: quiet_gamma_p}
  - id: lombardi-quiet-b-lesioned
    statement: Rescaled quiet times of VLPO-lesioned rats follow a generalized gamma law with this b.
    place: figure 10
    kind: value
    published: 1.55
    measure: needs_rats
    arguments: {metric: quiet_gamma_b}
  - id: lombardi-quiet-nu-lesioned
    statement: Rescaled quiet times of VLPO-lesioned rats follow a generalized gamma law with this ν.
    place: figure 10
    kind: value
    published: 0.28
    measure: needs_rats
    arguments: {metric: quiet_gamma_nu}
  - id: lombardi-quiet-p-lesioned
    statement: Rescaled quiet times of VLPO-lesioned rats follow a generalized gamma law with this p.
    place: figure 10
    kind: value
    published: 0.7
    measure: needs_rats
    arguments: {metric: quiet_gamma_p}
  - id: lombardi-dfa-theta-dark
    statement: The DFA exponent of θ durations of control rats in the dark.
    place: Results 3.5, figure 11
    kind: value
    published: 0.58
    error: 0.02
    measure: needs_rats
    arguments: {metric: theta_burst_dfa, period: dark}
  - id: lombardi-dfa-delta-dark
    statement: The DFA exponent of δ durations of control rats in the dark.
    place: Results 3.5, figure 11
    kind: value
    published: 0.64
    error: 0.01
    measure: needs_rats
    arguments: {metric: delta_burst_dfa, period: dark}
  - id: lombardi-dfa-theta-light
    statement: The DFA exponent of θ durations of control rats in the light.
    place: Results 3.5, figure 11
    kind: value
    published: 0.61
    error: 0.01
    measure: needs_rats
    arguments: {metric: theta_burst_dfa, period: light}
  - id: lombardi-dfa-delta-light
    statement: The DFA exponent of δ durations of control rats in the light.
    place: Results 3.5, figure 11
    kind: value
    published: 0.64
    error: 0.01
    measure: needs_rats
    arguments: {metric: delta_burst_dfa, period: light}
  - id: lombardi-dfa-alike
    statement: DFA exponents differ neither between dark and light nor between the groups.
    place: Results 3.5
    kind: no_difference
    published: p from 0.19 to 0.99
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
  - id: lombardi-anti-correlation
    statement: Consecutive θ and δ durations are anti-correlated, unlike their surrogates.
    place: Results 3.6, figure 12
    kind: order
    published: below 0, p < 0.001
    test: t test
    threshold: 0.001
    measure: needs_rats
    arguments: {metric: burst_coupling}
  - id: lombardi-coupling-light
    statement: In both groups, the anti-correlation is stronger in the light than in the dark.
    place: figure 12
    kind: order
    published: p < 0.001 and p = 0.002
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
  - id: lombardi-coupling-lesion
    statement: The lesion weakens the anti-correlation in the dark.
    place: figure 12
    kind: order
    published: by about 35 %, p = 0.008
    test: t or Mann-Whitney test
    threshold: 0.05
    measure: needs_rats
    arguments: {metric: burst_coupling, period: dark}
  - id: lombardi-conditional
    statement: After a longer θ burst, long δ bursts are rarer.
    place: Results 3.6, figure 13
    kind: order
    published: a steeper tail
    measure: needs_rats
