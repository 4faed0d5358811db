"""What docs/security.md admits that a credential can do. test_api_roles.py has what it cannot."""
import pytest

from harness import MCPTT, SOS, Api, Gateway, wait_equal


@pytest.fixture
def radio(lab):
    """Ann's, in a call."""
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi)
    lab.mcptt.call(radio, avps=MCPTT)
    return radio


def test_an_agency_admin_can_enrol_any_unlisted_device_but_no_other_agencys(lab, radio):
    lab.api.put("/v1/agencies/police", {"name": "Police"})
    api, phone = lab.api_as("agency-admin", agency="police"), lab.gateway.attach()
    lab.af.call(phone)
    api.put("/v1/users/eve", {"agency": "police", "type": "primary"})
    api.put(f"/v1/users/eve/devices/{phone.imsi}")
    api.put("/v1/users/eve/responder-emergency")
    wait_equal(phone.priorities, [(1, 1)])
    assert api.request("PUT", f"/v1/users/eve/devices/{radio.imsi}", {}).status in (403, 404)


def test_the_tokens_that_a_token_made_outlive_it_and_are_in_the_history(lab, radio):
    api = lab.api_as("agency-admin", agency="fire")
    maker, made = api.get("/v1/me")["id"], api.post("/v1/tokens", {"role": "agency-admin"})
    lab.api.delete(f"/v1/tokens/{maker}")
    assert Api(api.address, made["token"]).get("/v1/me")["role"] == "agency-admin"
    history = lab.api.get("/v1/audit")["items"]
    assert [entry["details"]["id"] for entry in history if entry["token"] == maker] == [made["id"]]


@pytest.mark.parametrize("role", ["dispatcher", "application"])
def test_dispatch_can_clear_a_real_emergency_unless_the_agency_forbids_it(lab, radio, role):
    api, emergency = lab.api_as(role, agency="fire"), "/v1/users/ann/responder-emergency"
    lab.api.put(emergency)
    api.delete(emergency)
    lab.api.put("/v1/agencies/fire", {"name": "Fire", "responder_emergency": {"clear": ["self"]}})
    lab.api.put(emergency)
    assert api.request("DELETE", emergency).status == 403


def test_a_responder_can_take_over_a_colleagues_device(lab, radio):
    lab.api.put("/v1/users/eve", {"agency": "fire", "type": "secondary"})
    lab.api_as("responder", user="eve").put(f"/v1/users/eve/devices/{radio.imsi}")
    wait_equal(radio.priorities, [(65, 7)])


def test_a_viewer_sees_imsis_and_positions(lab, radio):
    lab.api.put("/v1/users/ann/location", {"lat": 52.5, "lon": 13.4})
    api = lab.api_as("viewer", agency="fire")
    assert api.get("/v1/users/ann")["location"]["lat"] == 52.5
    assert api.get("/v1/calls")["items"][0]["imsi"] == radio.imsi


def test_any_af_is_believed_about_an_emergency_call(lab):
    lab.af.call(phone := lab.gateway.attach(), avps=SOS)
    assert phone.priorities() == [(1, 3)]


def test_an_unpinned_peers_name_is_enough_to_clear_its_sessions(lab, radio):
    namesake = lab.peer(Gateway, lab.gateway.identity)
    namesake.state_id += 1
    namesake.connect()
    wait_equal(lab.api.counts, (0, 0))
