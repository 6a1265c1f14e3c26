"""Pictures of what was measured, and the page that reports on a run."""
