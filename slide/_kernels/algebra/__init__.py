"""Small dense problems: linear, quadratic and exact sums over states."""
