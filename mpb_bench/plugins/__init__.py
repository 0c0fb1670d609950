"""How solvers are registered, named, called and checked."""
