"""What the model is shown of a transcript: its newer part, a summary of the rest, and files."""
