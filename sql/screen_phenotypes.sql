-- Each phenotype of a screen, with its condition and a JSON list of the genes in that.
CREATE {kind} TABLE screen_phenotypes (phenotype VARCHAR, condition VARCHAR, genes VARCHAR)
