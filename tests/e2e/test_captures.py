"""Messages recorded from real peers are replayed as they are, and have the effect that was meant."""
import pytest

from harness import Af, Gateway, wait_equal, wait_for
from harness.captures import FOLDER, capture
from harness.open5gs_gateway import Open5gsGateway

# The QCIs that each recorded AAR leaves at the gateway. A list is one session, in order.
SESSIONS = [
    [("aar_voice", [1]), ("str_voice_bye", [])],
    [("aar_voice_ipv6", [1])],
    [("aar_voice_with_rtcp_filters", [1])],
    [("aar_audio_video", [1, 2])],
    [("aar_urn_service_sos_no_service_urn", [1])],
    [("aar_resource_priority_header_ignored", [1])],
    [("aar_mcptt_floor_control_dropped", [1])],
    [("aar_savpf_no_media_sub_component", [])],
    [("aar_voice_later_aborted", [1]), ("str_after_asr_duplicate_destination_realm", [])],
    [("aar_hold_1_initial", [1]), ("aar_hold_2_sendonly", [1]), ("aar_hold_3_inactive", [1]),
     ("aar_hold_4_resume", [1]), ("str_hold_bye", [])],
    [("aar_adddrop_1_audio", [1]), ("aar_adddrop_2_video_added", [1, 2]),
     ("aar_adddrop_3_video_port0_omitted", [1]), ("str_adddrop_bye", [])],
    [("aar_register", [5]), ("aar_register_refresh", [5]), ("str_deregister", [])],
]
OTHERS = {"cer", "cer_missing_host_ip_address", "dwr", "asa_header_app_id_0", "str_lifetime_expired"}


@pytest.fixture
def pcscf(start_lab):
    """The peers and the realm that Kamailio was recorded with."""
    lab = start_lab(peers=[{"identity": "pcscf.ims.test", "role": "af", "profile": "kamailio"}],
                    settings={"diameter": {"realm": "epc.test"}})
    pcscf = lab.peer(Af, "pcscf.ims.test", realm="ims.test").connect(capture("kamailio/cer"))
    gateway = lab.peer(Gateway, "pgw.localdomain", realm="epc.test").connect()
    pcscf.lab = lab
    pcscf.device = gateway.attach(ip="127.0.1.20", ipv6="2001:db8:1::/64",
                                  avps={"Destination-Realm": "epc.test"})
    return pcscf


def test_no_capture_of_kamailio_is_left_out():
    replayed = OTHERS | {name for session in SESSIONS for name, _ in session}
    assert {path.stem for path in (FOLDER / "kamailio").glob("*.hex")} == replayed


@pytest.mark.parametrize("session", SESSIONS, ids=lambda session: session[0][0])
def test_a_session_of_kamailio(pcscf, session):
    for name, qcis in session:
        answer = pcscf.ask(capture(f"kamailio/{name}"))
        assert answer.result == 2001, (name, answer)
        wait_equal(pcscf.device.qcis, qcis)


def test_rtcp_is_paid_for_though_kamailio_does_not_mark_it(pcscf):
    pcscf.ask(capture("kamailio/aar_voice_with_rtcp_filters"))
    assert len(pcscf.device.rule.flows) == 4
    assert pcscf.device.rule.gbr == (41_000 + 512 + 1537,) * 2


def test_the_base_messages_of_kamailio(pcscf):
    assert pcscf.connect(capture("kamailio/cer_missing_host_ip_address")).cea.result == 2001
    assert pcscf.ask(capture("kamailio/dwr")).result == 2001


def test_kamailio_ends_a_call_whose_lifetime_has_run_out(pcscf):
    aar, termination = capture("kamailio/aar_voice"), capture("kamailio/str_lifetime_expired")
    aar["Session-Id"] = termination["Session-Id"]
    assert [pcscf.ask(request).result for request in (aar, termination)] == [2001, 2001]
    wait_equal(pcscf.device.qcis, [])


def test_kamailio_answers_an_abort_with_application_0_and_repeats_a_realm(pcscf):
    pcscf.answers_requests = False
    assert pcscf.ask(capture("kamailio/aar_voice_later_aborted")).result == 2001
    pcscf.device.gateway.ask(pcscf.device.ccr(3, {"Destination-Realm": "epc.test"}))
    asr, = wait_for(lambda: pcscf.requests("ASR"), "the ASR")

    asa = capture("kamailio/asa_header_app_id_0")
    asa.hop_by_hop, asa.end_to_end = asr.hop_by_hop, asr.end_to_end
    pcscf.write(asa.encode())
    assert pcscf.ask(capture("kamailio/str_after_asr_duplicate_destination_realm")).result == 2001
    assert pcscf.lab.api.counts() == (0, 0)


@pytest.mark.parametrize("raa, result, calls", [("smf-raa", 2001, 1), ("smf-raa-5142", 4261, 0)])
def test_a_session_of_open5gs(lab, raa, result, calls):
    smf = lab.peer(Open5gsGateway, "smf.localdomain").connect(capture("open5gs/smf-cer"))
    cca = smf.ask(capture("open5gs/smf-ccr-i"))
    assert cca["Result-Code"] == 2001
    assert cca["Default-EPS-Bearer-QoS", "QoS-Class-Identifier"] > 0

    def answer_as_recorded(rar):
        answer = capture(f"open5gs/{raa}")
        answer.hop_by_hop, answer.end_to_end = rar.hop_by_hop, rar.end_to_end
        answer["Session-Id"] = rar["Session-Id"]
        smf.write(answer.encode())

    smf.on_rar = answer_as_recorded
    lab.af.call("10.45.0.2", expect=result)
    lab.af.call("2001:db8:cafe:1::7", expect=result)
    assert lab.api.counts() == (1, 2 * calls)

    assert smf.ask(capture("open5gs/smf-ccr-t")).result == 2001
    wait_equal(lab.api.counts, (0, 0))
