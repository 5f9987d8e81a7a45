"""What a worker does with one job: its steps, its loops, and the items that run side by side."""
