"""What we send is read without complaint by two decoders that other people wrote."""
from harness import BASE, GX, MCPTT, SOS, Af, Message, RawAvp, audio, signalling, video, wait_equal, wait_for
from harness.gateway import TEMPORARILY_INACTIVE
from peers import erlang, wireshark
from peers.listener import Listener


def provoke_session_messages(lab):
    device = lab.gateway.attach(ipv6="2001:db8:7::/64")
    lab.api.add_responder("ann", device.imsi)
    lab.af.call(device, signalling()).hang_up()
    lab.af.call("2001:db8:7::1", avps=SOS).hang_up()
    lab.af.call(device, audio(rtcp=True), video()).hang_up()
    wait_equal(device.qcis, [])
    call = lab.mcptt.call(device, avps={**MCPTT, "Specific-Action": [2, 3, 4]})
    lab.api.put("/v1/users/ann/responder-emergency")
    wait_for(lambda: (65, 1) in device.priorities(), "the emergency")
    name = next(rule.name for rule in device.rules.values() if rule.qci == 65)
    device.report(name, TEMPORARILY_INACTIVE, trigger=5)
    wait_equal(call.notices, [2])
    device.detach()
    call.wait_aborted()


def provoke_refusals(lab):
    device = lab.gateway.attach()
    lab.gateway.refuse_next()
    lab.af.call(device, expect=4261)
    lab.af.call("10.99.0.1", expect=5065)
    lab.af.new_call(device).hang_up(expect=5002)
    lab.gateway.attach(avps={"CC-Request-Number": None}, expect=5005)
    assert lab.gateway.ask(Message(265, GX, 0xC0, device.ccr(2))).result == 3001
    stranger = lab.peer(Af, "stranger.localdomain").open()
    assert stranger.ask(Message.request("CER", BASE, stranger.capabilities())).result == 3010


def test_wireshark_finds_nothing_wrong_with_any_kind_of_message(start_lab, tmp_path):
    with Listener() as listener:
        lab = start_lab(peers=[{"identity": "far.localdomain", "role": "af", "connect": listener.endpoint}],
                        settings={"timers": {"watchdog": "1s"}})
        dialled = listener.accept(lab.peer(Af, "far.localdomain"))
    provoke_session_messages(lab)
    provoke_refusals(lab)
    lab.af.ping()
    lab.af.ask(Message.request("DPR", BASE, {**lab.af.origin(), "Disconnect-Cause": 0}))
    wait_for(lambda: dialled.requests("DWR"), "a watchdog")
    lab.daemon.stop()

    messages = [message for peer in lab.peers for message in peer.received]
    assert {message.name for message in messages} == {
        "CER", "CEA", "DWR", "DWA", "DPR", "DPA", "CCA", "RAR", "AAA", "STA", "ASR"}
    damaged = lab.gateway.new_connection().initial_ccr({"extra": RawAvp(268, b"ab")})
    *complaints, about_damaged = wireshark.dissect([each.encode() for each in [*messages, damaged]], tmp_path)
    assert len(complaints) == len(messages) and about_damaged
    assert [pair for pair in zip(complaints, messages) if pair[0]] == []


def test_erlang_finds_every_message_true_to_its_grammar(lab, tmp_path):
    received = erlang.run_client(lab.daemon.address, tmp_path)
    assert [message for message in received if message[2] != "[]"] == []
    assert {(name, result) for name, result, _ in received} == {
        ("gx-CCA", 2001), ("gx-CCA", 5002), ("gx-RAR", 0), ("rx-AAA", 2001), ("rx-AAA", 5065),
        ("rx-STA", 2001), ("rx-STA", 5002), ("rx-RAR", 0), ("rx-ASR", 0)}
