"""The shapes that the routes share: bodies, pages, errors and events."""
