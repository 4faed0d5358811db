"""A surge of emergency calls takes the reference policy through its five stages and back."""
import pytest

from harness import SOS, audio, video, wait_equal

POLICY = {"extends": "es-reference", "capacity": {"bandwidth": "80 Mbit/s", "subscribers": 800}}
CATEGORIES = "gold", "silver", "bronze"
NO_CAPACITY = 4261
# The emergency call that starts a stage: the stage, the calls left, and their QCIs.
STAGES = {
    15: (2, (42, 89, 122), ({1}, {3}, {4})),
    33: (3, (42, 89, 112), ({2}, {3}, {4})),
    51: (4, (34, 58, 70), ({2}, {3}, {4})),
    76: (5, (34, 58, 0), ({2}, {4}, set())),
}


class Network:
    def __init__(self, lab, media):
        self.lab, self.media = lab, media
        self.calls = {category: [] for category in CATEGORIES}

    def call(self, category, expect=2001):
        device = self.lab.gateway.new_connection()
        self.lab.api.put(f"/v1/devices/{device.imsi}", {"category": category})
        assert self.lab.gateway.ask(device.initial_ccr()).result == 2001
        call = self.lab.af.call(device, *self.media, expect=expect)
        if expect == 2001:
            self.calls[category].append(call)
        return call

    def emergency_call(self, expect=2001):
        return self.lab.af.call(self.lab.gateway.attach(), *self.media, avps=SOS, expect=expect)

    def at_the_gateway(self):
        """For each category, how many calls have rules, and the QCIs of those."""
        qcis = [[call.connection.qcis() for call in self.calls[category]] for category in CATEGORIES]
        return tuple(sum(map(bool, each)) for each in qcis), tuple(set(sum(each, [])) for each in qcis)

    def not_aborted(self):
        return tuple(sum(not call.aborted for call in self.calls[category]) for category in CATEGORIES)

    def expect(self, stage, counts, qcis):
        """The gateway, the AF and the API all tell the same story."""
        wait_equal(self.at_the_gateway, (counts, qcis))
        wait_equal(self.not_aborted, counts)
        assert self.lab.api.calls_by_category(*CATEGORIES) == counts
        assert self.lab.api.pool()["stage"] == stage


@pytest.mark.parametrize("media", [[audio()], [audio(), video()]], ids=["voice", "video"])
def test_a_surge_and_its_end(start_lab, media):
    network = Network(start_lab(policy=POLICY), media)
    for category, limit in zip(CATEGORIES, (50, 107, 150)):
        for _ in range(limit):
            network.call(category)
        refused = network.call(category, expect=NO_CAPACITY)
        assert refused.answer["Retry-Interval"] > 0
        assert refused.connection.rules == {}
    state = 1, (50, 107, 150), ({1}, {3}, {4})

    emergencies = []
    for number in range(1, 101):
        if number in STAGES:
            network.expect(*state)
        emergencies.append(network.emergency_call())
        if number in STAGES:
            state = STAGES[number]
            network.expect(*state)
    network.emergency_call(expect=NO_CAPACITY)
    network.call("bronze", expect=NO_CAPACITY)
    network.expect(*state)
    assert {qci for call in emergencies for qci in call.connection.qcis()} == {1}
    assert [call.aborted for call in network.calls["gold"]] == [True] * 16 + [False] * 34, "oldest first"

    for left, stage, gold_qci in [(75, 4, 2), (50, 3, 2), (32, 2, 1), (14, 1, 1), (0, 1, 1)]:
        while len(emergencies) > left:
            assert not emergencies[-1].aborted
            emergencies.pop().hang_up()
        network.expect(stage, (34, 58, 0), ({gold_qci}, {3}, set()))
