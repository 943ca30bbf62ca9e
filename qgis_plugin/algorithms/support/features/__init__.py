"""Reading features from layers, and writing them to outputs."""
