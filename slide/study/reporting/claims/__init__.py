"""The paper's claims: which they are, how each is measured, and the rules of a verdict."""
