"""The panel in which errors, changes and rejected features are gone through."""
