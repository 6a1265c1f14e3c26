"""From labels or lyrics to the syllables of a spoken take."""
