"""How a tool call waits: `Context`, its requests, and unwinding a tool that has no answer yet."""
