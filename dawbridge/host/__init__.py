"""Effects, third-party plugins and loudness."""
