"""How a person is reached, and what did not reach them."""
