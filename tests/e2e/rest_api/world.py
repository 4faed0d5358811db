"""An agency with one of everything, each named after it, so that a leak shows in any response."""
from harness import MCPTT
from harness.sites import sealed

CAP = """<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>{0}-alert</identifier>
<sender>{0}.example</sender><sent>2024-01-01T00:00:00-00:00</sent><status>Actual</status><msgType>Alert</msgType>
<scope>Public</scope><info><category>Fire</category><event>Fire</event><urgency>Immediate</urgency>
<severity>Severe</severity><certainty>Observed</certainty></info></alert>"""
POLICY = {"text": "extends: public-safety\n"}


class World:
    def __init__(self, lab, agency, imsi, hook):
        self.lab, self.agency, self.imsi = lab, agency, imsi
        self.user = f"{agency}-user"
        owned = {"agency": agency}
        # The body of each PUT or POST.
        self.bodies = {
            "/v1/agencies/{id}": {"name": agency},
            "/v1/users/{id}": owned | {"type": "secondary"},
            "/v1/devices/{imsi}": owned | {"category": "gold"},
            "/v1/users/{id}/devices/{imsi}": {},
            "/v1/users/{id}/duty": {"on_duty": True},
            "/v1/users/{id}/location": {"lat": 52.5, "lon": 13.4},
            "/v1/users/{id}/uplift": {"for": "1h"},
            "/v1/incidents/{id}": owned | {"type": "flood", "severity": 3},
            "/v1/incidents/{id}/assignments/{user}": {"role": "operations"},
            "/v1/applications/{id}": owned | {"type": "data"},
            "/v1/users/{id}/applications/{application}": {"influence": "high"},
            "/v1/groups/{id}": owned | {"application": "mcptt"},
            "/v1/groups/{id}/members/{user}": {},
            "/v1/templates/{id}": owned,
            "/v1/rate-limits/{id}": {"ambr": "1 Mbit/s"},
            "/v1/users/{id}/responder-emergency": {},
            "/v1/users/{id}/immediate-peril": {"applications": ["mcvideo"]},
            "/v1/webhooks/{id}": owned | {"url": hook, "events": ["store"]},
            "/v1/traces/{imsi}": {},
            "/v1/pools/{name}/hold": {"stage": 1, "duration": "1h"},
        }
        self.records = list(self.bodies)
        self.bodies |= {
            "/v1/tokens": owned | {"role": "viewer"},
            "/v1/policy": POLICY,
            "/v1/policy/check": POLICY,
            "/v1/cap": CAP.format(agency).encode(),
            "/v1/eido": {"$id": f"urn:emergency:uid:eidoid:{agency}-eido:cad.example",
                         "issuingElementIdentification": "cad",
                         "lastUpdateTimeStamp": "2024-01-01T00:00:00Z", "eidoVersion": "1.0",
                         "incidentComponent": {"incidentTypeCommonRegistryText": "FIRE"}},
            "/v1/import": f"user,agency,type\n{agency}-recruit,{agency},primary\n".encode(),
        }
        work = sealed("bluelight-work", {"site": "truck", "changes": [], "entries": []})
        self.bodies |= {"/v1/sites/work": work, "/v1/sites/import": work}
        self.ids = {"agencies": agency, "users": self.user, "rate-limits": "slow"}
        self.build()

    def build(self):
        """Also puts back whatever a write has removed."""
        api = self.lab.api
        for path in self.records:
            api.put(self.target(path), self.bodies[path])
        self.ids["tokens"] = api.post("/v1/tokens", self.bodies["/v1/tokens"])["id"]
        if not api.get(f"/v1/calls?imsi={self.imsi}")["items"]:
            radio = self.lab.gateway.attach(self.imsi)
            self.lab.mcptt.call(radio, avps=MCPTT).hang_up()
            self.lab.mcptt.call(radio, avps=MCPTT)
        call = api.get(f"/v1/calls?imsi={self.imsi}")["items"][0]
        self.ids |= {"calls": call["id"], "connections": call["connection"]}

    def target(self, path):
        if path == "/v1/sites/updates":
            return path + "?site=truck"
        kind = path.split("/")[2] if "{" in path else ""
        return path.format(id=self.ids.get(kind, f"{self.agency}-{kind}"), user=self.user, imsi=self.imsi,
                           application="mcptt", name="default")

    def user_shows_in(self, response):
        return self.user.encode() in response.body or self.imsi.encode() in response.body

    def shows_in(self, response):
        return self.agency.encode() in response.body or self.user_shows_in(response)

    def ask(self, api, method, path):
        body = self.bodies.get(path, {}) if method in ("PUT", "POST") else None
        # HEAD passes the same checks, and ends.
        return api.request("HEAD" if path == "/v1/events" else method, self.target(path), body)
