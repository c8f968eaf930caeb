"""How often each edge is found again in bootstrap resamples, under the same remedies."""

from dataclasses import replace
from itertools import count
from math import ceil

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.data.resamples import resampler
from dunes_cli.core.data.workers import Threads, thread_map
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.inference.study import Study
from dunes_cli.core.search.confirmation import confirmed
from dunes_cli.core.search.duel import Duel, settled

# A log is cut into so many stretches, and dependent rows into blocks that are worth this many.
_STRETCHES, _SAMPLES_PER_BLOCK = 50, 5


def stability(fit: Fit, resamples: int) -> Floats:
    """For each slot of the fit's duel, the share of the resamples in which it stands."""
    regression, progress, done = fit.regression, fit.dataset.workers.progress, count(1)
    whole, stretch = fit.duel, 1
    if regression.scheme.takes_turns or regression.gain:
        stretch = ceil(regression.preparation.length / _STRETCHES)
    elif regression.dependence:
        stretch = ceil(_SAMPLES_PER_BLOCK * regression.design_effect)
    draw = resampler(fit.data, regression.preparation, stretch)

    def refit(seed: int) -> Bools:
        data, origins = draw(np.random.default_rng(seed))
        study = Study.of(data, Threads(data, 1), 1)
        weighting, periods = regression.preparation.weighting, None
        preparation = replace(study.regression.preparation, weighting=weighting)
        if regression.gain or regression.periods is not None:
            # A mean is shared within an original run, but cannot be followed across a cut.
            periods = preparation.run_times[1:][
                (np.diff(origins, append=-1) != 0) | bool(regression.gain)
            ]
        study = study.under(replace(regression, preparation=preparation, periods=periods))
        # The pairs that the whole data put forward hold every likely rival, so none is screened.
        statistic = replace(whole.statistic, dataset=study.dataset)
        duel = settled(Duel.of(statistic, whole.pairs, whole.graph, whole.criterion))
        progress("Resampling", next(done), resamples)
        return confirmed(duel, Fit(data, study.census, duel).estimates)

    return np.asarray(np.mean(thread_map(refit, range(resamples), fit.dataset.jobs), axis=0))
