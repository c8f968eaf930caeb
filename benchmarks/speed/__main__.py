"""`make bench`: measure every figure of docs/speed.md, and rewrite it there.

It takes about ten minutes and 2 GB of temporary disk. `python -m benchmarks.speed PART...` runs
a part.
"""

from benchmarks.records import hardware, publish, run_parts
from benchmarks.speed import reading, recovering, simulating, starting
from benchmarks.speed.tables import PAGE

if __name__ == "__main__":
    publish(PAGE, "hardware", ("Measured on",), [(hardware(),)])
    run_parts(
        {
            "nodes": recovering.many_nodes,
            "updates": recovering.many_updates,
            "hot-pass": recovering.hot_pass,
            "simulate": simulating.run,
            "read": reading.run,
            "start": starting.run,
        }
    )
