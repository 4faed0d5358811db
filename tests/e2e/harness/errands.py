"""What the subscribers of `Traffic` do. A request that gets no answer is settled later as a real peer would,
by repeating it or by giving the session up. Nothing that was answered is ever repeated, which would hide its
loss."""
import http.client
import itertools
import random

from .af import MCPTT, SOS, audio
from .codec import RETRANSMITTED
from .gateway import TERMINATION, UPDATE, location
from .ledger import Placed
from .wait import PATIENCE, attempts

DONE, UNKNOWN_SESSION, TOO_BUSY, NOT_NOW = 2001, 5002, 3004, 4261
TRACKING_AREA = 7
CLAIMS = {"voice": None, "sos": SOS, "mcptt": MCPTT}


class Unanswered(Exception):
    pass


class Errands:
    def __init__(self, traffic):
        self.traffic, self.gateway, self.api = traffic, traffic.gateway, traffic.api
        self.moves = itertools.count()

    def run_any(self, subscriber):
        if subscriber.doubt:
            return subscriber.doubt()
        if subscriber.orphans:
            return self.hang_up_orphan(subscriber)
        errands = [self.attach] * 4
        if subscriber.connection:
            errands = [self.detach, self.move, *[self.call] * 2 * (3 - len(subscriber.calls)),
                       *[self.hang_up] * 2 * len(subscriber.calls)]
        if subscriber.user:
            errands += [self.toggle_emergency, self.toggle_incident] * 2
        random.choice(errands)(subscriber)

    def settle(self, subscriber):
        for _ in attempts(PATIENCE):
            try:
                while subscriber.doubt or subscriber.orphans:
                    self.run_any(subscriber)
                return
            except Unanswered as error:
                cause = error
        raise AssertionError(f"{subscriber.imsi} gets no answer: {cause}")

    def wind_up(self, subscriber):
        while subscriber.calls:
            self.hang_up(subscriber)
        if subscriber.connection:
            self.detach(subscriber)

    def forget(self, subscriber, peer):
        """The peer has restarted."""
        if subscriber.doubt and subscriber.doubt.peer is peer:
            subscriber.doubt = None
        if peer is self.gateway:
            return subscriber.lose_connection()
        peer.calls.clear()
        subscriber.calls = [placed for placed in subscriber.calls if placed.call.af is not peer]
        subscriber.orphans = [call for call in subscriber.orphans if call.af is not peer]

    # Asking

    def carry_out(self, subscriber, errand, peer, ask, answered, give_up=None):
        """`answered` gets the result of `ask`, and whether the daemon may have served the request before."""
        def attempt(repeated):
            result = ask(repeated)
            subscriber.doubt = None
            self.traffic.answers += 1
            self.traffic.tally[errand] += 1
            answered(result, repeated)

        def settle():
            give_up() if give_up and random.random() < 0.5 else attempt(True)

        settle.peer, subscriber.doubt = peer, settle
        try:
            attempt(False)
        except Unanswered as error:
            self.traffic.tally["left in doubt"] += not isinstance(error.__cause__, ConnectionRefusedError)
            raise

    def ask_peer(self, subscriber, errand, peer, request, answered, give_up=None):
        def ask(repeated):
            request.flags |= RETRANSMITTED if repeated else 0
            try:
                result = peer.ask(request).result
            except ConnectionError as error:
                raise Unanswered(error) from error
            if result == TOO_BUSY:
                raise Unanswered(result)
            return result

        self.carry_out(subscriber, errand, peer, ask, answered, give_up)

    def ask_api(self, subscriber, errand, path, body, flag):
        """Sets the subscriber's flag with a PUT, or clears it with a DELETE."""
        wanted = not getattr(subscriber, flag)

        def ask(repeated):
            try:
                response = self.api.request(*(("PUT", path, body) if wanted else ("DELETE", path)))
            except (OSError, http.client.HTTPException) as error:
                raise Unanswered(error) from error
            if response.status in (202, 503):  # Neither promises that it is stored.
                raise Unanswered(response.body)
            return response

        def answered(response, repeated):
            assert response.status in (200, 201), (path, response.body)
            setattr(subscriber, flag, wanted)

        self.carry_out(subscriber, errand, None, ask, answered)

    # Gx

    def somewhere(self):
        """A few devices share a cell, and no cell is used for long."""
        return {"3GPP-User-Location-Info": location(TRACKING_AREA, 1 + next(self.moves) // 8)}

    def attach(self, subscriber):
        connection = self.gateway.new_connection(subscriber.imsi)

        def answered(result, repeated):
            assert result == DONE, (connection.session_id, result)
            subscriber.connection = connection

        request = connection.initial_ccr(self.somewhere())
        self.ask_peer(subscriber, "attaches", self.gateway, request, answered,
                      give_up=lambda: self.close(subscriber, connection, known=False))

    def move(self, subscriber):
        def answered(result, repeated):
            assert result == DONE, f"{request['Session-Id']} was lost: {result}"

        request = subscriber.connection.ccr(UPDATE, {"Event-Trigger": 13, **self.somewhere()})
        self.ask_peer(subscriber, "moves", self.gateway, request, answered)

    def detach(self, subscriber):
        if self.gateway.befalls("CCR-Ts lost"):
            return subscriber.lose_connection()
        connection = subscriber.connection
        subscriber.orphans += [placed.call for placed in subscriber.calls]
        subscriber.connection, subscriber.calls = None, []
        self.close(subscriber, connection, known=True)

    def close(self, subscriber, connection, known):
        def answered(result, repeated):
            assert result == DONE or result == UNKNOWN_SESSION and (repeated or not known), \
                f"{connection.session_id} was lost: {result}"
            connection.forget()

        request = connection.ccr(TERMINATION, {"Termination-Cause": 1})
        self.ask_peer(subscriber, "detaches", self.gateway, request, answered)

    # Rx

    def call(self, subscriber):
        kind = random.choice(["voice", "mcptt"] if subscriber.user else ["voice"] * 4 + ["sos"])
        af = self.traffic.mcptt if kind == "mcptt" else self.traffic.af
        placed = Placed(kind, af.new_call(subscriber.connection), audio())

        def answered(result, repeated):
            if result == DONE and subscriber.connection is placed.call.connection:
                return subscriber.calls.append(placed)
            assert result == NOT_NOW or self.traffic.may_abort, (placed.call.session_id, result)
            self.traffic.tally["calls refused"] += 1
            subscriber.orphans.append(placed.call)

        self.ask_peer(subscriber, "calls", af, placed.call.aar(placed.medium, avps=CLAIMS[kind]), answered,
                      give_up=lambda: self.end(subscriber, placed.call, known=False))

    def hang_up(self, subscriber):
        self.end(subscriber, subscriber.calls.pop(random.randrange(len(subscriber.calls))).call, known=True)

    def hang_up_orphan(self, subscriber):
        call = subscriber.orphans.pop()
        if call.af.befalls("calls abandoned"):
            call.af.calls.pop(call.session_id)
        else:
            self.end(subscriber, call, known=False)

    def end(self, subscriber, call, known):
        def answered(result, repeated):
            assert self.traffic.may_abort or not (known and call.aborted), call.asr
            assert result == DONE or result == UNKNOWN_SESSION and (repeated or not known or call.aborted), \
                f"{call.session_id} was lost: {result}"
            if known and call.aborted:
                self.traffic.tally["calls aborted"] += 1
            call.af.calls.pop(call.session_id)

        self.ask_peer(subscriber, "hang-ups", call.af, call.termination(), answered)

    # REST

    def toggle_emergency(self, subscriber):
        self.ask_api(subscriber, "emergencies raised or cleared",
                     f"/v1/users/{subscriber.user}/responder-emergency", {}, "in_danger")

    def toggle_incident(self, subscriber):
        body = {"type": "fire", "severity": 3,
                "assignments": [{"user": subscriber.user, "role": "operations"}]}
        self.ask_api(subscriber, "incidents opened or closed", f"/v1/incidents/at-{subscriber.user}", body,
                     "dispatched")
