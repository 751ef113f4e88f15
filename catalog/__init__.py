"""What all rooms share: configuration, series, units, calendars, value types and errors."""
