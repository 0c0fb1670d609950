"""What a solver is: the registry, specs, options and discovery."""
