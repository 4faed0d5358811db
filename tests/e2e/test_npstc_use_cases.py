"""The use cases of chapter 2 of NPSTC's report, and the examples of its §5.12, under the default policy."""
import pytest
from harness import audio, video, wait_equal
from harness.scene import NO_CAPACITY, SMALL_CELLS, STREAM, Scene, flags, no_af_application, wait_dropped

HOME = {"type": "Polygon", "coordinates": [[[13, 52], [14, 52], [14, 53], [13, 53], [13, 52]]]}


@pytest.fixture
def scene(start_lab):
    return Scene(start_lab(policy=SMALL_CELLS))


def test_2_1_a_house_fire_goes_before_a_training_exercise(scene):
    trainees = {
        f"trainee{number}": scene.responder(f"trainee{number}", agency="police")
        for number in range(8)
    }
    scene.api.put("/v1/incidents/training",
                  {"severity": 1, "exercise": True, "assignments": dict.fromkeys(trainees, "operations")})
    training = [scene.stream(device) for device in trainees.values()]
    camera = scene.responder("engine")
    scene.incident("house-fire", 4, engine="operations")

    scene.stream(camera)

    assert camera.priorities() == [(67, 7)]
    wait_dropped(training, 1)


def test_2_2_a_call_for_help_goes_before_a_helmet_camera(scene):
    cameras = scene.fill_with_responders()
    radio = scene.responder("ann")
    scene.api.put("/v1/incidents/other/assignments/ann", {"role": "operations"})
    scene.talk(radio)
    assert radio.priorities() == [(65, 5)]
    wait_dropped(cameras, 1)


def test_2_3_dispatch_raises_the_units_that_it_assigns(scene):
    engine, trainee = scene.talker("engine"), scene.talker("trainee")
    cad = scene.lab.api_as("dispatcher", agency="fire")
    cad.put("/v1/incidents/warehouse?wait=5s", {"severity": 2, "assignments": {"engine": "operations"}})
    assert (engine.rule.arp, trainee.rule.arp) == (3, 6)


def test_2_4_a_body_sensor_raises_voice_data_and_video_on_every_device(scene):
    scene.api.put("/v1/applications/vitals", no_af_application())
    scene.agency("police", emergency_applications=["mcptt", "mcvideo", "vitals"])
    radio, camera = scene.talker("ann", agency="police"), scene.device("ann")
    scene.stream(camera)

    scene.lab.api_as("application", agency="police").put("/v1/users/ann/responder-emergency?wait=5s")

    assert radio.priorities() == [(65, 1), (70, 1)]
    assert camera.priorities() == [(67, 1), (70, 1)]


def test_2_5_immediate_peril_lets_one_refused_application_through(scene):
    others = scene.fill_with_responders()
    tablet = scene.responder("medic")
    scene.stream(tablet, expect=NO_CAPACITY)

    medic = scene.lab.api_as("responder", user="medic")
    medic.put("/v1/users/medic/immediate-peril", {"applications": ["mcvideo"]})
    scene.stream(tablet)

    assert flags(tablet.rule) == (67, 2, True, False)
    wait_dropped(others, 1)
    assert medic.get("/v1/users/medic/priority")["applications"]["mcptt"]["arp"] == 6


def test_2_6_at_an_air_crash_a_secondary_user_on_the_incident_outranks_a_primary_one_off_it(scene):
    director, passer_by = scene.talker("director", agency="airport", type="secondary"), scene.talker("ann")
    assert (director.rule.arp, passer_by.rule.arp) == (7, 6)
    scene.incident("crash", 1, director="command")
    assert (director.rule.arp, passer_by.rule.arp) == (3, 6)


def test_2_7_priority_follows_the_user_to_todays_device(scene):
    yesterday, today = scene.responder("alice"), scene.device()
    scene.user("bob", type="secondary")
    scene.lab.api_as("responder", user="alice").put(f"/v1/users/alice/devices/{today.imsi}")
    scene.api.put(f"/v1/users/bob/devices/{yesterday.imsi}")
    for device in (yesterday, today):
        scene.talk(device)
    assert (today.rule.arp, yesterday.rule.arp) == (6, 7)


def test_2_8_a_trucks_terminal_has_its_captains_priority(scene):
    scene.api.put("/v1/applications/plans", no_af_application())
    terminal = scene.responder("steve", applications={"plans": {"always_on": True}})
    wait_equal(terminal.priorities, [(70, 7)])
    scene.incident("hazmat", 2, steve="command")
    assert terminal.priorities() == [(70, 5)]


def test_2_9_all_of_a_commanders_devices_hold_their_own(scene):
    tablet, portable, mobile = scene.responder("john"), scene.device("john"), scene.device("john")
    scene.incident("warehouse", 2, john="command")
    citizens = scene.fill_with_citizens()

    calls = [scene.stream(tablet), scene.talk(portable), scene.talk(mobile)]
    scene.lab.af.call(scene.device(), audio(50_000), expect=None)

    assert [device.priorities() for device in (tablet, portable, mobile)] == [[(67, 6)], [(65, 3)], [(65, 3)]]
    wait_equal(lambda: sum(call.aborted for call in citizens) >= 7, True)
    assert not any(call.aborted for call in calls)


def test_2_10_a_citizens_video_gives_way_to_responders(scene):
    laura = scene.lab.gateway.attach()
    call = scene.lab.af.call(laura, audio(), video(STREAM))
    assert laura.qcis() == [1, 2]
    scene.fill_with_responders(7)
    wait_equal(laura.qcis, [1])
    assert not call.aborted


def test_2_11_push_to_talk_gets_through_where_video_does_not(scene):
    scene.fill_with_responders()
    radio = scene.responder("ted")
    scene.stream(radio, expect=NO_CAPACITY)
    scene.talk(radio)
    assert radio.priorities() == [(65, 6)]


def test_2_12_an_emergency_starts_the_agencys_applications_despite_congestion(scene):
    scene.api.put("/v1/applications/health", no_af_application())
    scene.api.put("/v1/applications/duplex", no_af_application("mc-voice", 7002, minimum="64 kbit/s"))
    scene.api.put("/v1/applications/plates", no_af_application(port=7004))
    scene.agency("police", emergency_applications=["duplex", "health"])
    others = scene.fill_with_responders()
    radio = scene.responder("jerrod", agency="police")
    assert radio.rules == {}

    scene.raise_emergency("jerrod")
    assert radio.priorities() == [(65, 1), (70, 1)]
    wait_dropped(others, 1)

    scene.api.delete("/v1/users/jerrod/responder-emergency?wait=5s")
    wait_equal(radio.priorities, [])


def test_2_13_telemedicine_in_peril_takes_a_meter_readers_guarantee(scene):
    scene.api.put("/v1/applications/meters", no_af_application("data", minimum="250 kbit/s"))
    worker = scene.responder("worker", agency="water", type="secondary",
                             applications={"meters": {"always_on": True}})
    others = scene.fill_with_responders(7)
    tablet = scene.responder("ryan")
    wait_equal(worker.priorities, [(4, 12)])

    scene.raise_peril("ryan", "mcvideo")
    scene.stream(tablet)

    assert tablet.priorities() == [(67, 2)]
    wait_equal(worker.priorities, [])
    assert min(worker.ambr) > 0, "the meters go on as best effort"
    assert not any(call.aborted for call in others)


def test_2_14_video_in_peril_displaces_a_plate_reader_that_comes_back_afterwards(scene):
    scene.api.put("/v1/applications/plates", no_af_application("mc-video", minimum="250 kbit/s"))
    car = scene.responder("car", agency="police", applications={"plates": {"always_on": True}})
    scene.fill_with_responders(7)
    camera = scene.responder("williams")
    scene.stream(camera, expect=NO_CAPACITY)

    scene.raise_peril("williams", "mcvideo")
    call = scene.stream(camera)
    wait_equal(car.priorities, [])
    assert camera.priorities() == [(67, 2)]

    call.hang_up()
    wait_equal(car.priorities, [(67, 8)])


def test_2_15_off_duty_a_video_call_fails_and_a_message_still_has_its_bearer(scene):
    phone = scene.responder("dave")
    others = scene.fill_with_responders()
    scene.lab.api_as("application", agency="fire").put("/v1/users/dave/duty?wait=5s", {"on_duty": False})

    scene.lab.af.call(phone, audio(), video(STREAM), expect=NO_CAPACITY)

    assert phone.default_bearer.qci == 9 and min(phone.ambr) > 0
    assert scene.api.get("/v1/users/dave/priority")["applications"]["video"]["rule"] == "responder-lowered"
    assert not any(call.aborted for call in others)


def test_2_16_a_commanders_call_pre_empts_citizens(scene):
    phone = scene.responder("chief")
    scene.incident("wildfire", 1, chief="command")
    citizens = scene.fill_with_citizens()
    scene.lab.af.call(phone, audio(50_000))
    assert phone.priorities() == [(1, 7)]
    wait_dropped(citizens, 1)


def test_2_16_telemetry_keeps_a_citizens_video_out(scene):
    scene.api.put("/v1/applications/telemetry", no_af_application(minimum="1 Mbit/s"))
    engines = [
        scene.responder(name, applications={"telemetry": {"always_on": True}}) for name in ("e1", "e2")
    ]
    scene.incident("wildfire", 1, e1="operations", e2="operations")
    scene.lab.af.call(scene.lab.gateway.attach(), video(STREAM), expect=NO_CAPACITY)
    wait_equal(lambda: [engine.priorities() for engine in engines], [[(4, 5)], [(4, 5)]])


def test_2_17_finance_gets_the_voice_of_a_video_call_while_operations_keep_their_video(scene):
    crew = {f"crew{number}": scene.responder(f"crew{number}") for number in range(7)}
    phone = scene.responder("finance")
    scene.incident("crash", 2, finance="finance", **dict.fromkeys(crew, "operations"))
    for device in crew.values():
        scene.lab.af.call(device, video(STREAM))

    scene.lab.af.call(phone, audio(), video(STREAM))

    assert phone.priorities() == [(1, 8)]
    assert [device.priorities() for device in crew.values()] == [[(2, 8)]] * 7


def test_2_18_video_from_out_of_jurisdiction_is_the_first_to_go(scene):
    scene.agency("police", jurisdiction=HOME)
    local, car = scene.responder("local", agency="police"), scene.responder("tom", agency="police")
    scene.api.put("/v1/users/local/location", {"lat": 52.5, "lon": 13.4})
    scene.api.put("/v1/users/tom/location", {"lat": 48.1, "lon": 11.6})
    stream, dash_camera = scene.stream(local), scene.stream(car)
    assert (local.rule.arp, car.rule.arp) == (8, 10)

    scene.fill_with_responders(7)

    dash_camera.wait_aborted()
    assert not stream.aborted


def test_2_19_on_a_deployable_urgent_voice_displaces_video(start_lab):
    capacity = {"bandwidth": "2 Mbit/s", "subscribers": 20}
    scene = Scene(start_lab(policy={"extends": "public-safety", "capacity": capacity}))
    streams = scene.fill_with_responders()
    radio = scene.talker("ann")
    assert radio.priorities() == [(65, 6)]
    wait_dropped(streams, 1)


def test_2_20_dispatch_data_is_raised_by_the_incident_while_citizens_are_slowed(scene):
    scene.api.put("/v1/applications/dispatch", no_af_application())
    terminal = scene.responder("ann", applications={"dispatch": {"always_on": True}})
    citizen = scene.lab.gateway.attach(apn="internet")
    usual = citizen.ambr

    for _ in range(10):
        scene.lab.af.call(scene.lab.gateway.attach(apn="sos"), audio(64_000))
    scene.incident("explosion", 2, ann="operations")

    wait_equal(lambda: citizen.ambr, (2_000_000, 2_000_000))
    assert (terminal.priorities(), terminal.ambr) == ([(70, 5)], usual)


def test_2_21_immediate_peril_gets_a_telephone_call_out(scene):
    scene.fill_with_responders()
    phone = scene.responder("medic")
    scene.lab.af.call(phone, expect=NO_CAPACITY)
    scene.raise_peril("medic", "voice")
    scene.lab.af.call(phone)
    assert flags(phone.rule) == (1, 2, True, False)


def test_2_22_a_priority_call_from_another_network_keeps_its_priority(scene):
    citizens = scene.fill_with_citizens()
    phone = scene.responder("chief")
    scene.lab.mcptt.call(phone, audio(50_000), avps={"MPS-Identifier": "ngn-gets"})
    assert phone.priorities() == [(1, 8)]
    wait_dropped(citizens, 1)


def test_5_12_1_responder_emergency(scene):
    scene.api.put("/v1/applications/health", no_af_application())
    scene.agency("police", emergency_applications=["mcptt", "health"])
    radio = scene.talker("officer", agency="police")
    access_class = scene.api.get("/v1/users/officer/priority")["access"]["class"]

    scene.raise_emergency("officer")

    assert sorted(map(flags, radio.rules.values())) == [(65, 1, True, False), (70, 1, True, False)]
    assert scene.api.get("/v1/users/officer/priority")["access"]["class"] == access_class == 14


def test_5_12_2_push_to_talk_call(scene):
    scene.agency("ems", jurisdiction=HOME)
    scene.fill_with_citizens()
    radio = scene.responder("ted", agency="ems", role="technician")
    scene.api.put("/v1/users/ted/location", {"lat": 52.5, "lon": 13.4})
    scene.talk(radio)
    assert flags(radio.rule) == (65, 6, True, False)
