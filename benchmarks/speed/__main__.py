"""`make bench`: measure every figure of docs/speed.md, and rewrite it there.

`python -m benchmarks.speed PART...` runs a part. Two slow ones run only when they are named:
`vast`, and `huge`, which needs R and stores its results.
"""

from benchmarks.records import hardware, publish, run_parts
from benchmarks.speed import jobs, racing, reading, recovering, shapes, simulating, starting
from benchmarks.speed.tables import PAGE

if __name__ == "__main__":
    publish(PAGE, "hardware", ("Measured on",), [(hardware(),)])
    run_parts(
        {
            "peer": racing.run,
            "nodes": recovering.many_nodes,
            "updates": recovering.many_updates,
            "shapes": shapes.graphs,
            "misfits": shapes.misfits,
            "simulate": simulating.run,
            "read": reading.run,
            "start": starting.run,
            "dense": jobs.dense,
            "on-off": jobs.on_off,
            "lags": jobs.lags,
            "compare": jobs.changes,
            "stability": jobs.stability,
        },
        on_request={"vast": recovering.vast, "huge": racing.measure_peer},
    )
