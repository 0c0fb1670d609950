"""What an optimal tree cannot contain, and the model that is left."""
