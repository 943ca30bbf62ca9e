"""What the algorithms share: parameters, and moving features in and out."""
