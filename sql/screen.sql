-- A screen is stored in the result database of the unperturbed model.
CREATE TABLE screen (perturbation VARCHAR, {columns});
CREATE TABLE screen_run (phenotype VARCHAR, genes VARCHAR, depth INTEGER, fingerprint VARCHAR)
