"""A runbook's `${{ … }}` expressions: their syntax, and their evaluation within limits."""
