from sideman.daemon.engine.messages import channel_pair

LARGE = bytes(range(256)) * 8192


def test_a_message_larger_than_the_socket_arrives_whole_and_in_order_with_nobody_waiting():
    ours, theirs = channel_pair()
    for message in ("first", LARGE, "last"):
        ours.send(message)
    assert not ours.flush()
    received = []
    while len(received) < 3:
        received += theirs.receive()
        ours.flush()
    assert received == ["first", LARGE, "last"]


def test_a_dead_senders_whole_messages_are_read_and_its_half_sent_one_is_not():
    ours, theirs = channel_pair()
    theirs.send("never read")
    ours.send("whole")
    ours.send(LARGE)
    ours.socket.close()
    assert list(theirs.receive()) == ["whole"] and theirs.has_hung_up
