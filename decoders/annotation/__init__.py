"""From transactions to register accesses and findings."""
