"""The link to an MQTT broker."""

import os
import re
import socket
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from mapf._errors import InputError
from mapf._serving.messages import CONNECTED, Message
from mapf._serving.roster import log

USER, PASSWORD = "MAPF_BROKER_USER", "MAPF_BROKER_PASSWORD"
DOOR_REQUESTS, DOOR_STATES = "mapf/doors/request", "mapf/doors/state"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEP_ALIVE = 10  # seconds: fewer notices a dead broker sooner, and a slow one wrongly
_CURRENT, _LASTING = ("state", "visualization"), ("connection", "factsheet")


class Broker:
    def __init__(self, address: str, prefix: str, deliver: Callable[[Message], None]) -> None:
        """It must answer now. Later it is called again until it does."""
        if "@" in address:
            raise InputError(f"give the broker's user and password as {USER} and {PASSWORD}")
        host, port = r"[\w.-]+|\[[\da-f:]+\]", r":[1-5]?\d{1,4}|:6[0-5]\d{3}"
        if not re.fullmatch(f"mqtts?://({host})({port})?/?", address):
            raise InputError("--broker must be mqtt://HOST:PORT or mqtts://HOST:PORT")
        if not re.fullmatch(r"[^+#]*[^+#/]", prefix):
            raise InputError("--prefix is what comes before the manufacturer, such as uagv/v2")
        url, self._prefix, self._deliver = urlsplit(address), prefix, deliver
        self._answers, self._is_closing = SimpleQueue[str](), False
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_message = self._heard
        client.reconnect_delay_set(1, 2)
        if USER in os.environ or PASSWORD in os.environ:
            client.username_pw_set(os.environ.get(USER, ""), os.environ.get(PASSWORD))
        if url.scheme == "mqtts":
            client.tls_set()
        try:
            client.connect(url.hostname or "", url.port or _PORTS[url.scheme], _KEEP_ALIVE)
        except (OSError, ValueError) as error:
            raise InputError(f"the broker at {address} cannot be reached: {error}") from None
        client.loop_start()
        if refusal := self._answers.get():
            self.close()
            raise InputError(f"the broker at {address} {refusal}")

    def _connected(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        self._answers.put(f"refuses the connection: {reason}" if reason.is_failure else "")
        if not reason.is_failure:
            if isinstance(own := client.socket(), socket.socket):
                own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            prefix = re.sub(r"(?<=/)v\d+$", "+", self._prefix)  # to hear other versions too
            topics = [
                (f"{prefix}/+/+/{name}", int(name in _LASTING)) for name in _CURRENT + _LASTING
            ]
            client.subscribe([*topics, (DOOR_STATES, 1)])
            log.info("the broker is connected")
            self._deliver(CONNECTED)

    def _disconnected(self, *_: Any) -> None:
        self._answers.put("has closed the connection")
        if not self._is_closing:
            log.warning("the broker is lost: robots drive what is released, and then wait")

    def _heard(self, _: Client, __: Any, message: MQTTMessage) -> None:
        """A retained state may be of any age."""
        manufacturer, serial, topic = message.topic.split("/")[-3:]
        if message.topic == DOOR_STATES:
            self._deliver(Message("", "doors", bytes(message.payload)))
        elif not (message.retain and topic in _CURRENT):
            self._deliver(Message(f"{manufacturer}/{serial}", topic, bytes(message.payload)))

    def send(self, message: Message) -> None:
        """What is lost is sent again by whoever waits for its answer."""
        name, topic, payload = message
        self._client.publish(f"{self._prefix}/{name}/{topic}" if name else DOOR_REQUESTS, payload)

    def close(self) -> None:
        self._is_closing = True
        self._client.disconnect()
        self._client.loop_stop()
