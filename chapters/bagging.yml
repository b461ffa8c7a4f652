n_replicates: 50
n_resamples: 200
