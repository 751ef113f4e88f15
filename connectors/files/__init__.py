"""A saved file to readings: bytes, then sheets, then tables, then what a format makes of their columns."""
