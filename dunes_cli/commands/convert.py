"""`dunes convert`."""

from typing import Annotated

from dunes_cli.commands import options
from dunes_cli.commands.data_output import Thin, write_data
from dunes_cli.commands.exits import running


def convert(
    source: options.TrajectoryFile,
    output: Annotated[str, options.trajectory_output()],
    thin: Thin = None,
    layout: options.LayoutOption = options.Layout.EVENTS,
    label_column: options.LabelColumn = None,
    state_column: options.StateColumn = None,
    time_column: options.TimeColumn = None,
    sweeps: options.Sweeps = False,
    order: options.Order = "auto",
    quiet: options.Quiet = False,
) -> None:
    """Save any trajectory as Parquet, which is the fastest to read.

    \b
    Examples:
      dunes convert log.csv.gz -o traj.parquet
      dunes convert CODAchain1.txt --order samplers.txt -o traj.parquet
      dunes convert traj.parquet --layout dense -o states.parquet
      dunes convert traj.parquet -o log.csv
    """
    with running(quiet) as messages:
        from dunes_cli.io.atomic import check_outputs
        from dunes_cli.io.data import files_read_beside, read_trajectory
        from dunes_cli.io.data.saving import check_trajectory_output

        check_trajectory_output(output, layout)
        check_outputs([output], [source, order])
        reading = options.reading(label_column, state_column, time_column, sweeps, order)
        trajectory = read_trajectory(source, **reading)
        check_outputs([output], files_read_beside(source, trajectory))
        write_data(trajectory, output, layout, thin, messages)
        messages.warn(trajectory.warnings)
