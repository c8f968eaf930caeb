"""From a table whose roles are known to a trajectory or samples.

reshaping                what the user asks for: transposing, levels and indicators
ordering                 the rows, run by run and in order of time, and their clock
cells                    numbers, on/off words and missing readings
event_logs, large_logs   a row per reading; the second block by block, through a `spill`
wide_tables, changes     a column per node: samples, or the changes from row to row
readings                 what is missing, and where each run starts
sweeps                   a sampler's rows, unrolled into updates
"""
