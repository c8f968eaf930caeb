"""`make bench`: measure every figure of docs/speed.md, and rewrite it there.

It takes about an hour, 3 GB of temporary disk, and R with the package huge.
`python -m benchmarks.speed PART...` runs a part.
"""

from benchmarks.records import hardware, publish, run_parts
from benchmarks.speed import racing, reading, recovering, shapes, simulating, starting
from benchmarks.speed.tables import PAGE

if __name__ == "__main__":
    publish(PAGE, "hardware", ("Measured on",), [(hardware(),)])
    run_parts(
        {
            "peer": racing.run,
            "nodes": recovering.many_nodes,
            "updates": recovering.many_updates,
            "screening": recovering.screening,
            "shapes": shapes.graphs,
            "misfits": shapes.misfits,
            "simulate": simulating.run,
            "read": reading.run,
            "start": starting.run,
        }
    )
