"""What a recording holds: its pitch, its notes and its spectrum."""
