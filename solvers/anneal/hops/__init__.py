"""The search under a hop limit. It keeps only each transmitter's level, and no tree.

A breadth-first flood gives the depths, so a relay that comes earlier brings all below it along.
A *transmitter* is a node, or under `link_groups` a node in one group. At level k it reaches its k
cheapest receivers.
"""
