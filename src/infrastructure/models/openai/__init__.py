"""OpenAI's Responses, and Chat Completions on any server, through the official SDK."""
