"""Others' MCP clients, through the gateway, to the reference servers."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest
from agents.mcp import MCPServerStreamableHttp
from mcp import Client, StdioServerParameters

from sayso import MCPServer
from tests.interop.test_mcp_servers import HERE, NODE, command_of
from tests.support.outside import answer_next, result_of, serve_policies, through, waiting_for
from tests.support.waiting import until

pytestmark = pytest.mark.timeout(300)


@asynccontextmanager
async def typescript_client(bot, path):
    url = f"{bot.client.base_url}/v1/mcp/{path}"
    process = await asyncio.create_subprocess_exec(
        *NODE, HERE / "mcp_client.mjs", url, env=bot.environment, stdin=-1, stdout=-1, limit=2**24
    )

    async def call(name, arguments, timeout_ms=60_000):
        sent = {"name": name, "arguments": arguments, "timeout": timeout_ms}
        process.stdin.write(f"{json.dumps(sent)}\n".encode())
        return json.loads(await process.stdout.readline())

    async def result(*given):
        async def finished():
            reply = await call(*given)
            return None if "call this tool again" in str(reply) else reply

        return await until(finished, seconds=60)

    call.result, call.tools = result, json.loads(await process.stdout.readline())["tools"]
    try:
        yield call
    finally:
        process.stdin.close()
        await process.wait()


@pytest.fixture
async def files(stack, tmp_path):
    command = command_of("mcp-server-filesystem", tmp_path)
    gateway = MCPServer("files", command=command, approval={"read_text_file": False})
    return await serve_policies(stack, None, [gateway], mcp_timeout_seconds=60)


async def test_the_typescript_client_writes_a_file_across_a_restart(stack, files, tmp_path):
    (alice, bot), path = files, str(tmp_path / "note.txt")
    write = ("write_file", {"path": path, "content": "Milk"})
    async with typescript_client(bot, "files") as call:
        waiting = await call(*write)
        await answer_next(alice, action="deny", reason="Add eggs")
        denied = await call.result(*write)
        await call(*write)
        async with stack.without_api():
            assert "error" in await call(*write)
        await answer_next(alice, action="allow", arguments={"path": path, "content": "Eggs"})
        written, read = (
            await call.result(*write),
            await call.result("read_text_file", {"path": path}),
        )

    assert "outputSchema" in next(tool for tool in call.tools if tool["name"] == "write_file")
    assert (waiting["isError"], "Add eggs" in str(denied)) == (True, True)
    assert "alice edited the arguments" in written["content"][-1]["text"]
    assert read["structuredContent"] == {"content": "Eggs"}


async def test_a_client_that_gave_up_gets_the_result_when_it_calls_again(stack, files, tmp_path):
    (alice, bot), folder = files, {"path": str(tmp_path / "new")}
    async with typescript_client(bot, "files?wait=20") as call:
        assert "timed out" in (await call("create_directory", folder, 500))["error"]
        await answer_next(alice, action="allow")
        await until(lambda: stack.sql("SELECT 1 FROM tool_calls WHERE status = 'finished'"))
        result = await call("create_directory", folder)

    assert "Successfully created" in str(result)
    assert len(await alice.items("/v1/hitl/requests")) == 1


async def test_the_openai_agents_client_is_answered_within_its_five_seconds(files, tmp_path):
    alice, bot = files
    headers = {"Authorization": f"Bearer {bot.client.token}"}
    async with through(bot, "files") as client:
        await client.list_tools()
    where = {"url": f"{bot.client.base_url}/v1/mcp/files", "headers": headers}
    async with MCPServerStreamableHttp(where) as server:
        result = await server.call_tool("create_directory", {"path": str(tmp_path / "new")})

    assert "This call is waiting" in result.content[0].text
    assert len(await waiting_for(alice)) == 1


async def test_the_python_client_gets_what_it_would_without_the_gateway(stack):
    program, *arguments = command = command_of("mcp-server-everything")
    gateway = MCPServer("all", command=command, approval=False)
    _, bot = await serve_policies(stack, None, [gateway], mcp_timeout_seconds=60)
    calls = [
        ("get-tiny-image", {}),
        ("get-resource-links", {"count": 2}),
        ("get-structured-content", {"location": "Chicago"}),
        ("get-annotated-message", {"messageType": "error", "includeImage": True}),
    ]
    direct = Client(StdioServerParameters(command=program, args=arguments))
    async with through(bot, "all") as client, direct:
        for call in calls:
            relayed, original = await result_of(client, *call), await direct.call_tool(*call)

            assert (relayed.is_error, relayed.content) == (False, original.content)
            assert relayed.structured_content == original.structured_content
