"""The page's quick estimate on the demo: how soon it follows a slider, and how far off it is."""

import threading
import time
from collections.abc import Iterator
from statistics import median

import httpx

from benchmarks.common import EXAMPLES, Row, main, show_seconds, timed
from fluidstaff import Job
from fluidstaff.web.server import PageServer

MOVES = ({"volume": 10}, {"handle": -10}, {"shrinkage": 20}, {"target": 85}, {"volume": -20})


def run(quick: bool) -> Iterator[Row]:
    server = PageServer(EXAMPLES / "demo" / "centre.toml", port=0)
    thread = threading.Thread(target=server.run)
    thread.start()
    address = f"http://127.0.0.1:{server.port}"
    try:
        with httpx.Client(
            base_url=address, headers={"Origin": address}, trust_env=False, timeout=120
        ) as client:
            client.get(server.address()).raise_for_status()
            yield from measure(server, client, MOVES[:1] if quick else MOVES)
    finally:
        server.stop()
        thread.join()


def measure(server: PageServer, client: httpx.Client, simulated: tuple[dict, ...]) -> Iterator[Row]:
    client.post("/plan/start", json={}).raise_for_status()
    while client.get("/status").json()["running"]:
        time.sleep(0.5)
    cases = server.state.the_plan().cases

    def slide(values: dict) -> None:
        client.post("/what-if/move", json={"values": values}).raise_for_status()
        assert "Quick estimate" in client.get("/what-if/answer").text

    seconds = [timed(lambda values=values: slide(values))[0] for values in 3 * MOVES]
    yield Row(
        f"From a slider's request to its quick estimate, worst of {len(seconds)}",
        show_seconds(max(seconds)),
        result=f"median {show_seconds(median(seconds))}",
        target="< 1 s",
        met=max(seconds) < 1,
    )
    for values in simulated:
        cases.move(values)
        own, estimate = timed(lambda: cases.estimate(cases.position))
        full, _ = timed(lambda: cases.answer_all(Job()))
        case = cases.answers[cases.position]
        level, wages = case.kept.figures.service_level, case.replanned.figures.personnel
        yield Row(
            cases.describe(cases.position),
            show_seconds(own),
            f"simulating and planning again: {show_seconds(full)}",
            f"{full / own:.0f}× as fast",
            answers=f"service level {estimate.service_level:.1%} against {level.mean:.1%}; wages "
            f"{estimate.personnel:,.0f} against {wages:,.0f} ({case.replanned.verdict})",
        )


if __name__ == "__main__":
    main(run)
