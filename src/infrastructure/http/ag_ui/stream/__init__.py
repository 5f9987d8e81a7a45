"""What a run sends: first all that its client lacks, and then whatever happens."""
