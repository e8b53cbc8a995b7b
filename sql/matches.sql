-- Matches are stored in the result database of the whole model, whatever the condition was.
CREATE TABLE matches (
    sample VARCHAR,
    measured INTEGER,
    matching {count},
    distance INTEGER,
    disagreeing VARCHAR
);
CREATE TABLE match_genes (sample VARCHAR, gene VARCHAR, level INTEGER);
CREATE TABLE match_run (samples VARCHAR, condition VARCHAR, genes VARCHAR)
