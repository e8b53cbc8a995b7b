-- Interventions are stored in the result database of the unperturbed model.
CREATE TABLE interventions (intervention VARCHAR, size INTEGER{count});
CREATE TABLE intervention_genes (intervention VARCHAR, gene VARCHAR, level INTEGER);
CREATE TABLE intervention_run (
    phenotype VARCHAR,
    genes VARCHAR,
    kind VARCHAR,
    every_input BOOLEAN,
    size BIGINT,
    complete_size BIGINT
)
