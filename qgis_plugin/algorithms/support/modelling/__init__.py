"""Models as inputs and outputs, and the parameters that act on them."""
