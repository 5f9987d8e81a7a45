"""Where runbooks and runs are stored, and what moves a run on."""
