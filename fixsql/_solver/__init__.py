"""The four steps of Zou's method. ``solve`` runs them in order."""
