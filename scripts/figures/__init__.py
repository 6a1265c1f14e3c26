"""How each published quality figure is measured. `quality.py` prints them, and the tests hold them to bounds."""
