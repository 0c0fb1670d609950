"""The parent-aware bound: a cut model in which each transmission has one parent.

A *column* (i, j, k) says that j first hears the message from i, and sends at its level k, for the
cost c[j, k]. Let level(i, j) be i's lowest level that reaches j. A *cut* has a destination t and a
threshold for each node, with threshold[i] <= level(i, t). It holds the column (i, j, k) if

    k >= threshold[j]  and  level(i, j) < threshold[i].

Every tree meets every cut: on the path to t, take the first node at or above its threshold. So

    minimise c x   subject to   x(cut) >= 1 for each cut,   x(columns of j) <= 1,   x >= 0

is a relaxation. For any multipliers y >= 0 on the cuts, its Lagrangian bound is

    sum of y  -  sum over j of max(0, the largest overcharge of a column of j),

where a column's overcharge is the sum of y over its cuts, less its cost.

`model` chooses the levels, and `ascent` gives the first cuts and the first bound.
`relaxation` holds the loop over `proximal`, `pricing` and `separation`, which work on the `core` of
the columns and on the `cuts`. `shaping` improves each new cut.
`fixing` then rules out columns by their reduced costs.
"""
