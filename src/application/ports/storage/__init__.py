"""The database of conversations and users. Given a user, a port finds only what they may see."""
