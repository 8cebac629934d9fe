"""Fits `calibrated-v2` and `calibrated-euv`, whose terms and ridge are chosen from the same data."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from gridgen._base.types import Values
from gridgen.drivers import Drivers
from gridgen.errors import GridgenError
from gridgen.fit.thermosphere.calibrated import SENSITIVITY, constrained_step, fit_notes, span_of
from gridgen.fit.thermosphere.evidence import FEWEST, TRACK_NOISE, Evidence
from gridgen.fit.thermosphere.selection import USUAL_WIDTH, Choice, Prior, choose
from gridgen.fit.thermosphere.steady import SteadyStates
from gridgen.model.thermosphere import ThermosphereCorrection
from gridgen.model.thermosphere.calibrated import Calibrated
from gridgen.observations.means import Means
from gridgen.observations.tracks import Track
from gridgen_kernels.thermosphere.calibrated import parts

_ROUGHLY, _CLOSELY = 0.03, 0.005  # rms step in ln(density) that ends an iteration
_LEVEL = "density: 1 * 1"
# Always kept: a scale can stand in for it within the fit, and would then be wrong for later years.
_FALL = "density: 1 * fall"
_MOST_ITERATIONS = 60


class ChoosingFit:
    """Fits a form to any part of some tracks and means."""

    def __init__(self, sources: Sequence[Track | Means], drivers: Drivers, form: type[Calibrated]) -> None:
        self.form, self.evidence, self._steady = form, Evidence(sources, drivers, form), SteadyStates(form)
        self.time, self._terms = self.evidence.time, list(form.published)
        scales, split = len(self.evidence.scaled), [parts(term) for term in self._terms]
        self.prior = Prior(
            np.array([SENSITIVITY[change] for change, _, _ in split] + [1.0] * scales),
            np.array([pattern != "1" for _, pattern, _ in split] + [False] * scales),
            np.array([term == _LEVEL for term in self._terms] + [True] * scales),
            np.array([term not in (_LEVEL, _FALL) for term in self._terms] + [False] * scales),
        )
        self._all_terms = Choice(np.ones(len(split) + scales, bool), (USUAL_WIDTH, USUAL_WIDTH))
        self._linearised_at = lru_cache(4)(lambda key: self.evidence.linearised(np.frombuffer(key)))

    def fit(self, used: NDArray[np.bool_] | None = None, name: str | None = None) -> ThermosphereCorrection:
        """Fit all terms to the `used` samples, choose among them about that fit, and fit those chosen."""
        used = np.ones(len(self.time), bool) if used is None else used
        if used.sum() < FEWEST:
            raise GridgenError(f"only {used.sum()} samples lie outside a fold. Give data of more years.")
        unknowns, _ = self._settled(self._guess, self._all_terms, used, _ROUGHLY)
        choice = choose(self.evidence.equations(unknowns, *self._linearised(unknowns), used), self.prior)
        return self._correction(*self._settled(unknowns, choice, used, _CLOSELY), choice, used, name)

    @cached_property
    def _guess(self) -> Values:
        """Where every iteration starts. It saves steps, and has no say in where they end."""
        zero = np.zeros(len(self.prior.effect))
        return self._settled(zero, self._all_terms, np.ones(len(self.time), bool), _ROUGHLY)[0]

    def _linearised(self, unknowns: Values) -> tuple[Values, NDArray[np.float32]]:
        return self._linearised_at(unknowns.tobytes())

    def _settled(
        self, unknowns: Values, choice: Choice, used: NDArray[np.bool_], tolerance: float
    ) -> tuple[Values, Values]:
        """Gauss-Newton, with a robust loss, the ridge, and the penalty on steady states.

        Gives the unknowns, and ln(model / observed) of each measurement.
        """
        kept, ridge, terms = choice.kept, self.prior.ridge(choice.widths), len(self._terms)
        last: NDArray[np.floating] = np.zeros(used.sum())
        stride = 1.0
        for _ in range(_MOST_ITERATIONS):
            misfit, jacobian = self._linearised(unknowns)
            _, gram, pull = self.evidence.equations(unknowns, misfit, jacobian, used)
            shortfall, slope = self._steady.shortfall(unknowns[:terms])
            slope = np.pad(slope, ((0, 0), (0, len(unknowns) - terms)))
            goal = np.zeros(len(unknowns))
            # The penalty is weighed in samples of a track, so the equations are too.
            goal[kept] = constrained_step(
                TRACK_NOISE**2 * (gram.sum(axis=0) + np.diag(ridge))[np.ix_(kept, kept)],
                TRACK_NOISE**2 * pull.sum(axis=0)[kept],
                shortfall + slope @ unknowns,
                slope[:, kept],
            )
            change = jacobian @ (goal - unknowns).astype(np.float32)
            if stride * np.sqrt(np.mean(change[used] ** 2)) < tolerance:
                return unknowns + stride * (goal - unknowns), misfit + stride * change
            # Full steps can swing for ever between two states, across the curve of a binding shortfall.
            if change[used] @ last < -0.5 * (last @ last):
                stride /= 2
            unknowns, last = unknowns + stride * (goal - unknowns), change[used]
        raise GridgenError("the fit does not settle. Check the tracks' units, times and positions.")

    def _correction(
        self, unknowns: Values, misfit: Values, choice: Choice, used: NDArray[np.bool_], name: str | None
    ) -> ThermosphereCorrection:
        evidence, terms = self.evidence, len(self._terms)
        at_points = used & evidence.is_track if (used & evidence.is_track).any() else used
        variance = np.average(misfit[at_points] ** 2, weights=(evidence.share * evidence.weight)[at_points])
        # Models are judged by relative error, which is least a variance below the median. As `calibrated`
        # does, go half of the way.
        fitted = unknowns[:terms] - variance / 2 * (np.array(self._terms) == _LEVEL)
        weights = zip(self._terms, fitted.round(6).tolist(), choice.kept[:terms], strict=True)
        scales = zip(evidence.scaled, np.exp(unknowns[terms:] + variance / 2), strict=True)
        return self.form(
            {term: weight for term, weight, kept in weights if kept},
            name=name,
            description=f"{self.form.form}, fitted to satellite densities of {span_of(self.time[used])}.",
            notes=[
                f"kept {choice.kept[:terms].sum()} of {terms} terms, under priors of "
                f"{choice.widths[0]:g} for the level and {choice.widths[1]:g} for patterns",
                *(f"scale of {evidence.names[k]}: {scale:.3f}" for k, scale in scales),
                *fit_notes(evidence.names, evidence.source, self.time, evidence.seen, used),
            ],
            scatter=round(float(np.sqrt(variance)), 4),
        )
