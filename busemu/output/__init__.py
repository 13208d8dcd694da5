"""Records and findings in each output format."""
