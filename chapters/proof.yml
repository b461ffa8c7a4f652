sample_sizes: [50, 100, 200, 500, 1000]
n_replicates: 2000
