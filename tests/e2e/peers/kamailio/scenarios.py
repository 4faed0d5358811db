"""SIPp scenarios for a caller and a far end. SDP addresses are only text: no RTP is sent.

After each offer and answer both sides log "step N", and the caller waits for a MESSAGE from the test, so that
the test can look at the gateway meanwhile.
"""
from dataclasses import dataclass

NO_BODY = "Content-Length: 0\n"
TRYING = '<recv response="100" optional="true"/>\n'


def audio(port, mode="sendrecv", bandwidth="b=AS:41\nb=RS:512\nb=RR:1537\n", profile="RTP/AVP"):
    return f"m=audio {port} {profile} 96\n{bandwidth}a=rtpmap:96 AMR-WB/16000\na=ptime:20\na={mode}\n"


def video(port, bandwidth="b=AS:768\n"):
    return f"m=video {port} RTP/AVPF 97\n{bandwidth}a=rtpmap:97 H264/90000\na=sendrecv\n"


def floor_control(port):
    return f"m=application {port} udp MCPTT\na=fmtp:MCPTT mc_queueing;mc_priority=5\n"


VOICE = audio(40000), audio(50000)
VIDEO = audio(40000) + video(40002), audio(50000) + video(50002)


def send(text, repeat=False):
    attributes = ' retrans="500"' if repeat else ""
    return f"<send{attributes}><![CDATA[\n{text}\n]]></send>\n"


def request(method, uri, to, number, rest):
    return (f"{method} {uri} SIP/2.0\nVia: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]\n"
            f"Max-Forwards: 70\nFrom: <sip:caller@ims.test>;tag=a[pid]\nTo: {to}\nCall-ID: [call_id]\n"
            f"CSeq: {number} {method}\nContact: <sip:caller@[local_ip]:[local_port]>\n"
            f"X-Far: [far_uri]\n{rest}")


def reply(status, rest, tag="", contact="Contact: <sip:far@[local_ip]:[local_port]>"):
    return (f"SIP/2.0 {status}\n[last_Via:]\n[last_Record-Route:]\n[last_From:]\n[last_To:]{tag}\n"
            f"[last_Call-ID:]\n[last_CSeq:]\n{contact}\n{rest}")


def reached(number):
    return f'<nop><action><log message="step {number}"/></action></nop>\n'


def step(number):
    return reached(number) + '<recv request="MESSAGE"/>\n'


TAKE_BYE = '<recv request="BYE"/>\n' + send(reply("200 OK", NO_BODY))


@dataclass
class Call:
    exchanges: tuple = (VOICE,)  # The offer and answer of the INVITE and of each re-INVITE.
    uri: str = "sip:far@ims.test"
    identity: str = "sip:caller@ims.test"
    headers: str = ""
    early_media: bool = False
    terminating: bool = False  # The device is the callee.
    ending: str = "hang up"  # Or "cut" by the P-CSCF, or the last offer "refused".

    def sdp(self, end, media, number):
        end = {"near": "far", "far": "near"}[end] if self.terminating else end
        return ("Content-Type: application/sdp\nContent-Length: [len]\n\n"
                f"v=0\no=- 1 {number} IN [{end}_address]\ns=-\nc=IN [{end}_address]\nt=0 0\n{media}")

    @property
    def to(self):
        return f"<{self.uri}>[peer_tag_param]"

    def in_dialog(self, method, number, rest=NO_BODY):
        return request(method, "[next_url]", self.to, number, "[routes]\n" + rest)

    def invite(self, number, offer):
        body = self.sdp("near", offer, number)
        if number > 1:
            return send(self.in_dialog("INVITE", number, body), repeat=True) + TRYING
        headers = f"P-Asserted-Identity: <{self.identity}>\n{self.headers}"
        return send(request("INVITE", self.uri, f"<{self.uri}>", 1, headers + body), repeat=True) + TRYING

    @property
    def has_fixed_ending(self):
        """After a refused update, Kamailio's own BYE races with the one that our ASR causes."""
        return self.ending != "refused" or len(self.exchanges) == 1

    def is_refused(self, number):
        return self.ending == "refused" and number == len(self.exchanges)

    def caller(self):
        xml = ""
        for number, (offer, _) in enumerate(self.exchanges, 1):
            xml += self.invite(number, offer)
            if self.is_refused(number):
                ack = request("ACK", self.uri, self.to, 1, NO_BODY).replace("[branch]", "[branch-3]")
                return xml + (TAKE_BYE if number > 1 else '<recv response="488"/>\n' + send(ack))
            if self.early_media:
                xml += '<recv response="183"/>\n' + reached(0)
            xml += '<recv response="200" rrs="true"/>\n' + send(self.in_dialog("ACK", number))
            if self.ending == "cut" and number == len(self.exchanges):
                return xml + reached(number) + TAKE_BYE
            xml += step(number)
        return xml + send(self.in_dialog("BYE", number + 1), repeat=True) + '<recv response="200"/>\n'

    def far_end(self):
        xml = ""
        for number, (_, answer) in enumerate(self.exchanges, 1):
            tag = ";tag=b[pid]" if number == 1 else ""
            identity = "P-Asserted-Identity: <sip:served@ims.test>\n" if self.terminating else ""
            body = identity + self.sdp("far", answer, number)
            xml += '<recv request="INVITE"/>\n'
            if self.early_media:
                xml += send(reply("183 Session Progress", body, tag))
                xml += reached(0) + '<pause milliseconds="200"/>\n'
            xml += send(reply("200 OK", body, tag), repeat=self.early_media)
            if self.is_refused(number):
                return xml + (TAKE_BYE if number > 1 else "")
            xml += '<recv request="ACK"/>\n' + reached(number)
        return xml + TAKE_BYE


class Registration:
    """Registers, refreshes and deregisters."""
    lifetimes = 600, 600, 0
    has_fixed_ending = True
    ending = "hang up"

    def caller(self):
        return "".join(
            send(request("REGISTER", "sip:ims.test", "<sip:caller@ims.test>", number,
                         f"Expires: {lifetime}\n{NO_BODY}"), repeat=True)
            + TRYING + '<recv response="200"/>\n' + (step(number) if lifetime else "")
            for number, lifetime in enumerate(self.lifetimes, 1))

    def far_end(self):
        return "".join(
            '<recv request="REGISTER"/>\n' + send(reply(
                "200 OK", f"P-Associated-URI: <sip:caller@ims.test>\nExpires: {lifetime}\n{NO_BODY}",
                ";tag=b[pid]", f"[last_Contact:];expires={lifetime}")) + reached(number)
            for number, lifetime in enumerate(self.lifetimes, 1))
