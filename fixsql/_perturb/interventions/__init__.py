"""The smallest sets of held genes that force a phenotype."""
