"""The sound: arrays and small frozen dataclasses in, arrays out. No files and no printing.

Time is in seconds, pitch in cents (MIDI pitch times 100) and level in dB. This package is
internal to dawbridge, and may change in any release.
"""
