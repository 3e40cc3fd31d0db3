"""What a terminal operating system tells the twin: jobs, a booking, a gate-in and a gate-out.

The ids are those of k8s/components/terminal/scenario.yaml. It makes up work: never give it a real twin.
"""

import argparse
import time
import uuid
from pathlib import Path

from yardtwin.clients import Credentials
from yardtwin.terminal import Job, Visit
from yardtwin.twin.client import TwinClient


def run(twin: TwinClient) -> None:
    order = uuid.uuid4().hex[:4]
    jobs = [
        Job(id=f"{order}-discharge", pickup="Q1", dropoff="CY1"),
        Job(id=f"{order}-load", pickup="CY2", dropoff="Q1"),
    ]
    # Take request ids from your own records. A request can then be sent again after any failure, even your own restart.
    twin.add_jobs(jobs, request_id=f"jobs/{order}")

    # Times are seconds on the twin's clock. A Unix time t is t - twin.status().origin_unix_s.
    booking = Visit(id=f"{order}-visit", arrival_s=twin.status().time_s + 600, deliver="any")
    twin.announce_visit(booking, request_id=f"booking/{booking.id}")

    # The truck has come early. An arrival of 0 is now.
    advice = twin.gate_in(booking.replace(arrival_s=0), "IN", request_id=f"gate-in/{booking.id}")
    if advice is None:
        print("No advice: this is a shadow twin")
    else:
        print(f"Send the truck to {advice.crane} by {' '.join(advice.route)}")
    twin.gate_out(booking.id, request_id=f"gate-out/{booking.id}")

    while not twin.status().shadow and {job.id for job in jobs} & {job.id for job in twin.jobs()}:
        time.sleep(0.2)
    tally = twin.state().tally
    print(f"Jobs done: {tally.jobs_done}. Jobs left: {tally.jobs_left}. Visits done: {tally.visits_done}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--twin", default="127.0.0.1:7305", metavar="HOST:PORT")
    parser.add_argument("--ca", type=Path, help="the authority of the twin's certificate; it turns TLS on")
    parser.add_argument("--server-name", help="the name in that certificate, if it is not the host's")
    parser.add_argument("--token-file", type=Path)
    options = parser.parse_args()
    credentials = Credentials(ca=options.ca, server_name=options.server_name, token_file=options.token_file)
    with TwinClient(options.twin, credentials, retry_s=30) as client:
        run(client)
