-- Each mean of a screen, with its expression and a JSON list of the genes in that. The table
-- `screen` rounds means to doubles. Exactly, each is its sum over (count times denominator).
CREATE TABLE screen_means (mean VARCHAR, expression VARCHAR, genes VARCHAR, denominator VARCHAR);
CREATE TABLE screen_sums (perturbation VARCHAR, {sums})
