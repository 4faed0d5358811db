"""Peers for long runs with many threads, whose links lose, delay and repeat a share of the messages."""
import collections
import contextlib
import random
import threading

from .af import Af
from .codec import RETRANSMITTED, Message
from .gateway import Gateway


class Lossy:
    """Keeps no history. `ask` fails with ConnectionError at once while the link is not up."""
    loss = 0  # The chance of each mishap that can befall a message.
    longest_delay = 0.6

    def __init__(self, *args, **options):
        super().__init__(*args, **options)
        self.received = collections.deque(maxlen=0)
        self.mishaps = collections.Counter()
        self.admitted, self.gate = False, threading.Lock()

    def befalls(self, mishap):
        if happens := random.random() < self.loss:
            self.mishaps[mishap] += 1
        return happens

    def connect(self, cer=None):
        super().connect(cer)
        self.admitted = True
        return self

    def drop(self):
        with self.gate:
            self.admitted = False
        super().drop()
        while self.waiting:
            self.waiting.popitem()[1].set_exception(ConnectionError(f"{self.identity} dropped its link"))

    def write_later(self, data):
        """On this link or not at all."""
        def write(link):
            with contextlib.suppress(OSError), self.sending:
                if link:
                    link.sendall(data)

        threading.Timer(random.uniform(0, self.longest_delay), write, [self.link]).start()

    def send(self, request):
        if request.name == "CER":
            return super().send(request)
        with self.gate:
            if not (self.admitted and self.connected):
                raise ConnectionRefusedError(f"the link of {self.identity} is not up")
            answer = self.expect_answer(request)
            if self.befalls("requests delayed"):
                self.write_later(request.encode())
                return answer
            self.write(request.encode())
            if self.befalls("requests repeated"):
                repeat = Message(request.command, request.application, request.flags | RETRANSMITTED, request,
                                 next(self.numbers), request.end_to_end)
                random.choice([self.write, self.write_later])(repeat.encode())
        return answer

    def receive(self, data):
        name = Message.decode(data[:1] + bytes([0, 0, 20]) + data[4:20]).name if self.loss else None
        if name == "RAR" and self.befalls("RARs lost"):
            return
        if name in ("CCA", "AAA", "STA") and self.befalls("the daemon's answers lost"):
            if answer := self.waiting.pop(int.from_bytes(data[12:16], "big"), None):
                answer.set_exception(ConnectionError("the answer was lost"))
            return
        super().receive(data)

    def reply(self, request, code=2001, avps=None):
        if request.name in ("RAR", "ASR"):
            if self.befalls("answers lost"):
                return
            if self.befalls("answers delayed"):
                return self.write_later(self.answer_to(request, code, avps).encode())
            if self.befalls("answers repeated"):
                self.write_later(self.answer_to(request, code, avps).encode())
        super().reply(request, code, avps)


class LossyGateway(Lossy, Gateway):
    pass


class LossyAf(Lossy, Af):
    def on_asr(self, asr):
        call = self.calls.get(asr["Session-Id"])
        if call:
            call.asr = asr
        self.reply(asr, 2001 if call else 5002)
        if call and not self.befalls("STRs lost"):
            with contextlib.suppress(OSError):
                self.send(call.termination({"Termination-Cause": 4}))
