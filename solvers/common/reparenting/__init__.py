"""The search on trees, for any problem: it cuts links, and joins the pieces cheaply.

It prices a tree as a sum of one term for each node, so a move is priced by the few terms that it
changes. The term is a `node_cost` rule's, or else the node's power. Where Python rules have the
last word, those terms only guide the moves, and the rules are asked about each promising tree.
"""
