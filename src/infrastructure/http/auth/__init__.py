"""What a request passes before its route sees it: who is calling, and the limits on them."""
