"""Read LaTeX as papers print it, by translating it to the plain-text notation."""
