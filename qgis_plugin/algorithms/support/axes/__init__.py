"""Values along an axis, as people type them: numbers, dates, periods and steps."""
