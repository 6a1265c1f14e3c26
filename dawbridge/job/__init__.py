"""The job file, its keys and lanes, and presets."""
