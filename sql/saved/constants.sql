-- The variables that never change, with their level.
SELECT name, level FROM constant_variables
