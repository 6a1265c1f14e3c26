"""From jobs to files: planning a batch, and running it. A track that fails does not stop the others."""
