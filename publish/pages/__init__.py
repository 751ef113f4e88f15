"""The static pages: an overview, and one for each site and price, in English and Indonesian."""
