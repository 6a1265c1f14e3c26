"""A vowel instrument whose timbre follows its pitch and its level.

Arai and Adachi, "A singing synthesis system based on the Karhunen-Loève transform". Section and
equation numbers are theirs.
"""
