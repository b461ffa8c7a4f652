densities: [normal, chi10, mix1, claw, triangular, uniform, mix2, mix3]
sample_sizes: [50, 100, 200, 500, 1000]
n_replicates: 100
n_resamples: 200
