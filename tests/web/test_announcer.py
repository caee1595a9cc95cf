"""The box answers to `sideman.local`, inside a network namespace with no way out."""

import asyncio

from tests.support.closed_network import require_closed, run_closed


def test_the_name_is_answered_once_there_is_an_address():
    done = run_closed("-m", "tests.web.test_announcer")
    assert done.stdout == "['127.0.0.1']\n", done.stderr


async def look_up():
    from zeroconf import AddressResolverIPv4
    from zeroconf.asyncio import AsyncZeroconf

    from sideman.web.announcer import Announcer

    announcer = Announcer(80)
    await announcer.announce([])
    await announcer.announce(["127.0.0.1"])
    async with AsyncZeroconf(interfaces=["127.0.0.1"]) as phone:
        resolver = AddressResolverIPv4("sideman.local.")
        await resolver.async_request(phone.zeroconf, 60_000)
        print(resolver.parsed_addresses())
    await announcer.close()


if __name__ == "__main__":
    require_closed()
    asyncio.run(look_up())
