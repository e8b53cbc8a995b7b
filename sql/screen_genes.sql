-- Each gene of each perturbation of a screen, with the level that it is held at.
CREATE {kind} TABLE screen_genes (perturbation VARCHAR, gene VARCHAR, level TINYINT)
