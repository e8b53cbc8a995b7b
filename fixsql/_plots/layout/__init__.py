"""A layered drawing of a directed graph, after Sugiyama, Tagawa and Toda.

``layers`` gives each box a row, and ``placement`` orders the rows and leads the edges through them.

Libraries do not bound a row's width, so their drawings do not fit a page. The T-cell model is 507
points wide here, 879 by Graphviz's dot (pygraphviz 2.0, which also installs 110 MB) and 1,119 by
fast-sugiyama 0.5. A model of 247 variables is 1,151 wide here, and 10,286 by fast-sugiyama.
"""
