"""A model as a map layer. Nothing here needs a widget."""
