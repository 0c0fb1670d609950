"""The network, the tree and the verifier. Imports nothing else from the project."""
