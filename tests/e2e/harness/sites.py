"""A centre with two agencies, and sites of it. Its fixture is `network`."""
import hashlib
import json
import operator

from .backhaul import Backhaul
from .daemon import bluelight
from .wait import wait_equal, wait_for

ANN, BOB, PAT = "001010000000101", "001010000000102", "001010000000103"
EMERGENCY = "/v1/users/ann/responder-emergency"
FLOOD = {"agency": "fire", "type": "flood", "severity": 3}
FIREFIGHTER = {"agency": "fire", "type": "primary"}
TIMERS = {"site_poll": "100 ms", "site_retry": "20 ms"}


def succeed(*arguments):
    done = bluelight(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def sealed(form, content, version=1):
    """A bundle or a site's work, as docs/sites.md describes them."""
    text = json.dumps(content).encode()
    head = {"format": form, "version": version, "bytes": len(text),
            "sha256": hashlib.sha256(text).hexdigest()}
    return json.dumps(head).encode() + b"\n" + text + b"\n"


def items(lab, path):
    return lab.api.walk(f"{path}{'&' if '?' in path else '?'}limit=1000")


def ids(lab, kind):
    return [item.get("id") or item["imsi"] for item in items(lab, f"/v1/{kind}")]


def crew(lab, incident="flood"):
    return {each["user"]: each["role"] for each in items(lab, f"/v1/incidents/{incident}/assignments")}


def roster(count):
    rows = (f"u{number:05},fire,primary,0010190000{number:05}" for number in range(count))
    return "\n".join(["user,agency,type,imsi", *rows]).encode()


def events(lab, kind):
    return items(lab, f"/v1/events/history?type={kind}")


def conflicts(lab):
    """(record, member, winner) of each."""
    details = [event["details"] for event in events(lab, "site.conflict")]
    return sorted((each["record"], each["member"], each["winner"]) for each in details)


def state(site):
    return site.api.get("/v1/status")["site"]


def in_danger(lab, user="ann"):
    return bool(lab.api.request("GET", f"/v1/users/{user}").json.get("responder_emergency"))


def wait_link(site, link):
    wait_equal(lambda: state(site)["link"], link)


def wait_merged(site):
    """Until the centre has confirmed everything, and the site has heard from it since."""
    progress = operator.itemgetter("link", "unsent_changes", "unsent_entries")
    wait_equal(lambda: progress(state(site)), ("up", 0, 0))
    for _ in range(2):  # The first update may have been on its way.
        last = state(site)["as_of"]
        wait_for(lambda: state(site)["as_of"] != last, "a further update")


class Network:
    """Ann and Bob are of the fire service and Pat of the police, each signed in on a device."""

    def __init__(self, start_lab, folder, cleanup):
        self.start_lab, self.folder, self.cleanup = start_lab, folder, cleanup
        self.bundle = folder / "fire.bundle"
        self.centre = start_lab()
        for user, imsi, agency in (("ann", ANN, "fire"), ("bob", BOB, "fire"), ("pat", PAT, "police")):
            self.centre.api.add_responder(user, imsi, agency)

    def export(self, *options):
        return succeed("export", "--config", self.centre.daemon.config, *(options or ("--agency", "fire")),
                       self.bundle)

    def isolated_site(self, **site):
        self.export()
        return self.start_lab(settings={"site": {"name": "truck", "bundle": str(self.bundle), **site}})

    def bring_in_bundle(self, site):
        taken = len(events(site, "site.bundle-taken"))
        self.export()
        site.daemon.reload()
        wait_equal(lambda: len(events(site, "site.bundle-taken")), taken + 1)

    def carry_work(self, site, name="truck.work"):
        succeed("export", "--config", site.daemon.config, "--work", self.folder / name)
        return self.merge(name)

    def merge(self, name):
        return succeed("merge", "--config", self.centre.daemon.config, self.folder / name)

    def following_site(self, centre=None, name="truck", agencies=("fire",), timers=None, **site):
        """Returns once it has everything. Its `backhaul` is the link."""
        centre = centre or self.centre
        backhaul = Backhaul(centre.daemon.api_address)
        self.cleanup.callback(backhaul.close)
        token = self.folder / f"{name}.token"
        token.write_text(centre.api.post("/v1/tokens", {"role": "site", "agencies": agencies})["token"])
        lab = self.start_lab(settings={
            "site": {"name": name, "centre": backhaul.url, "token_file": str(token), **site},
            "timers": TIMERS | (timers or {})})
        lab.backhaul = backhaul
        wait_for(lambda: state(lab)["as_of"], "the copy")
        return lab

    def cut_site(self, **options):
        site = self.following_site(**options)
        site.backhaul.cut()
        wait_link(site, "down")
        return site
