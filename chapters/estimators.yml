sample_sizes: [50, 200, 1000, 5000]
n_replicates: 100
n_resamples: 200
