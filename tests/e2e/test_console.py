"""The web console, in a real browser against the real daemon."""
import signal

import pytest
from harness import MCPTT, wait_equal, wait_for
from harness.browser import Browser
from harness.rest import Api
from selenium.webdriver import ActionChains, Keys

MARKUP = "<script>document.title='x'</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def browser(chromium, lab):
    yield chromium
    chromium.driver.get("about:blank")
    assert chromium.script_errors() == []


@pytest.fixture
def radio(lab):
    """Ann's, in a push-to-talk call."""
    radio = lab.gateway.attach()
    lab.api.add_responder("ann", radio.imsi, name="Ann Lee")
    lab.mcptt.call(radio, avps=MCPTT)
    return radio


def test_a_dispatcher_signs_in_and_runs_an_incident_and_an_emergency_on_a_real_call(lab, browser, radio):
    browser.open(lab.api.address)
    browser.fill("API token", "wrong")
    browser.press("Sign in")
    browser.see("token", "[role=alert]")
    browser.fill("API token", lab.daemon.token("dispatcher", agency="fire"))
    browser.press("Sign in")

    browser.press("Incidents")
    browser.press("Open incident")
    browser.fill("Type", "structure-fire")
    browser.fill("Severity", "3")
    browser.press("Open")
    browser.press("Assign")
    browser.fill("User", "ann")
    browser.press("Assign")
    browser.see("QCI 65 · ARP 4 ✓ applied")
    browser.press("Change severity")
    browser.fill("Severity", "1")
    browser.press("Save")
    browser.see("QCI 65 · ARP 3 ✓ applied")

    browser.press("Raise emergency: ann")
    browser.see("QCI 65 · ARP 1 ✓ applied")
    assert radio.priorities() == [(65, 1)]
    browser.see("Ann Lee", ".banner.emergency")
    assert "EMERGENCY" in browser.driver.title
    browser.see("Responder emergency raised", "main")

    browser.press("Clear emergency: ann")
    browser.press("Clear")
    browser.see_no("Ann Lee", ".banner")
    browser.press("Close incident")
    browser.press("Close incident")
    wait_equal(radio.priorities, [(65, 6)])


def test_a_call_is_found_by_imsi_address_or_user_and_says_why(lab, browser, radio):
    other = lab.gateway.attach()
    lab.af.call(other)
    browser.sign_in(lab.api)
    assert "token" not in browser.driver.current_url
    browser.press("Calls")
    for text, shown, hidden in [(other.imsi, other, radio), (radio.ip, radio, other),
                                (other.ip, other, radio), ("ann", radio, other)]:
        browser.fill("IMSI, IP address or user id", text)
        browser.see(shown.imsi, "tbody")
        browser.see_no(hidden.imsi, "tbody")
    browser.press(lab.api.get("/v1/calls?user=ann")["items"][0]["id"])
    browser.see("mc-voice-primary")
    browser.see("acknowledged")


def test_markup_in_a_name_shows_as_text_and_nothing_is_loaded_from_elsewhere(lab, browser, radio):
    lab.api.put("/v1/users/ann", {"agency": "fire", "type": "primary", "name": MARKUP})
    lab.api.put("/v1/users/ann/responder-emergency")
    browser.sign_in(lab.api)
    browser.see(MARKUP, ".banner")
    browser.press("Administration")
    for page in ["Users", "History"]:
        browser.press(page)
        browser.see(MARKUP, "tbody")
    assert browser.count("body script, img[src=x]") == 0
    origins = browser.driver.execute_script(
        "return performance.getEntriesByType('resource').map(each => new URL(each.name).hostname)")
    assert set(origins) == {lab.api.address[0]}


def test_a_list_of_100000_devices_is_paged_and_searched_by_the_daemon(lab, browser):
    roster = "imsi,category\n" + "".join(f"00101{number:010},gold\n" for number in range(100_000))
    assert lab.api.request("POST", "/v1/import", roster.encode(), {"Content-Type": "text/csv"}).status == 200
    browser.sign_in(lab.api)
    browser.press("Administration")
    browser.press("Devices")
    browser.see("001010000000049")
    assert browser.count("tbody tr") == 50
    browser.press("Next")
    browser.see("001010000000099")
    browser.fill("Search", "00101000009999")
    browser.see("001010000099999")
    assert browser.count("tbody tr") == 10


def test_administration_changes_the_directory(lab, browser, tmp_path):
    lab.api.put("/v1/agencies/fire", {"name": "Fire", "priority_codes": {"P1": 1}})
    browser.sign_in(lab.api)
    browser.press("Administration")
    browser.press("Change: fire")
    browser.fill("Name", "City Fire")
    browser.press("Save")
    browser.see("City Fire", "tbody")
    assert lab.api.get("/v1/agencies/fire")["priority_codes"] == {"P1": 1}

    browser.press("Roster")
    for name, imsi, verdict in [("bad.csv", "1.0101E+12", "Nothing was imported"),
                                ("good.csv", "001010000000001", "Nothing has changed yet")]:
        (tmp_path / name).write_text(f"user,agency,type,imsi\nann,fire,primary,{imsi}\n")
        browser.fill("File", str(tmp_path / name))
        browser.see(verdict)
    assert lab.api.get("/v1/users")["items"] == []
    browser.press("Import")
    browser.see("Imported.")

    group = {"Id": "g", "Agency": "fire", "Application": "mcptt", "Members": "ann"}
    for page, noun, fields in [("Groups", "group", group),
                               ("Templates", "template", {"Id": "t", "Role": "medic"}),
                               ("Devices", "device", {"IMSI": "001010000000002", "Category": "silver"}),
                               ("Users", "user", {"Id": "bob", "Agency": "fire", "Template": "t"})]:
        key = next(iter(fields.values()))
        browser.press(page)
        browser.press(f"Add {noun}")
        for label, value in fields.items():
            browser.fill(label, value)
        browser.press("Add")
        browser.press(f"Change: {key}")
        browser.press("Save")
        browser.see(f"Changed {key}")
        browser.press("Dismiss")
    assert lab.api.get("/v1/groups/g")["members"] == ["ann"]
    browser.press("Delete: bob")
    browser.press("Delete")
    browser.see_no("bob", "tbody")

    browser.press("Tokens")
    browser.press("Create token")
    browser.fill("Agency", "fire")
    browser.press("Create")
    token = wait_for(lambda: browser.text(".secret"), "the new token")
    assert Api(lab.api.address, token).get("/v1/me")["role"] == "dispatcher"


def test_a_policy_is_checked_rehearsed_and_applied(lab, browser):
    phone = lab.gateway.attach()
    lab.af.call(phone)
    browser.sign_in(lab.api)
    browser.press("Policy")
    browser.see("Stage 5")
    browser.fill("Policy", "extends: es-reference\ncapacity: {bandwith: 80 Mbit/s}")
    browser.press("Check")
    browser.see("did you mean 'bandwidth'")
    browser.fill("Policy", "extends: es-reference")
    browser.press("Dry run")
    browser.see("Would change\n1")
    assert phone.priorities()[0][0] == 1
    browser.press("Apply")
    browser.see("Apply this policy?")
    browser.press("Apply")
    wait_equal(lambda: phone.priorities()[0][0], 4)


def test_a_lost_link_is_shown_and_mends_itself(lab, browser):
    browser.sign_in(lab.api)
    browser.see("Pool default")
    lab.daemon.end(signal.SIGTERM, 0)
    browser.see("LINK LOST", ".banner")
    lab.daemon.start()
    browser.see_no("LINK LOST")


def test_each_role_sees_what_it_may(lab, browser, radio):
    browser.sign_in(lab.api_as("viewer"))
    browser.press("Administration")
    browser.press("Users")
    browser.see("Ann Lee")
    assert browser.text("main button:enabled") == ""
    assert "Tokens" not in browser.text("nav")

    browser.sign_in(lab.api_as("responder", user="ann"))
    browser.see("Priority now")
    assert browser.text("nav").split() == ["Me", "Calls"]


def test_an_emergency_can_be_raised_by_keyboard_alone(lab, browser, radio):
    browser.sign_in(lab.api_as("responder", user="ann"))
    browser.see("Raise emergency")
    ActionChains(browser.driver).send_keys(Keys.TAB, Keys.ENTER).perform()
    wait_equal(radio.priorities, [(65, 1)])
