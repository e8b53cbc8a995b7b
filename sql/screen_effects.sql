-- What each perturbation does to each phenotype. It is made when a query names it.
CREATE {kind} TABLE screen_effects (
    perturbation VARCHAR,
    phenotype VARCHAR,
    size INTEGER,
    share DOUBLE,
    change DOUBLE,
    set_aside VARCHAR
)
