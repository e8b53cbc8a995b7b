-- What each perturbation does to each phenotype and mean. It is made when a query names it.
CREATE {kind} TABLE screen_effects (
    perturbation VARCHAR,
    phenotype VARCHAR,
    size INTEGER,
    share DOUBLE,
    {mean}
    change DOUBLE,
    set_aside VARCHAR
)
