"""The board's files: reading them at start-up, the allow list, and staged writes."""
