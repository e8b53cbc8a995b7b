-- How many of a perturbation's trap spaces have a phenotype in some of their states but not in all.
-- There is a row only where some do, so a screen of fixed points has none.
CREATE {kind} TABLE screen_undecided (perturbation VARCHAR, phenotype VARCHAR, undecided VARCHAR)
