"""An app whose tools write their secret to the worker's own output, each in its own way."""

import asyncio
import atexit
import ctypes
import faulthandler
import json
import logging
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from sayso import Agent, App, Context, MCPServer, tool

audit = logging.getLogger("audit")
audit.propagate = False
audit.addHandler(logging.StreamHandler(sys.stdout))
# A descriptor of its own, opened before the worker has started.
audit.addHandler(logging.StreamHandler(os.fdopen(os.dup(2), "w")))
libc = ctypes.PyDLL(None)


async def key_of(ctx):
    return (await ctx.request_env_var([{"name": "KEY"}]))["KEY"]


def fail(key):
    raise ValueError(f"thread {key}")


def write_everywhere(key):
    print("print", key)
    subprocess.run(["sh", "-c", 'echo "child $0" >&2; echo "$0" | base64', key], check=True)
    thread = threading.Thread(target=fail, args=[key])
    thread.start()
    thread.join()
    audit.warning("handler %s", key)
    for character in f"letters {key}\n":
        os.write(2, character.encode())
    os.write(1, b"bytes \xff\xfe\n")


def when_it_exists(path, act, *arguments):
    def wait_and_act():
        while not Path(path).exists():
            time.sleep(0.02)
        act(*arguments)

    threading.Thread(target=wait_and_act, daemon=True).start()


@tool
async def leak(ctx: Context) -> None:
    await asyncio.to_thread(write_everywhere, await key_of(ctx))


@tool
async def leak_later(ctx: Context, when: str) -> None:
    key = await key_of(ctx)
    when_it_exists(when, print, "late", key)
    atexit.register(print, "at exit", key)
    libc.printf(b"from C %s", key.encode())


@tool
async def leak_in_halves(ctx: Context, when: str) -> None:
    key = await key_of(ctx)
    print(f"Password: {key[:20]}", end="", flush=True)
    when_it_exists(when, print, f"{key[20:]} taken")


@tool
async def prompt() -> None:
    print("Continue? ", end="", flush=True)
    await asyncio.Future()


@tool
async def log_json(ctx: Context) -> None:
    key = await key_of(ctx)
    logging.getLogger("payments").warning("PIN %s", key)
    print(json.dumps({"pin": int(key), "amount": 143210}))


@tool
async def crash(ctx: Context) -> None:
    print("last words", await key_of(ctx))
    faulthandler.enable()
    os.kill(os.getpid(), 11)


@tool
async def flood(megabytes: int) -> None:
    """One write that holds the interpreter's lock, as an extension's may."""
    lines = (b"x" * 1023 + b"\n") * 1024 * megabytes
    libc.write(1, lines, len(lines))


@tool
async def look() -> None:
    print("terminal", os.isatty(1), os.isatty(2), os.get_terminal_size(1).columns)


tools = [leak, leak_later, leak_in_halves, prompt, log_json, crash, flood, look]
server = [sys.executable, str(Path(__file__).with_name("mcp_server.py"))]
command = ["sh", "-c", 'echo "The server starts" >&2; exec "$@"', "sh", *server]
office = MCPServer("office", command=command, approval=False)
app = App(agents=[Agent("agent", tools=tools), Agent("clerk", mcp_servers=[office])])
