"""The Senate study: Voteview's roll calls, their networks, and the paper's Figure 4."""
