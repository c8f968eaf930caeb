"""Every guess at a table with no signature. An option overrules each, and the account tells it.

    headers       Which rows are the header, the units and the totals?
    roles         What is each column for? It fills in a `draft` by asking, in this order:
    time_columns    Which columns are times?
    log_columns     Is it a log, and which columns hold its node and its value?
    subjects        In a wide table, which tell subjects apart, or count their rows?
    groupings       In a log, which tell runs apart, or are part of a node's name?
    error_codes   Which values stand for no reading?
    doubts        Is another reading as plausible? Then it is named, and no bound is stated.

They go by the looks of `columns`, and by the tests in `splits` of whether groups of rows differ.
"""
