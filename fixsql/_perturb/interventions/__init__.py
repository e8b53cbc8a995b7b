"""The minimal sets of held genes that force a phenotype."""
