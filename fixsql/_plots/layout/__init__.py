"""A layered drawing of a directed graph, after Sugiyama, Tagawa and Toda.

``layers`` gives each box a row, ``lanes`` leads long edges between the boxes of the rows that they
cross, ``placement`` orders and spaces each row, and ``curves`` draws the edges.
"""
