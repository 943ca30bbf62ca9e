"""What the repairs of flat polygons and coverages share."""
