import json
import signal
import subprocess
import sys

import pytest

from tests.brokers import Mosquitto, eventually
from yardtwin.feed.connection import Connection
from yardtwin.feed.message import Message
from yardtwin.feed.recording import Recorder, read_recording
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import InputError

MESSAGES = [
    Message("a/ü", '{"a":\n"\u2028"}'.encode(), True, 1.5),
    Message("b", b"\xff\x00", False, 2),
    Message("c", b""),
]
HEADER = '{"format": "yardtwin-recording", "version": 1}\n'


@pytest.mark.parametrize("name", ["feed.jsonl", "feed.jsonl.gz"])
def test_what_is_written_reads_back_even_before_the_file_is_closed(tmp_path, name):
    with Recorder(tmp_path / name) as recorder:
        recorder.write(MESSAGES)
        assert list(read_recording(tmp_path / name)) == MESSAGES
    with pytest.raises(InputError, match="never overwritten"):
        Recorder(tmp_path / name)
    assert list(read_recording(tmp_path / name)) == MESSAGES


def test_a_last_line_cut_short_is_left_out(tmp_path, caplog):
    with Recorder(path := tmp_path / "feed.jsonl") as recorder:
        recorder.write(MESSAGES)
    path.write_bytes(path.read_bytes()[:-9])
    assert list(read_recording(path)) == MESSAGES[:2]
    assert "line 4 was cut short" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ('{"terminal": {}}', "line 1: a recording is"),
        (HEADER.replace("1", "2"), "version 2 is not known"),
        (HEADER + "{\n{}\n", "line 2: "),
        (HEADER + '{"topic": "a", "payload": "b"}\n', "line 2: 'received_s' is missing"),
        (HEADER + '{"topic": "a", "payload": "b"}', "line 2: 'received_s' is missing"),
        (HEADER + '{"topic": 1, "payload": "b", "received_s": 0}\n', "should be text"),
    ],
)
def test_a_faulty_recording_is_refused_with_its_line(tmp_path, text, cause):
    (path := tmp_path / "feed.jsonl").write_text(text)
    with pytest.raises(InputError, match=f"feed.jsonl: .*{cause}"):
        list(read_recording(path))


def test_the_command_records_the_feeds_topics_until_it_is_stopped(tmp_path):
    path, settings = tmp_path / "feed.jsonl", tmp_path / "twin.yaml"
    with Mosquitto(tmp_path) as broker, Connection(BrokerSettings(url=broker.url)) as truck:
        settings.write_text(f"broker: {{url: '{broker.url}'}}\nfeed: {{presets: [owntracks]}}\n")
        command = [sys.executable, "-m", "yardtwin", "record", path, "--settings", settings, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            try:
                eventually(path.exists)
                truck.wait_connected(60)
                for topic in ("elsewhere", "owntracks/yard/T1", "yardtwin/v1/clock"):
                    truck.publish(topic, b"{}")
                eventually(lambda: path.read_text().count("\n") == 3)
            finally:
                process.send_signal(signal.SIGINT)
            assert json.load(process.stdout) == {"written": str(path), "messages": 2, "dropped": 0, "breaks": 0}
    assert process.returncode == 0
    assert [message.topic for message in read_recording(path)] == ["owntracks/yard/T1", "yardtwin/v1/clock"]
