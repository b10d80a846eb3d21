"""The nodes' likelihoods and the couplings' prior, for BayesIsing and BayesOrdinal."""
