"""The network, the tree and the verifier."""
