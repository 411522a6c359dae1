"""Model families, their measures and likelihoods, and the catalogue."""
