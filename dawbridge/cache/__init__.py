"""Keep results under a digest of all that they were made from, so that none is ever out of date."""
