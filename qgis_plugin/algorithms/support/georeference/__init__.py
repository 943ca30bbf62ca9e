"""CRSs, their units, and distances in them."""
