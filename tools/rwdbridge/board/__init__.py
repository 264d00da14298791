"""A board at the end of a cable: finding it, talking to it, writing to it, and its doctor."""
