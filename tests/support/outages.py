"""What the tests of failovers wait for."""

from tests.support.waiting import until


async def until_readyz(client, code, **dependencies):
    """Waits for that status code, with exactly these dependencies down."""

    async def says_so():
        response = await client.get("/readyz")
        down = {k: v for k, v in response.json()["dependencies"].items() if v != "ok"}
        return (response.status_code, down) == (code, dependencies)

    await until(says_so, seconds=30, every=0.1)


async def until_text_is_live(chat, stream):
    """Live text comes only through Redis, from a worker's connection to an API's subscription."""
    before = len(stream.of("text.delta"))

    async def arrives():
        await chat.still_works()
        return len(stream.of("text.delta")) > before

    await until(arrives, seconds=30, every=0.3)
