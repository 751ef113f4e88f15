"""One format a file. Its `recognise(table)` gives a layout, or None if the table is not its own."""
