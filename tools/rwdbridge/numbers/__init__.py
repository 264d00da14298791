"""Tag IDs and frames as people write them, and the search for the format that joins the two."""
