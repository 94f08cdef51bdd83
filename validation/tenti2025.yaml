paper: Tenti et al. 2025
reference: Front. Comput. Neurosci. 19:1618191
format_version: 1
claims:
  - id: tenti-size-exponent-W
    statement: The mean avalanche size exponent τ in wake is 2.21.
    place: Section 3.2.1, figure 7a
    kind: value
    published: 2.21
    error: 0.11
    measure: patient_mean
    arguments: {metric: avalanche_size_exponent_approximate, state: W}
    note: The stated error is the SD between patients.
  - id: tenti-size-exponent-REM
    statement: The mean avalanche size exponent τ in REM is 2.12.
    place: Section 3.2.1, figure 7a
    kind: value
    published: 2.12
    error: 0.09
    measure: patient_mean
    arguments: {metric: avalanche_size_exponent_approximate, state: REM}
    note: The stated error is the SD between patients.
  - id: tenti-size-exponent-N2
    statement: The mean avalanche size exponent τ in N2 is 1.94.
    place: Section 3.2.1, figure 7a
    kind: value
    published: 1.94
    error: 0.09
    measure: patient_mean
    arguments: {metric: avalanche_size_exponent_approximate, state: N2}
    note: The stated error is the SD between patients.
  - id: tenti-size-exponent-N3
    statement: The mean avalanche size exponent τ in N3 is 1.78.
    place: Section 3.2.1, figure 7a
    kind: value
    published: 1.78
    error: 0.084
    measure: patient_mean
    arguments: {metric: avalanche_size_exponent_approximate, state: N3}
    note: The stated error is the SD between patients.
  - id: tenti-duration-exponent-W
    statement: The mean avalanche duration exponent α in wake is 2.58.
    place: Section 3.2.1, figure 7b
    kind: value
    published: 2.58
    error: 0.15
    measure: patient_mean
    arguments: {metric: avalanche_duration_exponent_approximate, state: W}
    note: The stated error is the SD between patients.
  - id: tenti-duration-exponent-REM
    statement: The mean avalanche duration exponent α in REM is 2.39.
    place: Section 3.2.1, figure 7b
    kind: value
    published: 2.39
    error: 0.14
    measure: patient_mean
    arguments: {metric: avalanche_duration_exponent_approximate, state: REM}
    note: The stated error is the SD between patients.
  - id: tenti-duration-exponent-N2
    statement: The mean avalanche duration exponent α in N2 is 2.13.
    place: Section 3.2.1, figure 7b
    kind: value
    published: 2.13
    error: 0.13
    measure: patient_mean
    arguments: {metric: avalanche_duration_exponent_approximate, state: N2}
    note: The stated error is the SD between patients.
  - id: tenti-duration-exponent-N3
    statement: The mean avalanche duration exponent α in N3 is 1.90.
    place: Section 3.2.1, figure 7b
    kind: value
    published: 1.90
    error: 0.11
    measure: patient_mean
    arguments: {metric: avalanche_duration_exponent_approximate, state: N3}
    note: The stated error is the SD between patients.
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
