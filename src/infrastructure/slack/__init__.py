"""Cards in Slack, and the clicks on them."""
